"""The ways in which a year may turn out, and the band of usage in which no settlement arises."""

from dataclasses import dataclass, replace

from tariffs.planning.estimates import Offer, Outlook, year_bills, year_settlement
from tariffs.quantities import Quantities
from tariffs.text import Text

WINTER = (12, 1, 2, 3)


@dataclass(frozen=True)
class Scenario:
    """Each figure is a percentage of what was assumed."""

    key: str
    label: Text
    default_weight: int
    usage: int = 100
    winter_usage: int = 100
    hourly: int = 100
    lng: int = 100

    def applied_to(self, outlook: Outlook) -> Outlook:
        usage = tuple(
            volume * self.usage * (self.winter_usage if month.month in WINTER else 100) // 10_000
            for month, volume in zip(outlook.months, outlook.usage, strict=True)
        )
        prices = {
            fuel: price * self.lng // 100 if fuel == "lng" else price for fuel, price in outlook.feedstock.items()
        }
        return replace(outlook, usage=usage, peak_hourly=outlook.peak_hourly * self.hourly // 100, feedstock=prices)


def usage_scenario(percent: int, weight: int = 0) -> Scenario:
    change = f"{percent - 100:+d}%".replace("-", "−")
    label = Text("計画どおり", "As planned") if percent == 100 else Text(f"使用量 {change}", f"Usage {change}")
    return Scenario(f"usage{percent}", label, weight, usage=percent)


USAGE_SCENARIOS = tuple(map(usage_scenario, range(60, 140, 10), (2, 3, 7, 15, 35, 10, 4, 2)))
SCENARIOS = (
    *USAGE_SCENARIOS,
    Scenario(
        "cold_winter",
        Text("厳冬（12〜3月 +15%、時間最大 +10%）", "Cold winter (Dec–Mar +15%, hourly +10%)"),
        7,
        winter_usage=115,
        hourly=110,
    ),
    Scenario("hourly_peak", Text("時間最大 +20%", "Hourly peak +20%"), 5, hourly=120),
    Scenario("lng_up", Text("LNG +20%", "LNG +20%"), 5, lng=120),
    Scenario("lng_down", Text("LNG −20%", "LNG −20%"), 5, lng=80),
)
HIGHEST_PERCENT = 200


def safe_band(offer: Offer, quantities: Quantities, outlook: Outlook) -> tuple[int, int] | None:
    """The range of usage, in whole percent around 100, in which no settlement arises; None if one does at 100."""
    bills = year_bills(offer, quantities, outlook)

    def is_safe(percent: int) -> bool:
        # Whether an amount arises depends on neither the month's bill nor the cap.
        scenario = replace(usage_scenario(percent).applied_to(outlook), general=None)
        return not year_settlement(offer, quantities, scenario, bills).total

    def last_safe(percents: range) -> int:
        return next((percent - percents.step for percent in percents if not is_safe(percent)), percents[-1])

    return (last_safe(range(100, -1, -1)), last_safe(range(100, HIGHEST_PERCENT + 1))) if is_safe(100) else None
