from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import BillRun, Invoice, InvoicePdf
from billing.selectors.mail import unsent_mails
from billing.selectors.payment_states import with_payment_state
from billing.selectors.pricebook import PriceBook
from billing.selectors.runs import count_unbilled
from billing.tables import INVOICE_COLUMNS, RUN_COLUMNS, invoice_kind, payment_badge
from common import clock, formatting
from common.accounts.roles import APPROVE, ENTER_BILLING, RUN_BILLING
from common.ui.listing import Table
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, Customer
from contracts.selectors.catalog import Catalog
from contracts.selectors.timeline import Event, on_timeline
from tariffs.months import Month

RECENT = 12


def _price_todos(month: Month) -> list[Todo]:
    book, url = PriceBook(), f"{reverse('prices')}?month={month}"
    waiting = [
        tariff
        for tariff in Catalog().all_in_force(month.last_day)
        if any(price.problem for price in book.prices_of(month, tariff))
        and Contract.objects.billed_in(month).filter(tariff_code=tariff.id).exists()
    ]
    prices = [price for tariff in waiting for price in book.prices_of(month, tariff)]
    facts = {"month": formatting.month(month)}
    if any(price.yen_per_ton is None for price in prices):
        return [Todo(_("Enter the feedstock prices for %(month)s") % facts, url, tone="warn", work_of=ENTER_BILLING)]
    if waiting:
        return [Todo(_("Approve the feedstock prices for %(month)s") % facts, url, tone="warn", work_of=APPROVE)]
    return []


def _open_runs() -> list[BillRun]:
    return list(BillRun.objects.exclude(state=BillRun.State.DONE).order_by("month")[:RECENT])


@panel("home to-dos", "parts/todo.html", order=40, work_of=RUN_BILLING)
def billing_todo(today: date) -> dict[str, Any]:
    items = _price_todos(Month.of(today))
    for run in _open_runs():
        url, facts = run.get_absolute_url(), {"run": run}
        drafts = run.drafts.aggregate(
            free=Count("pk", filter=Q(held=False)), to_confirm=Count("pk", filter=Q(held=True))
        )
        items.append(Todo(_("Drafts to review and issue: %(run)s") % facts, url, drafts["free"]))
        items.append(Todo(_("Usage to confirm: %(run)s") % facts, f"{url}?show=confirm", drafts["to_confirm"], "bad"))
        items.append(Todo(_("Held contracts: %(run)s") % facts, f"{url}?show=held", run.holds.count(), "bad"))
    return todo_panel(*items)


@panel("home to-dos", "parts/todo.html", order=40, work_of=RUN_BILLING)
def unbilled_and_unsent_todo(today: date) -> dict[str, Any]:
    items, open_runs = [], _open_runs()
    for month in (Month.of(today) - 1, Month.of(today)):
        if not any(run.month == month and not run.reading_group for run in open_runs):
            text = _("Read and ready for a bill run: %(month)s") % {"month": formatting.month(month)}
            items.append(Todo(text, f"{reverse('run-new')}?month={month}", count_unbilled(month)))
    failed = InvoicePdf.objects.filter(sha256="").exclude(error="")
    if first := failed.first():
        items.append(Todo(_("PDFs that could not be made"), first.invoice.get_absolute_url(), failed.count(), "bad"))
    unsent = unsent_mails().count()
    return todo_panel(*items, Todo(_("E-mails that could not be sent"), reverse("invoices-unsent"), unsent, "bad"))


@panel("home", "parts/panel.html", order=10)
def billing_overview() -> dict[str, Any]:
    runs = BillRun.objects.order_by("-month", "reading_group")[:5]
    return {"heading": _("Bill runs"), "table": Table(RUN_COLUMNS, runs), "more": reverse("runs")}


@panel("customer", "parts/panel.html", order=50)
def customer_invoices(customer: Customer) -> dict[str, Any]:
    return _recent_invoices(customer)


@panel("contract", "parts/panel.html", order=30)
def contract_invoices(contract: Contract) -> dict[str, Any]:
    return _recent_invoices(contract)


def _recent_invoices(owner: Customer | Contract) -> dict[str, Any]:
    return {
        "heading": _("Invoices"),
        "table": Table(
            [column for column in INVOICE_COLUMNS if column.value != "customer.name"],
            with_payment_state(owner.invoices.listed(), clock.today()).order_by("-number")[:RECENT],
        ),
        "more": f"{reverse('invoices')}?q={owner.number}",
    }


@panel("search", "billing/invoices_found.html", order=10)
def invoices_found(key: str) -> dict[str, Any]:
    is_number = key.isascii() and key.isdigit() and len(key) <= 12
    invoices = with_payment_state(Invoice.objects.listed(), clock.today())
    return {"table": Table(INVOICE_COLUMNS, invoices.filter(number=int(key)) if is_number else [])}


@on_timeline
def invoice_events(customer: Customer, today: date) -> Iterator[Event]:
    for each in with_payment_state(customer.invoices.defer("content"), today).order_by("-number"):
        detail = f"{formatting.month(each.month)} {each.reference}"
        state = invoice_kind(each) if each.cancelled else payment_badge(each.payment_state)
        yield Event(each.issued_on, each.get_kind_display(), each.get_absolute_url(), detail, each.total, state)
