"""Writing each customer's letter in the transaction that corrects their bills, while the ledger is as it says."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Sum

from billing.domain import content
from billing.domain.content import Taxed
from billing.domain.document import TaxTotal
from billing.models import Invoice, OpenItem
from common.database.bulk import copy_records
from contracts.models import Customer, Utility
from contracts.selectors.utility import the_utility
from corrections.documents.letters import Due, LetterContent, Row
from corrections.models import Correction, Letter
from payments.models import Allocation, Entry
from payments.selectors.bill_parts import bill_parts
from payments.services.ledger.late_charges import terms_of
from payments.services.ledger.replacements import GIVEN_UP

_FIGURES = ("old_total", "new_total", "late_difference", "forgone", "interest", "paid")
_NAMES = ("contract__number", "month", "replacement", "replacement__number", "credit_note__number")


@dataclass
class _Ledger:
    """What is open of each new invoice, by deadline, and given up on it; its tax rate; and each customer's credit."""

    dues: dict[int, Counter[date]]
    given_up: dict[int | None, int]
    taxes: dict[int, Any]
    credit: Counter[int]


def _read_ledger(customer_ids: list[int], effects: Sequence[Any]) -> _Ledger:
    new_ids = [each.replacement for each in effects if each.replacement]
    dues: dict[int, Counter[date]] = defaultdict(Counter)
    items = OpenItem.objects.filter(pk__among=new_ids, outstanding__gt=0)
    for pk, outstanding, due_on, parts in items.values_list("pk", "outstanding", "due_on", bill_parts()):
        # Payments cover the parts in order, so what is open lies in the last of them.
        left = outstanding
        for amount, day in reversed(terms_of(outstanding, due_on, parts)):
            dues[pk][day] += max(min(amount, left), 0)
            left -= amount
    given_up = Allocation.objects.filter(to_invoice__among=new_ids, from_entry__kind__in=GIVEN_UP)
    forgone_on = Invoice.objects.filter(pk__among=[each.replacement for each in effects if each.forgone > 0])
    entries = Entry.objects.filter(customer__among=customer_ids, unapplied__gt=0)
    credit = Counter(dict(entries.values_list("customer").annotate(Sum("unapplied"))))
    notes = OpenItem.objects.filter(customer__among=customer_ids, outstanding__lt=0)
    credit.subtract(dict(notes.values_list("customer").annotate(Sum("outstanding"))))
    return _Ledger(
        dues,
        dict(given_up.values_list("to_invoice").annotate(Sum("amount"))),
        dict(forgone_on.values_list("pk", "content__taxes")),
        credit,
    )


def _row(effect: Any) -> Row:
    number, month = effect.replacement__number or effect.credit_note__number, effect.month
    subject = f"{month.year}年{month.month}月分" if month else ""
    return Row(
        effect.contract__number,
        f"{subject} 精算額" if effect.is_settlement else subject,
        f"{number:08d}" if number else "",
        effect.old_total,
        effect.new_total,
        effect.late_difference,
    )


def _content(
    correction: Correction, customer: Customer, effects: Sequence[Any], ledger: _Ledger, utility: Utility, today: date
) -> LetterContent:
    issued = [each for each in effects if not each.is_separate]
    billed = sum(each.new_total - each.old_total if each.is_settlement else each.new_total for each in issued)
    paid, interest = sum(each.paid for each in issued), sum(each.interest for each in issued)
    given_up = sum(ledger.given_up.get(each.replacement, 0) for each in issued if each.replacement)
    dues = sum((ledger.dues[each.replacement] for each in issued), Counter[date]())
    # Rounded for each bill, as it is booked.
    forgone: dict[str, TaxTotal] = {}
    for each in (each for each in issued if each.forgone > 0):
        rate = TaxTotal._make(ledger.taxes[each.replacement][0]).rate
        [[percent, yen, tax]], _untaxed = content.tax_summary([Taxed(each.forgone, rate)])
        so_far = forgone.get(percent, TaxTotal(percent, 0, 0))
        forgone[percent] = TaxTotal(percent, so_far.total + yen, so_far.tax + tax)
    return LetterContent(
        issuer=content.printed_issuer(utility),
        recipient=content.printed_recipient(customer),
        issued_on=today.isoformat(),
        reason=correction.reason,
        is_our_mistake=correction.requested_by_id is not None and correction.kind != Correction.Kind.ESTIMATE,
        rows=tuple(map(_row, issued)),
        settlement_follows=len(issued) < len(effects),
        billed=billed,
        paid=paid,
        given_up=given_up,
        interest=interest,
        interest_percent=str(correction.granted.interest_percent or ""),
        forgone=tuple(forgone.values()),
        no_longer_forgone=-sum(min(each.forgone, 0) for each in issued),
        dues=tuple(Due(day.isoformat(), yen) for day, yen in sorted(dues.items())),
        refund=max(min(ledger.credit[customer.pk], paid + given_up + interest - billed), 0),
        how_to_pay=content.how_to_pay(utility, customer.payment_method).instructions,
    )


def write_letters(correction: Correction, customer_ids: Iterable[int], today: date) -> None:
    """From the stored effects. A customer whom a later chunk reaches again gets one letter about both."""
    ids = sorted(set(customer_ids))
    done = correction.effects.filter(is_done=True, customer__among=ids)
    in_order = done.order_by("contract", "is_settlement", "month", "read_on", "pk")
    effects = list(in_order.values_list("customer", "is_settlement", "is_separate", *_NAMES, *_FIGURES, named=True))
    by_customer = defaultdict(list)
    for effect in effects:
        by_customer[effect.customer].append(effect)
    ledger, utility = _read_ledger(ids, effects), the_utility()
    correction.letters.filter(customer__among=ids).delete()
    copy_records(
        [
            Letter(
                correction=correction,
                customer=customer,
                postal_code=customer.postal_code,
                content=_content(correction, customer, by_customer[customer.pk], ledger, utility, today).to_json(),
            )
            for customer in Customer.objects.filter(pk__among=list(by_customer)).order_by("pk")
        ]
    )
