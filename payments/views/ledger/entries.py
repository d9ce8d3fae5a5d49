from collections.abc import Callable
from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.selectors.payment_states import with_payment_state
from billing.tables import payment_badge
from common import clock
from common.accounts.roles import APPROVE, ENTER_BILLING, READ, RUN_BILLING, allow, role_of
from common.ui.listing import Action, Badge, Column, Table, list_page, own_page, wants_export
from common.ui.pages import download, form_page, posted
from contracts.models import Customer
from contracts.tables import customer_column
from payments.documents.reminders import reminder_letter
from payments.filters import AgeingFilters, EntryFilters
from payments.forms.ledger import ReceiptForm, RefundForm, ReversalForm, WriteOffForm
from payments.models import Allocation, Entry
from payments.selectors.doubts import doubts_about_typed
from payments.selectors.ledger import (
    LedgerLine,
    age,
    aged_sum,
    ageing_totals,
    arrears_of,
    balance_of,
    customers_with_anything_open,
    ledger_of,
    open_invoices,
)
from payments.selectors.postponements import put_off_days
from payments.selectors.reminders import standing_of
from payments.services.ledger import entries as ledger
from payments.services.ledger.entries import record_receipt, refund, write_off


def ledger_url(customer: Customer) -> str:
    return reverse("ledger", args=[customer.pk])


def _unless_zero(name: str) -> Callable[[Customer], int | None]:
    return lambda customer: getattr(customer, name, 0) or None


def _receipt_url(customer: Customer) -> str:
    return reverse("receipt-new", args=[customer.pk])


@allow(READ)
def ageing_list(request: HttpRequest) -> HttpResponseBase:
    headings = {
        "not_due": _("Not yet due"),
        "days_30": _("1–30 days"),
        "days_60": _("31–60 days"),
        "days_90": _("61–90 days"),
        "older": _("Over 90 days"),
        "credit": _("In credit"),
        "balance": _("Balance"),
    }
    columns = [
        Column(_("Customer"), "name", link=ledger_url),
        *(
            Column(text, _unless_zero(name), "yen", sort=aged_sum(name, clock.today()))
            for name, text in headings.items()
        ),
    ]
    if role_of(request) in ENTER_BILLING and not wants_export(request):
        columns.append(Column(_("Action"), lambda _row: _("Enter a receipt"), "code", link=_receipt_url))
    today, chosen = clock.today(), AgeingFilters(request.GET, queryset=Customer.objects.all())

    class SearchedOnce(AgeingFilters):
        def filter_queryset(self, queryset: QuerySet[Customer]) -> QuerySet[Customer]:
            return (queryset & chosen.qs).order_by("number")

    def totals() -> list[int]:
        sums = ageing_totals(today, chosen.qs if chosen.form.has_changed() else None)
        return [sums[name] for name in headings]

    return list_page(
        request,
        customers_with_anything_open().order_by("number"),
        columns,
        title=_("Receivables"),
        intro=_("By days overdue. Open a customer to enter a receipt or print a reminder."),
        empty=_("Nothing is owed."),
        filters=SearchedOnce,
        template="payments/ageing.html",
        prepare_page=lambda customers: age(customers, today),
        totals=totals,
    )


@allow(READ)
def entry_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Booked on"), "booked_on", "day"),
        Column(_("Kind"), "get_kind_display", "code", link=own_page),
        customer_column(),
        Column(_("Payment method"), "get_method_display", "code"),
        Column(_("Amount"), "amount", "yen"),
        Column(_("Not yet applied"), "unapplied", "yen"),
        Column(_("Note"), "note"),
    ]
    return list_page(
        request,
        Entry.objects.select_related("customer").order_by("-pk"),
        columns,
        title=_("Receipts"),
        empty=_("No receipt yet. Enter one under Receivables, or import the bank's file."),
        filters=EntryFilters,
        actions=[
            Action(_("Enter a receipt"), reverse("ageing"), ENTER_BILLING),
            Action(_("Import the agency's file"), reverse("agency-import"), ENTER_BILLING),
        ],
    )


@allow(READ, post=RUN_BILLING)
def entry_detail(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk)

    def other_side(allocation: Allocation) -> Invoice | Entry | None:
        if allocation.from_entry_id == entry.pk:
            return allocation.to_invoice or allocation.to_entry
        return allocation.from_note or allocation.from_entry

    columns = [
        Column(_("Set against"), lambda each: str(other_side(each)), link=lambda each: own_page(other_side(each))),
        Column(_("Amount"), "amount", "yen"),
    ]
    return form_page(
        request,
        ReversalForm(posted(request)),
        title=str(entry),
        save=lambda form: ledger_url(ledger.reverse(entry=entry, today=clock.today(), **form.cleaned_data).customer),
        done=_("The entry has been reversed."),
        template="payments/entry.html",
        entry=entry,
        reversal=Entry.objects.filter(reverses=entry).first(),
        allocations=Table(columns, [*entry.given.all(), *entry.taken.all()]),
    )


@allow(READ)
def customer_ledger(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    lines, still_open = ledger_of(customer), dict(customer.open_items.values_list("pk", "outstanding"))

    def subject(line: LedgerLine) -> str:
        record = line.record
        return (
            f"{record.get_kind_display()} {record.reference}"
            if isinstance(record, Invoice)
            else record.get_kind_display()
        )

    put_off = put_off_days(line.record.pk for line in lines if isinstance(line.record, Invoice))

    def due_on(line: LedgerLine) -> date | None:
        record = line.record
        if not isinstance(record, Invoice) or not record.due_on:
            return None
        return put_off[record.pk].get(record.due_on, record.due_on)

    def left(line: LedgerLine) -> int | None:
        return still_open.get(line.record.pk) if isinstance(line.record, Invoice) else -line.record.unapplied or None

    states = dict(with_payment_state(customer.invoices.all(), today).values_list("pk", "payment_state"))

    def state(line: LedgerLine) -> Badge | None:
        return payment_badge(states.get(line.record.pk)) if isinstance(line.record, Invoice) else None

    columns = [
        Column(_("Date"), "day", "day"),
        Column(_("Item"), subject, link=lambda line: own_page(line.record)),
        Column(_("Due date"), due_on, "day"),
        Column(_("Amount"), "change", "yen"),
        Column(_("Still open"), left, "yen"),
        Column(_("Balance"), "balance", "yen"),
        Column(_("Payment state"), state, "badge"),
    ]
    balance = lines[0].balance if lines else 0
    actions = [Action(_("Enter a receipt"), reverse("receipt-new", args=[pk]), ENTER_BILLING)]
    standing = standing_of(customer, today)
    if standing.arrears or standing.at_the_bank or standing.promise:
        actions.append(Action(_("Reminders"), reverse("customer-reminders", args=[pk]), READ))
    if standing.arrears:
        actions.append(Action(_("Record a supply cut-off"), reverse("cut-off-new", args=[pk]), RUN_BILLING))
    if balance > 0:
        actions.append(Action(_("Write off"), reverse("write-off-new", args=[pk]), APPROVE))
    if balance < 0:
        actions.append(Action(_("Refund"), reverse("refund-new", args=[pk]), APPROVE))
    return list_page(
        request,
        lines,
        columns,
        title=f"{_('Ledger')}: {customer}",
        empty=_("None yet."),
        actions=actions,
        template="payments/ledger.html",
        customer=customer,
        balance=balance,
        standing=standing,
    )


@allow(ENTER_BILLING)
def receipt_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    oldest = open_invoices(customer).first()
    initial = {"paid_on": today, "method": customer.payment_method, "amount": oldest.outstanding if oldest else None}
    if customer.cut_offs.in_force().exists() and (arrears := arrears_of(customer, today)):
        initial |= {"method": Entry.Method.SLIP, "amount": sum(each.amount for each in arrears)}

    def save(form: ReceiptForm) -> str:
        record_receipt(receipt=form.receipt(customer), bank_fee=form.cleaned_data["bank_fee"] or 0, today=today)
        return ledger_url(customer)

    form = ReceiptForm(posted(request), customer=customer, initial=initial)
    return form_page(
        request,
        form,
        title=_("Enter a receipt"),
        intro=customer.name,
        save=save,
        warn=lambda form: doubts_about_typed(form.receipt(customer)),
        back=ledger_url(customer),
    )


@allow(APPROVE)
def refund_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    return form_page(
        request,
        RefundForm(posted(request), initial={"paid_on": today, "amount": max(-balance_of(customer), 0)}),
        title=_("Refund"),
        intro=_("Record credit that has been paid back to %(customer)s.") % {"customer": customer},
        save=lambda form: ledger_url(refund(customer=customer, today=today, **form.cleaned_data).customer),
        back=ledger_url(customer),
    )


@allow(APPROVE)
def write_off_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)

    def save(form: WriteOffForm) -> str:
        write_off(customer=customer, today=clock.today(), **{"invoice_ids": [], **form.cleaned_data})
        return ledger_url(customer)

    form = WriteOffForm(posted(request), customer=customer)
    return form_page(request, form, title=_("Write off"), intro=customer.name, save=save, back=ledger_url(customer))


@allow(READ)
def reminder(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    return download(reminder_letter(customer, today), f"reminder-{customer.number}-{today}.pdf")
