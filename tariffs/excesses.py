"""Which excesses a tariff settles: over the hourly maximum, the peak volume, and any quantity that it declares."""

from typing import NamedTuple

from tariffs import wording
from tariffs.months import Month
from tariffs.schema import Excess, Tariff
from tariffs.schema.quantities import Quantity

HOURLY, PEAK = "hourly_excess", "peak_excess"
_BUILT_IN = {HOURLY: "max_hourly", PEAK: "peak_volume"}
_SUFFIX = "_excess"


class ExcessTerms(NamedTuple):
    """One version's excess over `quantity`, judged in these months of the calendar."""

    quantity: str
    rule: Excess
    months: tuple[int, ...]


def kind_of(name: str) -> str:
    """The kind of settlement for `hourly`, `peak` or a declared quantity."""
    return name + _SUFFIX


def quantity_of(kind: str) -> str:
    return _BUILT_IN.get(kind, kind.removesuffix(_SUFFIX))


def is_excess(kind: str) -> bool:
    return kind.endswith(_SUFFIX)


def is_declared(kind: str) -> bool:
    return is_excess(kind) and kind not in _BUILT_IN


def measured_quantities(tariff: Tariff, plan_id: str | None) -> dict[str, Quantity]:
    """The declared quantities with an excess on this plan. A plan without a basic charge on one has no rate for it."""
    with_excess = {name: quantity for name, quantity in tariff.quantities.items() if quantity.excess}
    return {name: quantity for name, quantity in with_excess.items() if name in tariff.plan(plan_id).priced_on}


def terms_of(tariff: Tariff, kind: str) -> ExcessTerms | None:
    name = quantity_of(kind)
    if kind in _BUILT_IN:
        rule = getattr(tariff.settlement, kind, None)
        return ExcessTerms(name, rule, tariff.peak_months) if rule else None
    quantity = tariff.quantities.get(name)
    if quantity is None or quantity.excess is None:
        return None
    return ExcessTerms(name, quantity.excess, quantity.months or tariff.peak_months)


def is_judged(tariff: Tariff, name: str, month: Month) -> bool:
    """Whether that month's actual of a declared quantity can bring an excess."""
    terms = terms_of(tariff, kind_of(name))
    return terms is not None and month.month in terms.months


def excesses_of(tariff: Tariff, plan_id: str | None) -> dict[str, ExcessTerms]:
    kinds = (*_BUILT_IN, *map(kind_of, measured_quantities(tariff, plan_id)))
    return {kind: terms for kind in kinds if (terms := terms_of(tariff, kind))}


def step_keys(tariff: Tariff, kind: str) -> tuple[str, str]:
    """The keys of its threshold and of its amount."""
    if kind in _BUILT_IN:
        return kind.removesuffix(_SUFFIX) + "_threshold", kind
    name = tariff.quantities[quantity_of(kind)].text
    return wording.named("threshold", name), wording.named("excess", name)
