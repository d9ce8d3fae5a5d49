"""Replacing bills with a credit note and a new invoice each. The caller provides the transaction."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.domain import content
from billing.domain.content import Taxed
from billing.domain.document import Document, Term
from billing.models import Invoice, PendingCharge
from billing.selectors.drafting import draft_period
from billing.selectors.inputs import ContractMonth, SharedInputs, load_month
from billing.selectors.slip_fees import FEE, fee_charge
from billing.services.documents import printed_original, save_invoice
from contracts.models import Contract
from corrections.models import Effect
from payments.models import Entry
from payments.services.ledger.entries import carry_over
from tariffs.deadlines import DEADLINE_STEPS, deadline
from tariffs.errors import TariffError
from tariffs.late import Payment, late_charge
from tariffs.months import Month
from tariffs.working import Line, Step

_INCREASE = "increase_due_date"


def cancel(bills: list[Invoice]) -> None:
    Invoice.objects.live().filter(pk__in=[bill.pk for bill in bills]).update(cancelled=True)


def rebill(shared: SharedInputs, bills: list[Invoice], *, always: bool, today: date) -> Iterator[Effect]:
    """Price each bill again on today's records, and replace those that come out differently (or `always`)."""
    by_month: dict[Month, list[Invoice]] = defaultdict(list)
    for bill in bills:
        by_month[bill.month].append(bill)
    for month, of_month in sorted(by_month.items()):
        contracts = Contract.objects.filter(pk__in=[bill.contract_id for bill in of_month])
        loaded = {inputs.contract.pk: inputs for inputs in load_month(contracts, month)}
        for old in of_month:
            effect = Effect(contract_id=old.contract_id, original=old, old_total=old.total)
            extras = _extras(old)
            try:
                columns = _draft_again(shared, loaded[old.contract_id], old, extras)
            except TariffError as error:
                effect.problem = error.text
                yield effect
                continue
            if always or Document.from_json(columns["content"]).lines != old.document.lines:
                effect.new_total = columns["total"]
                effect.credit_note, effect.replacement = _replace(shared, old, columns, extras, today)
                yield effect


def _extras(old: Invoice) -> list[PendingCharge]:
    """What the old bill carried beside its gas charge goes on the new one unchanged."""
    carried = list(old.pending_charges.all())
    rate = old.document.taxes[0].rate
    fees = [fee_charge(old.tariff_version.tariff, int(line.amount), rate) for line in old.lines if line.key == FEE]
    return [*sorted(carried, key=lambda charge: charge.pk), *fees]


def _draft_again(
    shared: SharedInputs, inputs: ContractMonth, old: Invoice, extras: list[PendingCharge]
) -> dict[str, Any]:
    if inputs.contract.customer_id != old.customer_id:
        # The contract has changed hands since, and the debt stays with whoever used the gas.
        inputs = copy(inputs)
        inputs.contract = copy(inputs.contract)
        inputs.contract.customer = old.customer
    period = next(period for period in inputs.periods if period.pk == old.period_id)
    columns = draft_period(shared, inputs, period, extras)
    del columns["pending_charge_ids"], columns["flags"]
    # The correction holds the locks that a revision stands in for.
    return columns | {"month": old.month, "revision": None, "shared_revision": None}


def _replace(
    shared: SharedInputs, old: Invoice, columns: dict[str, Any], extras: list[PendingCharge], today: date
) -> tuple[Invoice, Invoice]:
    cancel([old])
    credit_note = save_invoice(_credit_note(shared, old, today))
    new = Invoice(kind=Invoice.Kind.BILL, issued_on=today, run_id=old.run_id, **columns)
    _keep_deadlines(shared, old, new, today)
    _amend(new, title=f"{new.document.title}（訂正）")
    _surcharge_increase_only(new, extras)
    _explain(old, new)
    save_invoice(new)
    for charge in (charge for charge in extras if charge.pk):
        carried = copy(charge)
        carried.pk, carried.source, carried.invoice = None, f"carried:{new.pk}:{charge.pk}", new
        carried.late_for_id, carried.carried_from_id = None, charge.pk
        carried.save()
    carry_over(cancelled=old, credit_note=credit_note, replacement=new, today=today)
    return credit_note, new


def _amend(unissued: Invoice, **changes: Any) -> None:
    unissued.document = replace(unissued.document, **changes)


def _surcharge_increase_only(new: Invoice, extras: list[PendingCharge]) -> None:
    """The printed deadline is the increase's, and missing it does not make the rest late."""
    if new.late_total is None or len(new.document.terms) == 1:
        return
    tariff, (increase, due_on) = new.tariff_version.tariff, new.document.terms[-1]
    surcharge = late_charge(tariff, increase, due_on, [Payment(increase, date.max)]).amount
    amounts = [Taxed(new.charge + surcharge, tariff.tax_rate), *(Taxed(each.amount, each.tax_rate) for each in extras)]
    new.late_total = new.total + surcharge
    _amend(new, late_tax=sum(each.tax for each in content.tax_summary(amounts)[0]))


def _explain(old: Invoice, new: Invoice) -> None:
    note = f"請求書番号 {old.reference} を取り消し、訂正したものです。"
    paid = sum(old.taken.exclude(from_entry__kind=Entry.Kind.WRITE_OFF).values_list("amount", flat=True))
    if paid:
        note += f"お支払い済みの{paid:,}円は、この請求に充当します。"
    # A write-off shrinks with the debt.
    written_off = sum(old.taken.filter(from_entry__kind=Entry.Kind.WRITE_OFF).values_list("amount", flat=True))
    if written_off := min(written_off, max(new.total - paid, 0)):
        note += f"当社で処理済みの{written_off:,}円は、お支払いいただく必要はありません。"
        _amend(new, written_off=written_off)
    if covered := paid + written_off:
        # Such as what the month before has just been lowered by.
        credit = sum(old.customer.entries.filter(unapplied__gt=0).values_list("unapplied", flat=True))
        if (used := min(credit, new.total - covered)) > 0:
            note += f"お預かりしている{used:,}円も充当します。"
            covered += used
        payment, left = new.document.payment, new.total - covered
        assert payment
        explain = _what_is_left_after_write_off if written_off else _what_is_left
        payment = replace(payment, instructions=explain(left, payment.instructions))
        _amend(new, payment=payment, prepaid=min(covered, max(new.total, 0)))
    _amend(new, notes=(note, *new.document.notes))


def _what_is_left_after_write_off(left: int, instructions: str) -> str:
    return f"お支払いいただく額は{left:,}円です。{instructions}" if left else "あらためてのお支払いは不要です。"


def _what_is_left(left: int, instructions: str) -> str:
    if left > 0:
        return f"お支払い済みの額との差額は{left:,}円です。{instructions}"
    surplus = f"差額の{-left:,}円は、ほかのご請求に充当するか、お返しします。" if left else ""
    return f"お支払い済みのため、あらためてのお支払いは不要です。{surplus}"


def _keep_deadlines(shared: SharedInputs, old: Invoice, new: Invoice, today: date) -> None:
    """What the old bill asked for keeps its deadline. An increase gets a new one, counted from today."""
    assert old.due_on
    terms, left = [], new.charge
    for term in old.document.terms or [Term(old.charge, old.due_on)]:
        terms.append(Term(min(term.amount, left), term.due_on))
        left -= terms[-1].amount
    first, increases = terms[0], [term for term in terms[1:] if term.amount]
    working, notes = _with_old_deadlines(old, new, increases), list(new.document.notes)
    if left:
        due_on, step = deadline(new.tariff_version.tariff, today, shared.utility.extra_holidays)
        increases.append(Term(left, due_on))
        working.append(step._replace(key=_INCREASE))
    new.due_on = (increases[-1] if increases else first).due_on
    if increases:
        notes.append(
            f"上記の期限日は、増額した{increases[-1].amount:,}円についてのものです。訂正前の額の期限日は変わりません。"
        )
    _amend(new, terms=(first, *increases), working=tuple(working), notes=tuple(notes))


def _with_old_deadlines(old: Invoice, new: Invoice, increases: list[Term]) -> list[Step]:
    """The working shows the deadlines as they were given, whatever the calendar and the settings would give today."""
    given, working = old.document.working, list(new.document.working)
    at = next(position for position, step in enumerate(working) if step.key in DEADLINE_STEPS)
    working[at : at + 1] = [step for step in given if step.key in DEADLINE_STEPS]
    days = {f"{term.due_on:%Y/%m/%d}" for term in increases}
    return [*working, *(step for step in given if step.key == _INCREASE and step.value in days)]


def _credit_note(shared: SharedInputs, old: Invoice, today: date) -> Invoice:
    def negated(line: Line) -> Line:
        return line._replace(price=line.price and str(-Decimal(line.price)), amount=str(-Decimal(line.amount)))

    billed = old.document
    document = Document(
        title="ガス料金返還通知書",
        issuer=content.printed_issuer(shared.utility),
        recipient=billed.recipient,
        site=billed.site,
        contract=billed.contract,
        lines=tuple(negated(line) for line in billed.lines),
        taxes=tuple(each._replace(total=-each.total, tax=-each.tax) for each in billed.taxes),
        untaxed=-billed.untaxed,
        original=printed_original(old),
        notes=("元の請求を全額取り消すものです。訂正後の請求書を別にお送りします。",),
    )
    same = ("contract_id", "customer_id", "tariff_version_id", "month", "period_start", "period_end", "postal_code")
    return Invoice(
        kind=Invoice.Kind.CREDIT,
        source=f"cancels:{old.pk}",
        cancels=old,
        issued_on=today,
        content=document.to_json(),
        **{name: getattr(old, name) for name in same},
        **{name: -getattr(old, name) for name in ("charge", "charge_before_subsidy", "total", "tax")},
    )
