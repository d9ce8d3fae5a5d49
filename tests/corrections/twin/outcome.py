"""What stands at the end of a history, without any record's id, and how much of it a twin must share."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from billing.models import Invoice, PendingCharge
from billing.selectors.slip_fees import FEE
from payments.selectors.ledger import balance_of
from payments.services.ledger.void_periods import first_landing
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
    # The tariff and the reading day, from which the deadline is counted.
    terms: tuple[str, date]


class Outcome(NamedTuple):
    bills: dict
    settlements: dict
    # With late charges left out, since those have a rule of their own.
    balances: dict
    late_charges: dict
    demands: dict
    # Settlements' papers, and late charges invoiced alone.
    other_invoices: list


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
        terms = (each.tariff_version.code, each.period_end)
        demand = Demand(name, each.issued_on, each.due_on, each.charge, each.total, terms)
        demands.setdefault(place, []).append(demand)
        if not each.cancelled:
            fee = sum(int(line.amount) for line in each.document.lines if line.key == FEE)
            bills[place] = Bill(name, (each.period_start, each.period_end), each.usage, each.charge, fee)
    settlements = Counter()
    for each in Settlement.objects.select_related("year"):
        for kind, yen in each.billed.items():
            settlements.update({(sites[each.year.contract_id], group): yen for group in by_group({kind: yen})})
    balances, late = Counter({name: balance_of(each) for name, each in office.customers.items()}), Counter()
    for each in PendingCharge.objects.exclude(invoice__cancelled=True):
        name = names[each.invoice.customer_id if each.invoice else each.owed_by_id]
        late[name, places.get(first_landing(each).late_for_id)] += each.amount
        if each.invoice:
            balances[name] -= each.amount
    others = Invoice.objects.filter(cancels=None).exclude(kind=Invoice.Kind.BILL)
    other_invoices = sorted((names[each.customer_id], each.issued_on, each.total) for each in others)
    return Outcome(bills, _nonzero(settlements), _nonzero(balances), _nonzero(late), demands, other_invoices)


def _eases(asked, due):
    is_less = asked.charge < due.charge or asked.total < due.total
    return is_less or asked.customer != due.customer or (asked.terms != due.terms and asked.due_on > due.due_on)


def _check_late_charge(right, twin, receipts, name, place):
    """It is the same, but for what follows from a customer's paying more than a wrong invoice asked.

    That money pays other bills early, so from then on a late charge can be less. It can be more only on the increase,
    and only if the customer paid one of those other invoices after the increase's deadline.
    """
    owed, charged = (each.late_charges.get((name, place), 0) for each in (right, twin))
    own = {each.bill: each for each in receipts if each.payer == name and each.bill}
    eased = [bill for bill in own if any(_eases(asked, *right.demands[bill]) for asked in twin.demands[bill])]
    paid_on = own[place].paid_on if place in own else date.min
    one, other = ([e for e in each.other_invoices if e[0] == name and e[1] <= paid_on] for each in (right, twin))
    may_be_less = one != other or any(own[bill].issued_on <= paid_on for bill in eased)
    may_be_more = place in eased and any(
        each.payer == name and each.bill != place and each.issued_on <= again.issued_on < again.due_on < each.paid_on
        for each in receipts
        for again in twin.demands[place][1:]
    )
    message = f"The late charge of {name} for {place} is {charged}, and rightly {owed}."
    assert charged >= (0 if may_be_less else owed), message
    assert charged <= owed or may_be_more, message


def check_same(right, twin, receipts):
    for subject in ("bills", "settlements", "balances"):
        one, other = getattr(right, subject), getattr(twin, subject)
        differences = {key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)}
        assert not differences, f"The {subject} differ (right, twin): {differences}"
    for name, place in right.late_charges | twin.late_charges:
        _check_late_charge(right, twin, receipts, name, place)
