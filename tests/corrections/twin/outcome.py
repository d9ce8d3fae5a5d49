"""What stands at the end of a history, without any record's id, and how much of it a twin must share."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from billing.models import Invoice, PendingCharge
from billing.selectors.slip_fees import FEE
from payments.selectors.ledger import balance_of
from settlements.models import Settlement
from tests.life.invariants import by_group, check_verify_passes, held_for
from tests.payments.books import check_books


class Bill(NamedTuple):
    customer: str
    days: tuple[date, date]
    usage: int
    charge: int
    slip_fee: int


class Demand(NamedTuple):
    """What an invoice asked for, whether or not it stands."""

    customer: str
    issued_on: date
    due_on: date
    charge: int
    total: int


class Outcome(NamedTuple):
    bills: dict
    settlements: dict
    # With late charges left out, since those have a rule of their own.
    balances: dict
    late_charges: dict
    demands: dict


def _nonzero(amounts):
    return {key: yen for key, yen in amounts.items() if yen}


def outcome_of(office):
    check_verify_passes()
    check_books()
    assert not Settlement.objects.filter(state__in=Settlement.OPEN).exists(), held_for()
    names = {customer.pk: name for name, customer in office.customers.items()}
    sites = {pk: name for name, pk in office.contract_ids.items()}
    places, bills, demands = office.places(), {}, {}
    for each in Invoice.objects.filter(kind=Invoice.Kind.BILL).order_by("number"):
        name, place = names[each.customer_id], places.get(each.period_id)
        demands.setdefault(place, []).append(Demand(name, each.issued_on, each.due_on, each.charge, each.total))
        if not each.cancelled:
            fee = sum(int(line.amount) for line in each.document.lines if line.key == FEE)
            bills[place] = Bill(name, (each.period_start, each.period_end), each.usage, each.charge, fee)
    settlements = Counter()
    for each in Settlement.objects.select_related("year"):
        for kind, yen in each.billed.items():
            settlements.update({(sites[each.year.contract_id], group): yen for group in by_group({kind: yen})})
    balances, late = Counter({name: balance_of(each) for name, each in office.customers.items()}), Counter()
    for each in PendingCharge.objects.filter(late_for__isnull=False):
        name = names[each.invoice.customer_id if each.invoice else each.owed_by_id]
        late[name, places.get(each.late_for_id)] += each.amount
        if each.invoice:
            balances[name] -= each.amount
    return Outcome(bills, _nonzero(settlements), _nonzero(balances), _nonzero(late), demands)


def first_eased(right, twin):
    """By customer, the day of the first bill that the twin asked of them for less, or later, than was right."""
    days = {}
    for place, [due] in right.demands.items():
        for asked in twin.demands[place]:
            is_less = asked.charge < due.charge or asked.total < due.total
            if asked.customer != due.customer or is_less or asked.due_on > due.due_on:
                days[due.customer] = min(due.issued_on, days.get(due.customer, date.max))
    return days


def check_same(right, twin, receipts):
    """Everything is equal but late charges.

    An increase has a later deadline, and money that nobody asked for pays other bills early. So a late charge can be
    less from the day when its customer was first asked for too little. Until then it is the same, and it is never more.
    """
    for subject in ("bills", "settlements", "balances"):
        one, other = getattr(right, subject), getattr(twin, subject)
        differences = {key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)}
        assert not differences, f"The {subject} differ (right, twin): {differences}"
    eased, paid_on = first_eased(right, twin), {each.bill: each.paid_on for each in receipts}
    for key in right.late_charges | twin.late_charges:
        (name, place), owed, charged = key, right.late_charges.get(key, 0), twin.late_charges.get(key, 0)
        least = owed if paid_on.get(place, date.min) < eased.get(name, date.max) else 0
        assert least <= charged <= owed, f"The late charge of {key} is {charged}, and rightly {owed}."
