"""A bill's late charge follows from how it was paid, so it is worked out afresh whenever that changes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from copy import copy
from datetime import date
from itertools import accumulate, count

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from billing.domain.content import Taxed
from billing.domain.document import Document
from billing.models import Invoice, PendingCharge
from billing.models.invoices import ONE_OFF_KEYS
from billing.selectors.inputs import load_shared_inputs
from billing.selectors.runs import periods_to_bill
from billing.services.documents import issue_document
from billing.services.locking import lock_parties
from contracts.domain import UnreadableVersion, is_readable
from contracts.models import Contract, TariffVersion
from contracts.selectors.utility import the_utility
from payments.models import Allocation, Entry
from payments.selectors.bill_parts import bill_parts
from payments.selectors.credit import has_final_bill
from tariffs import wording
from tariffs.deadlines import deadline
from tariffs.late import LateCharge, Payment, late_charge
from tariffs.months import Month
from tariffs.schema import Tariff

# Stands for the day of a part that was credited or written off: such a part is never late.
_NOT_PAID = date.min


class _Forgone(Payment):
    """A part that was never asked for, so that no late charge is reckoned on it."""


def payments_by_invoice(invoice_ids: list[int]) -> dict[int, list[Payment]]:
    payments: dict[int, list[Payment]] = defaultdict(list)
    for invoice_id, amount, kind, paid_on, delayed in Allocation.objects.filter(to_invoice__in=invoice_ids).values_list(
        "to_invoice", "amount", "from_entry__kind", "from_entry__paid_on", "from_entry__delayed_by_utility"
    ):
        is_money = kind in (Entry.Kind.RECEIPT, Entry.Kind.BANK_FEE)
        part = _Forgone if kind == Entry.Kind.FORGONE else Payment
        payments[invoice_id].append(part(amount, paid_on if is_money else _NOT_PAID, bool(delayed)))
    return payments


def _slice(payments: list[Payment], start: int, end: int) -> list[Payment]:
    """The payments that cover the yen from `start` to `end`, earliest first."""
    in_order = sorted(payments, key=lambda payment: payment.paid_on)
    reached = accumulate(payment.amount for payment in in_order)
    parts = (
        payment._replace(amount=min(upto, end) - max(upto - payment.amount, start))
        for payment, upto in zip(in_order, reached, strict=True)
    )
    return [part for part in parts if part.amount > 0]


def _charge_of_each_term(
    tariff: Tariff, terms: list[tuple[int, date]], payments: list[Payment]
) -> Iterator[tuple[date, LateCharge]]:
    """Each with the day of the payment that completed its part of the bill."""
    start, forgone = 0, sum(each.amount for each in payments if isinstance(each, _Forgone))
    payments = [each for each in payments if not isinstance(each, _Forgone)]
    for whole, due_on in terms:
        # A corrected bill keeps what was forgone in its first part.
        amount, forgone = max(whole - forgone, 0), max(forgone - whole, 0)
        parts = _slice(payments, start, start + amount)
        if sum(part.amount for part in parts) != amount:
            parts = []
        yield max((part.paid_on for part in parts), default=_NOT_PAID), late_charge(tariff, amount, due_on, parts)
        start += amount


def _added_up(charges: list[LateCharge]) -> LateCharge:
    steps = tuple(step for charge in charges for step in charge.steps)
    return charges[0]._replace(amount=sum(charge.amount for charge in charges), steps=steps)


def late_charge_owed(tariff: Tariff, terms: list[tuple[int, date]], payments: list[Payment]) -> LateCharge:
    """Payments cover the gas charge before anything else on the bill. Nothing arises until it is covered."""
    return _added_up([charge for _paid_on, charge in _charge_of_each_term(tariff, terms, payments)])


def _still_to_land(owed: list[tuple[date, LateCharge]], landed: int) -> list[tuple[date | None, LateCharge]]:
    """What is owed beyond the yen that have landed, by the day of payment; or else what is to be given back."""
    whole = _added_up([charge for _paid_on, charge in owed])
    if whole.amount < landed:
        return [(None, whole._replace(amount=whole.amount - landed))]
    rest: list[tuple[date | None, LateCharge]] = []
    for day in sorted({paid_on for paid_on, _charge in owed}):
        charge = _added_up([charge for paid_on, charge in owed if paid_on == day])
        if charge.amount > landed:
            rest.append((day, charge._replace(amount=charge.amount - landed)))
        landed = max(landed - charge.amount, 0)
    return rest


def terms_of(charge: int, due_on: date | None, stored: list[list] | None) -> list[tuple[int, date]]:
    """The parts of a gas charge and their deadlines. Only a bill that was corrected upwards has more than one.

    `stored` is what `bill_parts` gives. Its first part includes what the bill carries beside the gas charge.
    """
    assert due_on
    if not stored:
        return [(charge, due_on)]
    (_yen, first_day), *increases = [(amount, date.fromisoformat(day)) for amount, day in stored]
    return [(charge - sum(amount for amount, _day in increases), first_day), *increases]


def update_late_charges(invoice_ids: Iterable[int]) -> None:
    """Put each bill's late charge, less what has already landed for its period, in wait for a bill.

    The caller has locked the customers, so no charge lands meanwhile.
    """
    bills = list(
        Invoice.objects.bills()
        .filter(pk__in=list(invoice_ids))
        .annotate(terms=bill_parts())
        .values("pk", "contract", "customer", "period", "month", "charge", "total", "due_on", "tariff_version", "terms")
    )
    if not bills:
        return
    tariffs = {
        pk: version.tariff
        for pk, version in TariffVersion.objects.in_bulk({b["tariff_version"] for b in bills}).items()
    }
    payments, known = payments_by_invoice([bill["pk"] for bill in bills]), defaultdict(list)
    earlier = PendingCharge.objects.filter(late_for__in=[bill["period"] for bill in bills])
    for charge in earlier.order_by("pk"):
        known[charge.late_for_id].append(charge)
    outdated: list[int] = []
    new: list[PendingCharge] = []
    for bill in bills:
        if not is_readable(tariffs[bill["tariff_version"]]):
            continue  # The payment is booked all the same; `verify` names the late charge that is left open.
        terms = terms_of(bill["charge"], bill["due_on"], bill["terms"])
        # A late charge given back on this bill leaves that much less of the gas charge to pay.
        deducted = Payment(max(bill["charge"] - bill["total"], 0), _NOT_PAID)
        owed = list(_charge_of_each_term(tariffs[bill["tariff_version"]], terms, [deducted, *payments[bill["pk"]]]))
        landed = [charge for charge in known[bill["period"]] if charge.invoice_id]
        waiting = [charge for charge in known[bill["period"]] if not charge.invoice_id]
        rest = _still_to_land(owed, sum(charge.amount for charge in landed))
        if [(day, each.amount) for day, each in rest] == [(each.paid_on, each.amount) for each in waiting]:
            continue
        outdated += [charge.pk for charge in waiting]
        month = bill["month"]
        new += [
            PendingCharge(
                contract_id=bill["contract"],
                owed_by_id=bill["customer"],
                source=source,
                late_for_id=bill["period"],
                key=each.key,
                label=f"{wording.LINES[each.key].ja}{'の訂正' if landed else ''}（{month.year}年{month.month}月分）",
                amount=each.amount,
                tax_rate=each.tax_rate,
                working=each.steps,
                paid_on=paid_on,
            )
            for (paid_on, each), source in zip(rest, _unused_sources(bill["period"], landed), strict=False)
        ]
    PendingCharge.objects.filter(pk__in=outdated, invoice=None).delete()
    PendingCharge.objects.bulk_create(new, batch_size=2000)


def _unused_sources(period_id: int, landed: list[PendingCharge]) -> Iterator[str]:
    used = {charge.source for charge in landed}
    sources = (f"late:{period_id}:{number}" for number in count(len(landed) + 1))
    return (source for source in sources if source not in used)


def _one_offs_left_behind() -> QuerySet[PendingCharge]:
    return PendingCharge.objects.filter(invoice=None, key__in=ONE_OFF_KEYS).exclude(owed_by=F("contract__customer"))


def contracts_with_no_bill_to_come() -> QuerySet[Contract]:
    """Those with a charge waiting that have ended, or have changed hands."""
    to_another = Invoice.objects.bills().filter(contract=OuterRef("pk")).exclude(customer=OuterRef("customer"))
    waiting = PendingCharge.objects.filter(invoice=None).values("contract")
    left_behind = Q(pk__in=_one_offs_left_behind().values("contract"))
    return Contract.objects.filter(has_final_bill() | Exists(to_another) | left_behind, pk__in=waiting)


def _lock_debtors(contract_ids: list[int]) -> set[int]:
    """A one-off charge may be owed by a former holder who was never billed."""
    owing = _one_offs_left_behind().filter(contract__among=contract_ids).values_list("owed_by", flat=True)
    return lock_parties(contract_ids, also=filter(None, owing))


@transaction.atomic
def invoice_unbilled_charges(*, contract: Contract, today: date) -> Invoice | None:
    """Charges that no bill will carry get an invoice, or a credit note, of their own."""
    invoice_former_holders(today=today, customer_ids=_lock_debtors([contract.pk]))
    if not Contract.objects.filter(has_final_bill(), pk=contract.pk).exists():
        return None
    charges = list(contract.pending_charges.filter(invoice=None).order_by("pk").select_for_update())
    if unbilled := periods_to_bill([contract.pk]).order_by("ends_on").last():
        # The final bill has overtaken an earlier one, which will still take its charges.
        charges = [charge for charge in charges if not charge.may_join(the_utility().obligation_date(unbilled.ends_on))]
    return invoice_charges(contract, charges, today) if charges else None


@transaction.atomic
def invoice_former_holders(*, today: date, customer_ids: Collection[int] | None = None) -> None:
    """After a succession the next bill is someone else's, so a late charge goes to whoever paid late.

    So does a one-off charge, to the customer for whom it was entered. The caller has locked `customer_ids`;
    without them, it is done for everyone.
    """
    if customer_ids is None:
        customer_ids = _lock_debtors(list(contracts_with_no_bill_to_come().values_list("pk", flat=True)))
    ids = list(customer_ids)
    waiting = PendingCharge.objects.filter(invoice=None, late_for__isnull=False)
    bills = Invoice.objects.filter(kind=Invoice.Kind.BILL, customer__among=ids, period__in=waiting.values("late_for"))
    # What is given back for a void or free period goes to whoever had its last bill.
    replaced = Invoice.objects.filter(period=OuterRef("period"), pk__gt=OuterRef("pk"))
    bills = bills.filter(
        Q(cancelled=False) | Q(~Exists(replaced), Q(period__voided=True) | Q(period__free_month__isnull=False))
    )
    for bill in bills.exclude(customer=F("contract__customer")).defer("content").order_by("pk"):
        if charges := list(waiting.filter(late_for=bill.period_id).order_by("pk")):
            as_it_was = copy(bill.contract)
            as_it_was.customer = bill.customer
            with suppress(UnreadableVersion):
                invoice_charges(as_it_was, charges, today)
    one_offs = _one_offs_left_behind().filter(owed_by__among=ids)
    for charge in one_offs.select_related("contract", "owed_by").order_by("pk"):
        assert charge.owed_by
        charge.contract.customer = charge.owed_by.survivor
        with suppress(UnreadableVersion):
            invoice_charges(charge.contract, [charge], today)


def invoice_charges(
    contract: Contract, charges: list[PendingCharge], today: date, *, original: Invoice | None = None
) -> Invoice:
    """A credit note names `original`, or else the invoice that carried the late charge which it gives back."""
    shared, total = load_shared_inputs(), sum(charge.amount for charge in charges)
    tariff = shared.catalog.nearest(contract.tariff_code, today)
    due_on, due_step = deadline(tariff, today, shared.utility.extra_holidays)
    working = [step for charge in charges for step in charge.steps]
    if total < 0:
        billed = contract.pending_charges.filter(amount__gt=0, invoice__customer=contract.customer)
        earlier = billed.filter(late_for__isnull=False, late_for=charges[0].late_for_id).order_by("pk").last()
        original = original or (earlier.invoice if earlier else None)
    else:
        working.append(due_step._replace(key="due_date"))
    invoice = issue_document(
        shared=shared,
        contract=contract,
        tariff=tariff,
        lines=[charge.line for charge in charges],
        amounts=[Taxed(charge.amount, charge.tax_rate) for charge in charges],
        printed=Document(title="返還通知書" if total < 0 else "請求書", working=tuple(working)),
        kind=Invoice.Kind.CREDIT if total < 0 else Invoice.Kind.CHARGES,
        source=f"charges:{charges[0].pk}",
        reduces=original,
        month=Month.of(today),
        issued_on=today,
        due_on=None if total < 0 else due_on,
    )
    PendingCharge.objects.filter(pk__in=[charge.pk for charge in charges]).update(invoice=invoice)
    return invoice
