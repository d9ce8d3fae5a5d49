"""Bills, the credit notes that cancel them, and invoices of late charges alone."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Prefetch

from billing.domain.content import Taxed
from billing.domain.document import Document
from billing.models import FreeMonth, Invoice, PendingCharge
from billing.selectors.slip_fees import FEE
from billing.services.documents import printed_original
from operations.selectors.verification import meters
from operations.selectors.verification.comparing import (
    BATCH,
    Tariffs,
    about,
    columns_differ,
    differs,
    document_differs,
    lines_differ,
    plain_line,
    tax_in,
    totals_differ,
)
from tariffs.bill import Bill
from tariffs.deadlines import DEADLINE_STEPS, FROM_ISSUE
from tariffs.late import Payment, late_charge
from tariffs.schema import Tariff
from tariffs.versions import price_bill
from tariffs.working import Line, plain_price


def faults() -> Iterator[str]:
    tariffs = Tariffs()
    carried = Prefetch("pending_charges", PendingCharge.objects.defer("working").order_by("pk"), to_attr="carried")
    invoices = Invoice.objects.select_related("period", "contract").prefetch_related(carried).order_by("number")
    for invoice in invoices.iterator(BATCH):
        yield from about(f"Invoice {invoice.reference}", _invoice(invoice, invoice.carried, tariffs))
    yield from meters.faults()
    for free in FreeMonth.objects.select_related("period").order_by("pk").iterator(BATCH):
        yield from about(f"Billing period {free.period_id}", _free_month(free, tariffs))


def _free_month(free: FreeMonth, tariffs: Tariffs) -> Iterator[str]:
    stored, period = free.priced_from, free.period
    given = stored.bill_input
    bill = price_bill([tariffs[pk] for pk in stored.versions], stored.plan, given, stored.obligation_date)[2]
    if not bill.is_free:
        yield f"it was closed with no charge, but its tariff gives {bill.charge} yen"
    if period.voided or period.invoices.live().exists():
        yield "it was closed with no charge, though it is void or has a bill"
    yield from differs("unit_price", free.unit_price, bill.unit_price)
    yield from differs(
        "what it closes (contract, month, first day, last day, usage)",
        (free.contract_id, free.month, given.period_start, given.period_end, given.usage),
        (period.contract_id, period.month, period.starts_on, period.ends_on, period.usage),
    )


def _invoice(invoice: Invoice, carried: list[PendingCharge], tariffs: Tariffs) -> Iterator[str]:
    document = invoice.document
    yield from differs("postal_code", invoice.postal_code, document.in_window.postal_code)
    yield from _deadline(invoice, document)
    if invoice.kind == Invoice.Kind.BILL:
        yield from _bill(invoice, document, carried, tariffs)
    elif invoice.kind == Invoice.Kind.CHARGES or (
        carried and invoice.kind == Invoice.Kind.CREDIT and not invoice.cancels
    ):
        amounts = [Taxed(charge.amount, charge.tax_rate) for charge in carried]
        yield from document_differs(invoice, [plain_line(charge.key, charge.amount) for charge in carried], amounts)
        yield from differs("kind", invoice.kind, Invoice.Kind.CREDIT if invoice.total < 0 else Invoice.Kind.CHARGES)
    elif carried and not (invoice.cancels and sum(charge.amount for charge in carried) == 0):
        # A charge that went back with its bill ends on the credit note, beside its opposite.
        yield "a late charge is recorded as landed on it, though it is not a bill"
    elif invoice.cancels:
        yield from _cancellation(invoice, invoice.cancels)
    original = invoice.cancels or invoice.reduces
    yield from differs("the invoice that it names", document.original, printed_original(original) if original else None)


def _deadline(invoice: Invoice, document: Document) -> Iterator[str]:
    """The utility's holidays may have changed since, so the column is held against the stored working."""
    if invoice.kind == Invoice.Kind.CREDIT:
        yield from differs("due_on", invoice.due_on, None)
    elif terms := document.terms:
        yield from differs("due_on", invoice.due_on, terms[-1].due_on)
        yield from differs("the sum of the parts with a deadline", sum(term.amount for term in terms), invoice.charge)
        parts = [(part.amount, part.printed_due_on or part.due_on) for part in invoice.parts.order_by("-later")]
        first, *increases = terms
        expected = [(first.amount + invoice.total - invoice.charge, first.due_on), *increases]
        # An invoice with one deadline has a part only if that has been put off.
        expected = expected if increases or parts else []
        yield from differs("the list of its parts in the ledger", parts, expected)
    elif invoice.kind == Invoice.Kind.BILL:
        yield from _bills_deadline(invoice, document)
    elif not invoice.due_on or f"{invoice.due_on:%Y/%m/%d}" not in {
        step.value.replace("-", "/") for step in document.working
    }:
        yield f"due_on is {invoice.due_on}, which is not the deadline in its working"


def _bills_deadline(invoice: Invoice, document: Document) -> Iterator[str]:
    """A bill keeps the deadline that it printed, so one that was issued already due is no fault."""
    steps = [step for step in document.working if step.key in DEADLINE_STEPS]
    days = [date.fromisoformat(step.value.replace("/", "-")) for step in steps]
    if invoice.due_on != days[-1]:
        yield f"due_on is {invoice.due_on}, which is not the deadline in its working"
    if steps[-1].key == FROM_ISSUE:
        yield from differs("the start of its term", steps[-1].formula.split()[0], f"{invoice.issued_on:%Y/%m/%d}")
        if days[0] > invoice.issued_on:
            yield f"its term counts from its issue, though it was issued before its deadline of {days[0]}"


def _terms(invoice: Invoice, document: Document, tariffs: Tariffs) -> Iterator[str]:
    """By the yen, since a correction leaves alone a bill that comes out the same."""
    stored = document.priced_from
    given, versions = stored.bill_input, [tariffs[pk] for pk in stored.versions]
    held = invoice.contract.terms_on(given.period_end).offered_by(stored.plan, *versions[::-1])
    if (set(held.options), held.prices) != (set(given.options), given.prices):
        right = replace(given, options=held.options, prices=held.prices)
        charge = price_bill(versions, stored.plan, right, stored.obligation_date)[2].charge
        if charge != invoice.charge:
            yield f"its charge is {invoice.charge}, but {charge} with the contract's options and own prices"


def _bill(invoice: Invoice, document: Document, carried: list[PendingCharge], tariffs: Tariffs) -> Iterator[str]:
    stored = document.priced_from
    given = stored.bill_input
    versions = [tariffs[pk] for pk in stored.versions]
    tariff, _others, bill = price_bill(versions, stored.plan, given, stored.obligation_date)
    if bill.is_free:
        yield "it bills a month for which its tariff charges nothing"
    yield from columns_differ(
        invoice,
        {
            "tariff_version_id": stored.versions[versions.index(tariff)],
            "month": given.month,
            "period_start": given.period_start,
            "period_end": given.period_end,
            "usage": given.usage,
            "unit_price": bill.unit_price,
            "charge": bill.charge,
            "charge_before_subsidy": bill.charge_before_subsidy,
        },
    )
    yield from differs(
        "the printed unit price", document.prices and document.prices.unit_price, plain_price(bill.unit_price)
    )
    for charge in carried:
        # A corrected bill takes its charges over, whenever its own duty to pay arises.
        if not document.is_correction and not charge.may_join(stored.obligation_date):
            yield f"it carries the late charge of a payment on {charge.paid_on}, not made before its duty to pay arose"
    # A fee is set by the utility, not by a formula, so its line is its input.
    fees = [int(line.amount) for line in document.lines if line.key == FEE][:1]
    extras = [Taxed(charge.amount, charge.tax_rate) for charge in carried]
    extras += [_taxed_fee(fee, document, tariff, [Taxed(bill.charge, tariff.tax_rate), *extras]) for fee in fees]
    added = [*(plain_line(charge.key, charge.amount) for charge in carried), *(plain_line(FEE, fee) for fee in fees)]
    yield from lines_differ(document.lines, [*bill.lines, *added])
    yield from totals_differ(invoice, [Taxed(bill.charge, tariff.tax_rate), *extras])
    yield from _if_paid_late(invoice, document, tariff, bill, extras)
    # A cancelled bill's period has since been corrected.
    if not invoice.cancelled and (period := invoice.period):
        yield from _terms(invoice, document, tariffs)
        yield from differs(
            "what it bills (contract, month, first day, last day, usage)",
            (invoice.contract_id, invoice.month, given.period_start, given.period_end, given.usage),
            (period.contract_id, period.month, period.starts_on, period.ends_on, period.usage),
        )


def _taxed_fee(fee: int, document: Document, tariff: Tariff, others: list[Taxed]) -> Taxed:
    """At its own bill's rate. An earlier release's corrected bill may show it at the rate of the bill before."""
    for each in document.taxes if document.is_correction else ():
        if each.total - sum(amount for amount, rate in others if rate == each.rate) == fee:
            return Taxed(fee, each.rate)
    return Taxed(fee, tariff.tax_rate)


def _if_paid_late(
    invoice: Invoice, document: Document, tariff: Tariff, bill: Bill, extras: list[Taxed]
) -> Iterator[str]:
    late, terms = bill.late_charge, document.terms
    if late is not None and len(terms) > 1:
        increase, due_on = terms[-1]
        late = bill.charge + late_charge(tariff, increase, due_on, [Payment(increase, date.max)]).amount
    elif late is not None and document.forgone:
        rest = bill.charge - document.forgone
        late = bill.charge + late_charge(tariff, rest, date.min, [Payment(rest, date.max)]).amount
    total = None if late is None else late + sum(extra.amount for extra in extras)
    yield from differs("late_total", invoice.late_total, total)
    tax = tax_in([Taxed(late, tariff.tax_rate), *extras]) if late else None
    yield from differs("the tax if paid late", document.late_tax, tax)


def _cancellation(note: Invoice, original: Invoice) -> Iterator[str]:
    def negated(line: Line) -> Line:
        return line._replace(price=line.price and str(-Decimal(line.price)), amount=str(-Decimal(line.amount)))

    yield from differs("its source", note.source, f"cancels:{original.pk}")
    if not original.cancelled:
        yield f"it cancels invoice {original.reference}, which is not marked cancelled"
    same = ("contract_id", "customer_id", "tariff_version_id", "month", "period_start", "period_end")
    yield from columns_differ(
        note,
        {"kind": Invoice.Kind.CREDIT}
        | {name: getattr(original, name) for name in same}
        | {name: -getattr(original, name) for name in ("charge", "charge_before_subsidy", "total", "tax")},
    )
    yield from lines_differ(note.lines, [negated(line) for line in original.lines])
    taxes = tuple(each._replace(total=-each.total, tax=-each.tax) for each in original.document.taxes)
    yield from differs("the tax summary", note.document.taxes, taxes)
    yield from differs("the untaxed amount", note.document.untaxed, -original.document.untaxed)
