"""Writing a correction's credit notes and new bills, in bulk. The caller provides the transaction and the locks.

The ledger is brought up to date before the new bills are written, so that each prints what is really left to pay.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.domain import content
from billing.domain.document import Document
from billing.models import Invoice, PendingCharge
from billing.selectors.inputs import SharedInputs
from billing.services.documents import number_invoices, printed_original, store_invoices
from billing.services.issuing import unpaid_at_issue
from corrections.services.rebilling import Rebill
from metering.services.redrawing import overlap
from payments.models import Entry
from payments.services.ledger.allocation import left_to_pay
from payments.services.ledger.late_charges import update_late_charges
from payments.services.ledger.replacements import Covered, Replacement, replace_in_ledger
from payments.services.ledger.void_periods import give_back_late_charges, is_for_void_period
from tariffs.working import Line


def issue_replacements(
    shared: SharedInputs, rebills: Sequence[Rebill], *, source: str, refunds_to_come: Mapping[int, int], today: date
) -> None:
    """`refunds_to_come` is the credit, by customer, that the same correction is about to give on settlements."""
    for each in rebills:
        each.credit_note = _credit_note(shared, each, today) if each.old else None
    number_invoices([document for each in rebills for document in (each.credit_note, each.new) if document], today)
    Invoice.objects.live().filter(pk__among=[each.old.pk for each in rebills if each.old]).update(cancelled=True)
    store_invoices([each.credit_note for each in rebills if each.credit_note])
    covered, reached = replace_in_ledger(
        [Replacement(each.old, each.credit_note, each.new, each.document.terms) for each in rebills],
        booked=[entry for each in rebills for entry in _concessions(each, source, today)],
        today=today,
    )
    for each in rebills:
        each.paid = covered[each.old.pk].paid if each.old else 0
    new = [each for each in rebills if each.new]
    left = left_to_pay({each.either.customer_id for each in new}, refunds_to_come)
    alone = [each.either for each in rebills if each.new is None]
    # What a refund that is still to come will leave unpaid is not known yet, so those bills do not say.
    earlier = _earlier_unpaid([each.either for each in new if not refunds_to_come.get(each.either.customer_id)], left)
    for each in new:
        each.document = replace(each.document, earlier_unpaid=earlier.get(each.either.pk, 0))
        each.either.document = _explained(each, covered[each.either.pk], left[each.either.pk], alone)
    store_invoices([each.either for each in new])
    _carry_charges(rebills)
    give_back_late_charges({bill.contract_id for bill in alone})
    update_late_charges(reached | {each.either.pk for each in new})


def _earlier_unpaid(bills: Sequence[Invoice], left: Mapping[int, int]) -> dict[int, int]:
    """By new bill. These are not stored yet, so what is left of those of earlier months is added here."""
    by_month = defaultdict(list)
    for bill in bills:
        by_month[bill.month].append(bill)
    found: dict[int, int] = {}
    rebilled: Counter[int] = Counter()
    for month, own in sorted(by_month.items()):
        stored = unpaid_at_issue({bill.customer_id for bill in own}, month=month, issued_on=own[0].issued_on)
        found |= {bill.pk: stored[bill.customer_id] + rebilled[bill.customer_id] for bill in own}
        for bill in own:
            rebilled[bill.customer_id] += left[bill.pk]
    return found


def _concessions(each: Rebill, source: str, today: date) -> list[Entry]:
    bill, kinds = each.either, {Entry.Kind.FORGONE: each.forgone, Entry.Kind.INTEREST: each.interest}
    overpaid = each.old or bill
    return [
        Entry(
            customer_id=bill.customer_id if kind == Entry.Kind.FORGONE else overpaid.customer_id,
            kind=kind,
            amount=amount,
            unapplied=amount,
            paid_on=today,
            booked_on=today,
            invoice_ids=[bill.pk] if kind == Entry.Kind.FORGONE else [],
            note=f"{bill.month.year}年{bill.month.month}月分の訂正",
            source=f"{source}:{kind}:{bill.pk}",
        )
        for kind, amount in kinds.items()
        if amount
    ]


def _explained(each: Rebill, covered: Covered, left: int, cancelled_alone: Sequence[Invoice]) -> Document:
    new, document, old = each.either, each.document, each.old
    total = max(new.total, 0)
    note = f"請求書番号 {old.reference} を取り消し、訂正したものです。" if old else "ご請求が遅れていた月の分です。"
    if old is None and any(_shares_days(new, other) for other in cancelled_alone):
        note = "契約の期間を訂正したため、取り消した請求に代えてご請求するものです。"
    if each.changes_hands:
        note = "ご請求先を誤っていたため、あらためてご請求するものです。"
    if covered.paid:
        note += f"お支払い済みの{covered.paid:,}円は、この請求に充当します。"
    given_up = min(covered.given_up + each.forgone, total - left)
    if document.forgone:
        note += f"訂正により増えた額のうち{document.forgone:,}円は、ご請求いたしません。"
    if (written_off := given_up - document.forgone) > 0:
        note += f"当社で処理済みの{written_off:,}円は、お支払いいただく必要はありません。"
    if (from_credit := total - left - given_up - min(covered.paid, total)) > 0:
        note += f"お預かりしている{from_credit:,}円も充当します。"
    payment = document.payment and replace(document.payment, debit_on=_debit_date_kept(each))
    if payment and (left < total or covered.paid):
        if given_up:
            instructions = _after_giving_up(left, payment.instructions)
        else:
            instructions = _after_payments(left, covered.paid - new.total, payment.instructions)
        payment = replace(payment, instructions=instructions)
    return replace(
        document,
        title=f"{document.title}（訂正）" if old else document.title,
        notes=(note, *document.notes),
        payment=payment,
        prepaid=total - left,
        written_off=given_up,
    )


def _debit_date_kept(each: Rebill) -> str | None:
    """A date still to come holds, unless the bill is raised: the bank may hold a request for the old amount."""
    old, new, payment = each.old, each.either, each.document.payment
    if old is None or each.changes_hands or new.total > old.total or new.due_on != old.due_on:
        return None
    before = each.billed.payment
    if before and payment and before.method == payment.method and (before.debit_on or "") > new.issued_on.isoformat():
        return before.debit_on
    return None


def _shares_days(bill: Invoice, other: Invoice) -> bool:
    """Whether both bill one customer for some of the same days at one supply point."""
    if not (bill.period and other.period) or bill.customer_id != other.customer_id:
        return False
    return bill.period.supply_point_id == other.period.supply_point_id and overlap(bill.period, other.period)


def _after_giving_up(left: int, instructions: str) -> str:
    return f"お支払いいただく額は{left:,}円です。{instructions}" if left else "あらためてのお支払いは不要です。"


def _after_payments(left: int, overpaid: int, instructions: str) -> str:
    if left:
        return f"お支払い済みの額との差額は{left:,}円です。{instructions}"
    surplus = f"差額の{overpaid:,}円は、ほかのご請求に充当するか、お返しします。" if overpaid > 0 else ""
    return f"お支払い済みのため、あらためてのお支払いは不要です。{surplus}"


def _carry_charges(rebills: Sequence[Rebill]) -> None:
    """A late charge moves to the new bill. From a bill that is cancelled alone, it goes back to wait for another."""
    copies = []
    for each in rebills:
        for charge in each.carried:
            if each.new or not is_for_void_period(charge):
                carried = copy(charge)
                carried.pk, carried.invoice = None, each.new
                carried.source = f"carried:{each.new.pk if each.new else 0}:{charge.pk}"
                carried.late_for_id, carried.carried_from_id = None, charge.pk
                if each.old and charge.owed_by_id:
                    # The bill follows a merge of customers, and a charge that has landed does not.
                    carried.owed_by_id = each.old.customer_id
                copies.append(carried)
    PendingCharge.objects.bulk_create(copies)


def _credit_note(shared: SharedInputs, each: Rebill, today: date) -> Invoice:
    def negated(line: Line) -> Line:
        return line._replace(price=line.price and str(-Decimal(line.price)), amount=str(-Decimal(line.amount)))

    old, billed = each.old, each.billed
    assert old
    follows = "あらためてのご請求はありません。" if each.changes_hands else "訂正後の請求書を別にお送りします。"
    if each.free:
        follows = "ご使用量がなかったため、この期間のガス料金はいただきません。"
    elif each.new is None:
        # The same days may yet be billed under another contract.
        follows = "この期間は、この契約ではご請求しません。"
    document = Document(
        title="ガス料金返還通知書",
        issuer=content.printed_issuer(shared.utility),
        recipient=billed.recipient,
        mail_to=billed.mail_to,
        site=billed.site,
        contract=billed.contract,
        lines=tuple(negated(line) for line in billed.lines),
        taxes=tuple(total._replace(total=-total.total, tax=-total.tax) for total in billed.taxes),
        untaxed=-billed.untaxed,
        original=printed_original(old),
        notes=(f"元の請求を全額取り消すものです。{follows}",),
    )
    same = ("contract_id", "customer_id", "tariff_version_id", "month", "period_start", "period_end", "postal_code")
    return Invoice(
        kind=Invoice.Kind.CREDIT,
        source=f"cancels:{old.pk}",
        cancels_id=old.pk,
        content=document.to_json(),
        **{name: getattr(old, name) for name in same},
        **{name: -getattr(old, name) for name in ("charge", "charge_before_subsidy", "total", "tax")},
    )
