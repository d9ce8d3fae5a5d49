"""Signs that a draft rests on a wrong fact. Nothing here touches the database."""

from datetime import timedelta
from typing import Any

from billing.models import Draft
from billing.selectors.drafting import USUAL_DAYS
from billing.selectors.inputs import ContractMonth, Dial, SharedInputs
from billing.selectors.plan_fit import is_unfit
from metering.domain import DEDUCTED, PLAIN
from metering.models import Period
from metering.selectors.certification import term_ends
from metering.selectors.plausibility import most_hours
from tariffs.quantities import Quantities
from tariffs.volumes import MOST_PLACES, Volume

MANY_TIMES = 5
# In m³. A home's first cold month can be many times its summer.
HARMLESS_EXCESS = 200
TERM_FLAGGED_AHEAD = 2  # months


def guard_columns(shared: SharedInputs, inputs: ContractMonth, period: Period, flags: list[str]) -> dict[str, Any]:
    """A draft's columns, given the `flags` that pricing it raised. It is `held` unless it was confirmed before."""
    contract, year, dials = inputs.contract, inputs.year_of(period), inputs.dials[period.pk]
    quantities = year.quantities if year else None
    planned = _planned(quantities, period)
    tariff = shared.catalog.nearest(contract.tariff_code, period.ends_on)
    last_year = inputs.history.copy()
    last_year.pop(period.month - 12, None)
    raised = {
        Draft.Flag.BEYOND_METER: _is_beyond_meter(period, dials, quantities, planned),
        Draft.Flag.MANY_TIMES: _is_many_times(inputs, period, quantities, planned),
        Draft.Flag.STEP_BACK: any(map(_may_have_stepped_back, dials)),
        Draft.Flag.ROLLED_OVER: any(d.index < d.previous_index and not _may_have_stepped_back(d) for d in dials),
        Draft.Flag.FIRST_BILL: period.starts_on == contract.starts_on,
        Draft.Flag.AFTER_EXCHANGE: any(dial.at_removal for dial in dials),
        Draft.Flag.PLAN_UNFIT: is_unfit(tariff, contract.plan, quantities, last_year),
        Draft.Flag.TERM_ENDING: any(_term_is_ending(dial, period) for dial in dials),
    }
    if usage := inputs.usage_of(period, MOST_PLACES):
        raised[Draft.Flag.NEW_FACTORS] = any(dial.has_new_factors for dial in dials)
        raised[Draft.Flag.OVERDRAWN] = usage.is_overdrawn and not period.usage
    flags = [*flags, *(flag.value for flag, is_raised in raised.items() if is_raised)]
    expected: Volume | None = None
    if Draft.Flag.FAR_FROM_PLAN in flags:
        expected = planned
    elif Draft.Flag.FAR_FROM_BEFORE in flags:
        expected = inputs.history.get(period.month - 12, inputs.history.get(period.month - 1))
    return {"flags": flags, "held": not Draft.HOLDING_FLAGS.isdisjoint(flags), "expected_usage": expected}


def _planned(quantities: Quantities | None, period: Period) -> int | None:
    if not (quantities and quantities.has("monthly")):
        return None
    return quantities.monthly[(period.contract_month - quantities.first_month) % 12]


def _is_beyond_meter(period: Period, dials: list[Dial], quantities: Quantities | None, planned: int | None) -> bool:
    hours = most_hours(period.starts_on, period.ends_on)
    if any(dial.capacity and dial.usage * dial.factors.multiplier > dial.capacity * hours for dial in dials):
        return True
    if not (quantities and quantities.max_hourly):
        return False
    # The contracted maximum stands in for unknown capacities. It can be exceeded, so usage near the plan passes.
    feeding = [dial for dial in dials if not dial.capacity and dial.factors.arrangement != DEDUCTED]
    unrated = sum(dial.usage * dial.factors.multiplier for dial in feeding)
    return unrated > max(quantities.max_hourly * hours, 2 * (planned or 0))


def _is_many_times(inputs: ContractMonth, period: Period, quantities: Quantities | None, planned: int | None) -> bool:
    """Against the plan or, with none, the largest whole month of the last year."""
    usage = (period.usage or 0) * USUAL_DAYS[-1] // max(period.days, USUAL_DAYS[-1])
    if usage <= HARMLESS_EXCESS:
        return False
    if quantities and quantities.has("monthly"):
        usual: Volume | None = planned or quantities.annual // 12
    else:
        day, whole_from = inputs.contract.supply_point.reading_day, inputs.contract.starts_on + timedelta(USUAL_DAYS[0])
        earlier = (used for m, used in inputs.history.items() if m < period.month and m.day(day) >= whole_from)
        usual = max(earlier, default=None)
    return usual is not None and usage >= usual * MANY_TIMES and usage > usual + HARMLESS_EXCESS


def _may_have_stepped_back(dial: Dial) -> bool:
    """The index is nearer to the last one counting backwards than over the top of the dial."""
    return dial.digits is not None and 0 < (dial.previous_index - dial.index) * 2 < 10**dial.digits


def _term_is_ending(dial: Dial, period: Period) -> bool:
    ends = None if dial.removed_on else term_ends(dial.certified_until, dial.installed_on, dial.capacity)
    return ends is not None and ends - period.month <= TERM_FLAGGED_AHEAD


def readings_key(inputs: ContractMonth, period: Period) -> str:
    """What a confirmation is of. Any change to the readings changes it."""
    dials = sorted(inputs.dials[period.pk], key=lambda dial: dial.meter_id)
    counted = (f"{dial.meter_id}:{dial.previous_index}:{dial.index}:{dial.usage}" for dial in dials)
    converted = [f"={period.usage}"] if any(dial.factors != PLAIN for dial in dials) else []
    return " ".join((str(period.starts_on), str(period.ends_on), *counted, *converted))
