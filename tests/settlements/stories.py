"""Carrying a contract through its months, as the office would."""

from common import scheduling
from metering.services.maxima import set_hourly_maxima
from settlements.models import Settlement
from settlements.services import decisions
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
