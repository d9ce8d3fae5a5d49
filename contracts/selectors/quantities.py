"""Which quantities a contract year agrees. The tariff's file decides; forms, files and corrections ask here."""

from collections.abc import Iterable
from typing import NamedTuple

from common.text import local
from contracts.selectors.catalog import Catalog
from tariffs.months import Month
from tariffs.quantities import USUAL, Quantities, title_of, unit_of
from tariffs.schema import Tariff


class Asked(NamedTuple):
    """`tariff` is the version that asks. It is not required if only another version than the year's first does."""

    name: str
    tariff: Tariff
    required: bool

    @property
    def label(self) -> str:
        return f"{local(title_of(self.tariff, self.name))} ({unit_of(self.tariff, self.name)})"


def own_label(tariff: Tariff, name: str) -> str:
    """The label of `max_hourly` or `peak_volume`. In Japanese it is the tariff's own term."""
    english = {"max_hourly": "Hourly maximum", "peak_volume": "Peak volume"}[name]
    unit = unit_of(tariff, name)
    return local((f"{title_of(tariff, name).ja}（{unit}）", f"{english} ({unit})"))


def input_name(name: str) -> str:
    """A quantity's field in a form, and its column in a file."""
    return name if name in USUAL else f"quantity_{name}"


def asked_in_year(catalog: Catalog, code: str, plan: str, first_month: Month | None) -> dict[str, Asked]:
    """By every version that can price a bill of the year. Without a month, by the latest."""
    versions = [tariff for tariff in catalog.readable(code) if plan in tariff.plans]
    if not versions:
        return {}
    first_month = first_month or Month.of(versions[-1].effective_from) + 2
    first = next((each for each in versions[::-1] if each.effective_from <= first_month.last_day), versions[0])
    asked = {name: Asked(name, first, True) for name in first.asks_for(plan)}
    # The first period begins in the month before, and the last bill may fall due in the month after.
    earliest = catalog.nearest(code, (first_month - 1).first_day).effective_from
    for tariff in versions:
        if earliest <= tariff.effective_from <= (first_month + 12).last_day:
            for name in tariff.asks_for(plan):
                asked.setdefault(name, Asked(name, tariff, False))
    return asked


def asked_by_any(tariffs: Iterable[Tariff]) -> dict[str, Asked]:
    return {name: Asked(name, tariff, False) for tariff in tariffs for name in tariff.asks_for()}


def all_declared(catalog: Catalog) -> dict[str, Asked]:
    """What any approved version declares for a year to agree."""
    asked = asked_by_any(tariff for code in catalog.versions for tariff in catalog.readable(code))
    return {name: each for name, each in asked.items() if name not in USUAL}


def lacking(asked: dict[str, Asked], quantities: Quantities | None) -> list[Asked]:
    return [each for name, each in asked.items() if not (quantities and quantities.has(name))]
