import email
import email.policy
import os
import socket
import socketserver
import subprocess
import sys
import threading
from datetime import date, timedelta

import pytest
from django.forms.models import model_to_dict
from django.utils import timezone

from billing.models import InvoiceMail
from billing.services.documents import issue_bills
from billing.services.pdfs import pdf_of, render_waiting
from common.jobs.scheduling import run_to_end
from contracts.forms.customers import CustomerForm
from contracts.models import Customer, Utility
from tests.support.builders import bill, make_contract, month, read, set_prices

TODAY = date(2026, 11, 20)


class Conversation(socketserver.StreamRequestHandler):
    """Enough SMTP to take messages. It knows no mailbox called "gone"."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        recipients = []
        for line in self.rfile:
            reply = b"250 ok"
            if line.upper().startswith(b"RCPT"):
                recipients.append(line.decode().partition("<")[2].partition(">")[0])
                reply = b"550 no such mailbox" if b"gone@" in line else reply
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.inbox.append((recipients, email.message_from_bytes(raw, policy=email.policy.default)))
            elif line.upper().startswith(b"QUIT"):
                reply = b"221 bye"
            self.wfile.write(reply + b"\r\n")


@pytest.fixture
def inbox(utility, settings):
    with socketserver.TCPServer(("127.0.0.1", 0), Conversation) as server:
        server.inbox = []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.DEFAULT_FROM_EMAIL = "billing@gas.example"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server.inbox
        server.shutdown()
        thread.join()


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def subscriber(address="keiri@customer.example", **fields):
    set_prices("2026-11")
    contract = make_contract(**{"email": address, "invoices_by_email": True, **fields})
    read(contract, "2026-11", 10_000)
    return contract


def send():
    render_waiting()
    run_to_end(name="mail", today=TODAY)


def test_the_stored_pdf_goes_once_in_japanese_to_those_who_ask(inbox):
    subscriber(name="A&B工業")
    subscriber("other@customer.example", invoices_by_email=False)
    invoice, _other = bill("2026-11")
    run_to_end(name="mail", today=TODAY)
    assert inbox == []
    send()
    send()
    ((recipients, message),) = inbox
    assert recipients == ["keiri@customer.example"]
    assert message["From"].addresses[0].addr_spec == "billing@gas.example"
    assert message["Subject"].strip() == "【見本ガス株式会社（架空）】ガス料金請求書（No. 00000001）"
    body = message.get_body().get_content()
    assert body.startswith("A&B工業 御中")
    assert f"ご請求金額（税込）：{invoice.total:,}円" in body
    assert [part.get_content() for part in message.iter_attachments()] == [pdf_of(invoice)]


def test_a_document_issued_alone_is_sent_and_names_cannot_add_headers(inbox):
    Utility.objects.update(name="見本ガス\r\nBcc: third@other.example")
    contract = subscriber(name="架空工業\nCc: third@other.example")
    issue_bills(contract=contract, month=month("2026-11"), today=TODAY)
    send()
    ((recipients, message),) = inbox
    assert recipients == ["keiri@customer.example"]
    assert not {"Bcc", "Cc"} & set(message.keys())


def test_a_refused_address_does_not_hold_up_the_next(inbox):
    subscriber("gone@customer.example")
    subscriber()
    refused, accepted = bill("2026-11")
    send()
    assert "no such mailbox" in refused.mail.error
    assert (accepted.mail.state, len(inbox)) == ("sent", 1)


def test_a_dead_server_is_retried_ever_later_then_left_to_a_clerk(inbox, closed_port, settings, client_of):
    working_port, settings.EMAIL_PORT = settings.EMAIL_PORT, closed_port
    subscriber()
    subscriber()
    invoice, _second = bill("2026-11")
    waits = []
    for _try in range(6):
        send()
        send()
        waits.append(round((InvoiceMail.objects.get(pk=invoice.pk).retry_at - timezone.now()) / timedelta(minutes=1)))
        InvoiceMail.objects.update(retry_at=timezone.now())
    assert waits == [1, 5, 30, 120, 360, 1440]
    send()
    settings.EMAIL_PORT = working_port
    send()
    assert (list(InvoiceMail.objects.values_list("state", flat=True)), inbox) == (["failed", "failed"], [])

    clerk = client_of("clerk")
    assert "E-mails that could not be sent" in clerk.get("/").text
    assert clerk.get("/invoices/unsent/").text.count("ConnectionRefusedError") == 2
    assert "ConnectionRefusedError" in clerk.get(invoice.get_absolute_url()).text
    clerk.post(f"/invoices/{invoice.pk}/mail/")
    send()
    assert len(inbox) == 1
    assert "Sent (keiri@customer.example" in clerk.get(invoice.get_absolute_url()).text


def test_nothing_goes_to_a_customer_who_has_stopped_asking(inbox):
    subscriber()
    (invoice,) = bill("2026-11")
    Customer.objects.update(invoices_by_email=False, email="")
    send()
    assert (invoice.mail.state, inbox) == ("unwanted", [])


def test_asking_for_email_needs_an_address(utility):
    customer = subscriber().customer
    form = CustomerForm(model_to_dict(customer) | {"email": ""}, instance=customer)
    assert form.errors == {"email": ["Enter the address that invoices are to be sent to."]}


def send_with_environment(tmp_path, url):
    script = "from django.core.mail import send_mail; send_mail('Probe', '', None, ['a@customer.example'])"
    variables = {"YAKKAN_HOME": str(tmp_path), "EMAIL_URL": url, "YAKKAN_MAIL_FROM": "from@gas.example"}
    subprocess.run([sys.executable, "-c", script], env=os.environ | variables, check=True)


def test_mail_goes_to_files_in_the_home_folder_until_a_server_is_set(inbox, settings, tmp_path):
    send_with_environment(tmp_path, "")
    send_with_environment(tmp_path, f"smtp://127.0.0.1:{settings.EMAIL_PORT}")
    (file,) = (tmp_path / "mail").iterdir()
    assert "Subject: Probe" in file.read_text()
    assert [message["From"] for _recipients, message in inbox] == ["from@gas.example"]
