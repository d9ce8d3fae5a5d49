"""What must not get out, and what must stay on record."""

import logging
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module
from io import BytesIO
from types import SimpleNamespace

import pytest
from django.db import DatabaseError, connection, transaction
from django.urls import reverse
from pypdf import PdfReader

from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.models import AuditEntry
from contracts.models import Customer
from payments.models import Mandate
from tests.common.clerk import text
from tests.payments.bank import ACCOUNT, active_mandate
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices, sign_in

NUMBER = ACCOUNT["account_number"]


@pytest.fixture
def pages(staff, settings):
    """The access matrix's pages and files, by URL, on its sample records."""
    samples, found = SimpleNamespace(**staff), {}
    for app in ("common", "contracts", "metering", "billing", "payments", "settlements", "corrections", "worksheets"):
        module = import_module(f"tests.access.{app}")
        module.add_samples(samples)
        for name, route in module.ROUTES.items():
            values = [getattr(samples, sample) for sample in route.arguments.split()]
            if route.status == 200:
                found[reverse(name, args=[getattr(value, "pk", value) for value in values])] = route
    return found


def test_no_page_or_export_shows_an_approver_an_account_number(pages, client_of):
    mandate = active_mandate(Customer.objects.exclude(mandates__state="active").first() or make_contract().customer)
    Mandate.objects.update(account_number="7654322")
    customer_page, approver = mandate.customer.get_absolute_url(), client_of("approver")
    assert "7654322" in client_of("clerk").get(customer_page).text
    for url in [customer_page, *(url for url, route in pages.items() if "approver" in route.roles)]:
        content = approver.get(url).getvalue()
        if b"export=csv" in content:
            content += approver.get(url, {"export": "csv"}).getvalue()
        assert not re.search(b"765432[12]", content), url
    trail = AuditEntry.objects.filter(table="payments_mandate")
    assert trail.latest("id").changes == {"account_number": ["***", "***"]}
    assert "765432" not in str(list(trail.values_list("changes")))


def test_every_records_page_shows_who_changed_what(pages, client_of):
    admin = client_of("admin")
    records = [url for url in pages if re.search(r"/\d+/$", url)]
    # Forms that start a new record from the one named, and figures worked out from other records.
    no_record = re.compile(r"/(corrections/\D+|renewals/years/|forecast/|runs/drafts/)\d+/")
    assert len(records) > 15
    shown = {url: admin.get(url) for url in records if not no_record.match(url)}
    assert [url for url, page in shown.items() if not page.streaming and "Who changed what" not in page.text] == []


def test_the_history_names_related_records(client_of):
    contract = make_contract(name="見本商店")
    page = text(client_of("approver").get("/audit/", {"table": "contracts_supplypoint"}))
    assert f"Customer: {contract.customer}" in page


@pytest.mark.parametrize("change", ["holder = NULL", f"customer_id = 'no. {NUMBER}'", f"nothing = '{NUMBER}'"])
def test_a_database_error_does_not_quote_an_account_number(utility, caplog, change):
    active_mandate(make_contract().customer)
    with pytest.raises(DatabaseError) as raised, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"UPDATE payments_mandate SET {change}")
    logging.getLogger(__name__).error("Failed", exc_info=raised.value)
    assert re.search("not-null|invalid input|does not exist", caplog.text)
    assert NUMBER not in caplog.text


def test_the_embedded_server_logs_neither_rows_nor_statements(db):
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('log_error_verbosity'), current_setting('log_min_error_statement')")
        assert cursor.fetchone() == ("terse", "panic")


def test_the_audit_trail_cannot_be_emptied(staff):
    with pytest.raises(DatabaseError, match="cannot be emptied"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL yakkan.disposable = ''; TRUNCATE common_auditentry")
    assert AuditEntry.objects.exists()


def test_markup_in_a_name_or_note_is_printed_and_fetches_nothing(utility, settings):
    requests, secret = [], settings.HOME_DIR / "private"
    secret.write_text("PRIVATE")

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            image = f'"><img src="http://127.0.0.1:{server.server_port}/">'
            attachment = f"<link rel=attachment href=file://{secret}>"
            contract = make_contract(name=image)
            Customer.objects.update(address=attachment, note=image + attachment)
            set_prices("2026-11")
            read(contract, "2026-11", 9_000)
            bill("2026-11")
            pdf = pdf_of(Invoice.objects.get())
        finally:
            server.shutdown()
    printed = "".join(pdf_text(pdf).split())
    assert "<imgsrc=" in printed
    assert "<linkrel=attachment" in printed
    assert (requests, dict(PdfReader(BytesIO(pdf)).attachments)) == ([], {})


def test_a_double_click_sends_a_form_once(live_server, staff, page):
    sign_in(page, live_server, "sales")
    page.goto(f"{live_server.url}/customers/new/")
    # Stays on the page, as a slow answer would, and counts what would have been sent.
    page.evaluate("""() => {
      window.sent = 0;
      window.addEventListener("submit", (event) => { window.sent += !event.defaultPrevented; event.preventDefault(); });
    }""")
    page.dblclick("main button.primary")
    assert page.evaluate("() => window.sent") == 1
    assert page.is_disabled("main button.primary")
