"""Bringing a life to rest, and reading off its facts and its amounts without any record's id."""

from collections import Counter
from typing import NamedTuple

from billing.models import Invoice, PendingCharge
from contracts.models import ContractYear, TariffVersion
from metering.models import HourlyMaximum
from payments.models import Entry
from settlements.models import Change, Settlement, Termination, Undertaking
from settlements.selectors.settling.facts import load_years
from tariffs.months import Month
from tests.life.invariants import by_group, check_every_job_ends, check_verify_passes, held_for
from tests.life.office import Step


class Outcome(NamedTuple):
    facts: dict
    bills: dict
    # Up to the first year that an approver lowered. What they agreed rests on what they had before them.
    settlements: dict
    # None if a credit note has paid part of a bill, since that counts from its own day.
    late_charges: dict | None


def bring_to_rest(office, day):
    """Enter what is missing, bill what is read, and approve every proposal. Then nothing may be left waiting."""
    office.do(Step(day, "viewer", "wait"))
    while (due := office.next_reading()) and (ends_on := office.contracts[-1].ends_on) and ends_on <= day:
        office.read(due[1], 5_000)
    for _round in range(8):
        check_every_job_ends(day)
        for month in office.unbilled_months():
            office.bill(month)
        for facts in load_years(ContractYear.objects.all()):
            for month in set(facts.months_read) - set(facts.maxima):
                office.set_maximum(office.contracts.index(facts.contract), month, 45)
        check_every_job_ends(day)
        if Settlement.objects.filter(state="proposed").exists():
            office.decide(100)
        elif not office.unbilled_months():
            break
    assert not office.unbilled_months(), "A bill is stuck."
    assert not Settlement.objects.filter(state="proposed").exists(), "Settlements are stuck: each brings another."
    awaits_reading = office.next_reading() and office.contract(office.next_reading()[0]).ends_on
    assert awaits_reading or not held_for(), f"A settlement is stuck: {held_for()}"
    check_verify_passes()


def _facts(office):
    def rows(records, *columns):
        return sorted(records.values_list(*columns), key=str)

    return {
        "contracts": rows(office.site.contracts, "starts_on", "ends_on"),
        "years": rows(ContractYear.objects, "first_month", "last_month", "max_hourly", "monthly"),
        "periods": rows(office.site.periods, "starts_on", "ends_on", "usage"),
        "maxima": rows(HourlyMaximum.objects, "contract__starts_on", "month", "volume"),
        "changes": rows(Change.objects, "year__first_month", "extends_term"),
        "terminations": rows(Termination.objects, "contract__ends_on", "cause", "afterwards"),
        "undertakings": rows(Undertaking.objects, "year__first_month", "kind"),
        "versions": rows(TariffVersion.objects, "code", "effective_from"),
        "receipts": rows(Entry.objects, "paid_on", "amount"),
    }


def _settlements():
    billed = {}
    for facts in sorted(load_years(ContractYear.objects.all()), key=lambda each: each.contract.starts_on):
        if any(each.forgiven for each in facts.settlements):
            break
        total = Counter()
        for settlement in facts.settlements:
            for kind, yen in settlement.billed.items():
                total.update(by_group({kind: yen}))
        billed[f"{facts.contract.starts_on} {facts.year.first_month}"] = {key: yen for key, yen in total.items() if yen}
    return billed


def _late_charges(office):
    if Invoice.objects.filter(total__lt=0).exists():
        return None
    read_on, late = dict(office.site.periods.values_list("pk", "ends_on")), Counter()
    for source, yen in PendingCharge.objects.filter(source__startswith="late:").values_list("source", "amount"):
        late[read_on[int(source.split(":")[1])]] += yen
    return {day: yen for day, yen in late.items() if yen}


def outcome_of(office, last_day):
    bring_to_rest(office, (Month.of(last_day) + 1).day(2))
    bills = dict(Invoice.objects.bills().values_list("period_end", "charge"))
    return Outcome(_facts(office), bills, _settlements(), _late_charges(office))


def check_same_amounts(first, second):
    pairs = [(first.bills, second.bills)]
    pairs += [({year: yen}, {year: second.settlements[year]}) for year, yen in first.settlements.items()]
    if first.late_charges is not None and second.late_charges is not None:
        pairs.append((first.late_charges, second.late_charges))
    for one, other in pairs:
        differences = {key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)}
        assert not differences, f"Another order gives other amounts: {differences}"
