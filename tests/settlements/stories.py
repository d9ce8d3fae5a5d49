"""Carrying a contract through its months, as the office would."""

import re

from common.jobs import scheduling
from contracts.services.tariffs import approve_version, enter_version
from corrections.models import Correction
from corrections.services import corrections
from metering.services.maxima import set_hourly_maxima
from settlements.models import Settlement, Termination
from settlements.services.life import terminations
from settlements.services.settling import decisions
from tariffs.files import shipped_sources
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.support.builders import BASE_PRICES, bill, read, set_prices


def live_months(contract, usages, hourly=40):
    """Read and bill the next months at base unit prices. `hourly` is one figure or a list; None enters nothing."""
    latest = contract.periods.order_by("ends_on").last()
    first = latest.month + 1 if latest else contract.first_month
    figures = hourly if isinstance(hourly, list) else [hourly] * len(usages)
    for offset, (usage, figure) in enumerate(zip(usages, figures, strict=True)):
        month = first + offset
        set_prices(month, **BASE_PRICES.get(contract.tariff_code, {}))
        read(contract, month, usage)
        if figure is not None and contract.years.exclude(monthly=None).exists():
            assert not set_hourly_maxima(figures={(contract.pk, month): (figure, "load_meter")})
        bill(month)


def settle(today):
    """Run the daily job, twice, and return the one open settlement or None."""
    for _each in range(2):
        scheduling.run_to_end(name="settlements", today=today)
    open_ones = list(Settlement.objects.filter(state__in=Settlement.OPEN))
    assert len(open_ones) <= 1
    return open_ones[0] if open_ones else None


def approve(settlement, user, today=None, reason="", **agreed):
    return decisions.decide(
        settlement=settlement,
        seen=decisions.fingerprint(settlement.statement),
        agreed=agreed,
        reason=reason,
        user=user,
        today=today or (settlement.month + 1).day(2),
    )


def items(settlement):
    return {item["kind"]: item["amount"] for item in settlement.statement["items"]}


def all_owed(today):
    """Run the daily job, and return what all the open settlements propose, by kind. None may be held."""
    scheduling.run_to_end(name="settlements", today=today)
    open_ones = Settlement.objects.filter(state__in=Settlement.OPEN)
    assert [each.statement["blocked"] for each in open_ones if each.state == "held"] == []
    return {kind: amount for each in open_ones for kind, amount in items(each).items()}


def terms(first_month, hourly=50, monthly=10_000, take=90_000):
    return Quantities(Month.parse(first_month), hourly, (monthly,) * 12, take)


def end_on(contract, day, cause="customer", new=None, quantities=None, today=None):
    termination = Termination(cause=cause, reason="閉鎖", afterwards="new_contract" if new else "nothing")
    ending = terminations.Ending(termination, day, {}, new, quantities)
    done = terminations.terminate(contract=contract, ending=ending, today=today or day)
    contract.refresh_from_db()
    return done


def final_bill(contract, day, usage):
    set_prices(Month.of(day), **BASE_PRICES[contract.tariff_code])
    read(contract, Month.of(day), usage, on=day)
    return bill(Month.of(day), day)[-1]


def revise(staff, code, since, *replacements, more=""):
    """Approve a version of a shipped tariff from that day, with these pieces of its file replaced."""
    source = re.sub(r"(?m)^effective_from = .*", f"effective_from = {since}", shipped_sources()[code])
    source = re.sub(r"(?ms)^\[changeover\].*?(?=^\[|\Z)", "", source)
    for old, new in replacements:
        assert old in source
        source = source.replace(old, new)
    approve_version(version=enter_version(source=source + more, user=staff["clerk"]), user=staff["approver"])


def correct(staff, mistake, today):
    asked = corrections.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=today)
    scheduling.run_to_end(name="corrections", today=today)
    corrections.approve_correction(correction=asked, user=staff["approver"], today=today)
    scheduling.run_to_end(name="corrections", today=today)
    return Correction.objects.get(pk=asked.pk)
