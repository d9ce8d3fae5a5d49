"""A page's queries are few, and do not grow with its rows. Every list here has at least as many rows as its budget."""

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from bench import book, pages
from bench.book import FIRST_MONTH
from common.jobs.scheduling import run_to_end
from contracts.models import Contract, Customer
from metering.models import HourlyMaximum
from payments.models import Entry
from payments.services.ledger.entries import record_receipt
from tests.support.builders import draft, issue

CONTRACTS = 48
LAST_MONTH = FIRST_MONTH + 11
LISTS = {
    "/customers/": 8,
    "/customers/?q=架空": 11,
    "/contracts/": 11,
    "/contracts/?q=架空": 14,
    "/invoices/": 8,
    "/invoices/?q=架空": 11,
    f"/readings/?month={LAST_MONTH}": 20,
    f"/hourly-maxima/?month={LAST_MONTH}": 14,
    "/renewals/": 10,
    "/settlements/": 10,
    "/receivables/": 8,
    "/receivables/?show=overdue": 8,
    "/receipts/": 8,
    "/audit/": 12,
}


def over_budget(client, budgets, rows_at_least=0):
    spent = {}
    for url in budgets:
        with CaptureQueriesContext(connection) as queries:
            page = client.get(url)
        assert page.status_code == 200, url
        assert not rows_at_least or len(page.context["page"].rows) >= rows_at_least, url
        spent[url] = len(queries)
    return {url: count for url, count in spent.items() if count > budgets[url]}


def mislead_the_planner():
    """Until the test ends it takes every table for empty, as it does when many rows have come since its last look.

    A query that needs good statistics then runs into the time limit every time, and not just when autovacuum came by.
    """
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK {', '.join(tables)} IN SHARE UPDATE EXCLUSIVE MODE")  # Keeps autovacuum away.
        cursor.execute("UPDATE pg_class SET reltuples = 0, relpages = 1 WHERE oid = ANY(%s::regclass[])", [tables])
        cursor.execute("DELETE FROM pg_statistic WHERE starelid = ANY(%s::regclass[])", [tables])


def test_pages_keep_to_their_query_budgets_and_the_benchmark_reaches_them_all(client_of, settings):
    today, client = (LAST_MONTH + 1).first_day, client_of("admin")
    settings.YAKKAN_TODAY = str(today)
    mislead_the_planner()
    book.add_prices()
    book.add_contracts(range(1, CONTRACTS + 1))
    for month in (FIRST_MONTH + offset for offset in range(11)):
        book.read_month(month)
        issue(draft(str(month)))
    book.read_month(LAST_MONTH)
    run = draft(str(LAST_MONTH))
    review = run.get_absolute_url()
    assert over_budget(client, {f"{review}?show=drafts": 26}, rows_at_least=CONTRACTS) == {}

    issue(run)
    run_to_end(name="forecasts", today=LAST_MONTH.first_day)
    # A missing maximum holds a settlement, which gives that list its rows.
    HourlyMaximum.objects.all().delete()
    run_to_end(name="settlements", today=today)
    for customer in Customer.objects.all():
        record_receipt(receipt=Entry(customer=customer, amount=100, paid_on=today, method="transfer"), today=today)
    contract = Contract.objects.earliest("pk")
    records = {
        "/": 45,
        "/search/?q=架空": 12,
        contract.get_absolute_url(): 45,
        contract.customer.get_absolute_url(): 25,
        f"{contract.customer.get_absolute_url()}timeline/?latest": 18,
    }
    over = over_budget(client, LISTS | {review: 26}, rows_at_least=26) | over_budget(client, records)
    assert over | over_budget(client, {"/forecast/": 11}, rows_at_least=12) == {}

    # A new page needs a sample in `bench.routes`, and a new list its rows in `bench.paperwork`.
    run_to_end(name="renewals", today=today)
    pages.add_office_work(run)
    book.read_month(LAST_MONTH + 1)
    draft(str(LAST_MONTH + 1))
    survey = pages.Survey(client, measure=lambda _request: 0)
    for url in pages.every_page():
        survey.route(url)
    # No tariff of this book has figures that are entered by hand, and a new worksheet is no list.
    assert [resolve(url).url_name for url in survey.not_timed] == ["actuals-edit"], survey.not_timed
    assert survey.empty == ["/worksheets/new/"]
