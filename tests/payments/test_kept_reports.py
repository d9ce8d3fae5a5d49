"""Reports on a book that counts as large. The amounts are those worked out in `test_reports`."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from html import unescape

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from playwright.sync_api import expect

from billing.models import ParallelAmount
from common.audit.triggers import audited_models
from common.jobs import scheduling
from common.models import KeptReport, User
from common.reports.keeping import JOB, REPORTS, ask_for
from contracts.models import Customer, SupplyPoint, TariffVersion
from payments.jobs import ACCRUAL, RETURNS
from tests.payments.test_reports import DECEMBER, NOVEMBER, TODAY, factory, misread, sheets  # noqa: F401
from tests.support.builders import draft, read, set_prices, sign_in
from tests.support.racing import on_own_connection

ACCRUAL_PAGE, RETURNS_PAGE = "/month-end/accrual/?month=2026-11", "/month-end/returns/?month=2026-11"
WAITING, CURRENT, CHANGED = "being worked out", "No record that it counts has changed", "may be out of date"


@pytest.fixture
def contract(factory, monkeypatch):  # noqa: F811
    monkeypatch.setattr("contracts.selectors.answers.LARGE_FROM", 0)
    return factory


def work():
    scheduling.run_to_end(name=JOB, today=TODAY)


def link_in(page):
    return unescape(re.search(r'href="([^"]*/workbook/[^"]*)"', page)[1])


def test_kept_figures_say_when_records_have_changed_and_their_workbook_agrees(contract, staff, client_of):
    viewer, url = client_of("viewer"), "/month-end/returns/?month=2026-12"
    for _twice in range(2):
        page = viewer.get(url).text
    assert (WAITING in page, "/workbook/" in page, KeptReport.objects.count()) == (True, False, 1)
    work()
    Customer.objects.update(address="架空県2")
    assert CURRENT in viewer.get(url).text

    misread(staff, 11_000)
    page = viewer.get(url).text
    assert (CHANGED in page, "Agrees with month end" in page, "¥90,600" in page) == (True, False, False)
    before = link_in(page)
    assert sheets(viewer.get(before))["販売実績"][-1][-1] == 0
    assert sheets(viewer.get("/month-end/returns/workbook/?month=2026-12"))["販売実績"][-1][-1] == 99_660

    page = viewer.post("/reports/again/?report=returns&month=2026-12", headers={"Referer": url}, follow=True).text
    assert (WAITING in page, "Those below are as of" in page) == (True, True)
    work()
    page = viewer.get(url).text
    assert (CURRENT in page, "Agrees with month end" in page, "¥90,600" in page) == (True, True, True)
    answer = viewer.get(link_in(page))
    assert re.search(r"returns-2026-12-as-of-\d{8}-\d{4}\.xlsx", answer["Content-Disposition"])
    book = sheets(answer)
    assert (book["販売実績"][-1][-1], book["前提"][2][0][:4]) == (99_660, "集計日時")
    assert "no longer kept" in viewer.get(before).text

    KeptReport.objects.update(figures='{"of": "another release"}')
    assert WAITING in viewer.get(url).text
    work()
    KeptReport.objects.update(as_of=timezone.now() - timedelta(hours=25))
    work()
    assert not KeptReport.objects.exists()


def test_a_failing_report_holds_up_no_other_and_a_parallel_run_notices_new_drafts(contract, client_of, monkeypatch):
    monkeypatch.setitem(REPORTS, "accrual", replace(ACCRUAL, with_workbook=lambda *_: connection.cursor().execute("?")))
    ParallelAmount.objects.create(contract=contract, month=DECEMBER, amount=1_158_956)
    viewer = client_of("viewer")
    viewer.get(ACCRUAL_PAGE)
    page = viewer.get("/runs/parallel/").text
    assert (WAITING in page, "Every amount agrees" in page, 'class="empty"' in page) == (True, False, False)
    assert b",1158956," in b"".join(viewer.get("/runs/parallel/?export=csv").streaming_content)
    work()
    assert "could not be worked out" in viewer.get(ACCRUAL_PAGE).text
    assert CURRENT in viewer.get("/runs/parallel/").text

    set_prices(DECEMBER)
    read(contract, DECEMBER, 9_000)
    draft(DECEMBER)
    assert CHANGED in viewer.get("/runs/parallel/").text
    viewer.post("/reports/again/?report=parallel&month=2026-12")
    work()
    totals = viewer.get("/runs/parallel/").context["totals"]
    assert (totals.count, totals.differing, totals.yen, totals.unlisted) == (1, [contract.pk], -1, 0)
    assert b",1158956,1158955,-1," in b"".join(viewer.get("/runs/parallel/?export=csv").streaming_content)

    january = "/runs/parallel/?month=2027-01"
    viewer.get(january)
    work()
    assert 'class="empty"' in viewer.get(january).text
    ParallelAmount.objects.create(contract=contract, month=DECEMBER + 1, amount=1)
    page = viewer.get(january).text
    assert (CHANGED in page, 'class="empty"' in page) == (True, False)


def test_each_report_names_every_audited_model_that_it_reads_and_its_figures_survive_keeping(contract, staff):
    misread(staff, 11_000, forgo=True)
    for report in REPORTS.values():
        with CaptureQueriesContext(connection) as queries:
            figures = report.figures(DECEMBER)
            if report.with_workbook:
                assert report.with_workbook(DECEMBER, timezone.now())[0] == figures
        sql = " ".join(query["sql"] for query in queries)
        found = {model for model in audited_models() if f'"{model._meta.db_table}"' in sql}
        # Only for its code, which never changes.
        assert found - {TariffVersion} == set(report.reads), report.name
        assert report.json.validate_json(report.json.dump_json(figures)) == figures


def test_a_worker_fills_the_page_after_a_lost_message_and_a_change_that_was_under_way_is_noticed(
    worker, contract, staff, client_of, live_server, page
):
    worker.pause()
    sign_in(page, live_server, "viewer")
    page.goto(live_server.url + ACCRUAL_PAGE)
    expect(page.get_by_role("status")).to_contain_text(WAITING)
    worker.resume()  # Drops the message.
    scheduling.wake_job(JOB)  # As the sweep does.
    expect(page.locator("tfoot")).to_contain_text("¥679,739")
    expect(page.locator("form.note")).to_contain_text(CURRENT)
    href = page.get_by_role("link", name="Download the workbook").get_attribute("href")
    assert sheets(client_of("viewer").get(href))["見積計上額"][-1][-1] == 679_739
    worker.pause()

    # The change has the lower id in the audit trail, but the report cannot see it.
    ask_for(name=RETURNS.name, month=NOVEMBER)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        SupplyPoint.objects.update(address="架空県3")
        pool.submit(on_own_connection(lambda: (User.objects.update(full_name="見本"), work()))).result()
    assert CHANGED in client_of("viewer").get(RETURNS_PAGE).text
