"""A tariff's conditions of application (適用条件), judged one by one."""

from collections.abc import Container
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from tariffs.errors import invalid
from tariffs.quantities import Quantities
from tariffs.rates import require_quantities
from tariffs.schema import Minimum, RatedOutput, Rule, Tariff
from tariffs.text import Text
from tariffs.wording.eligibility import CONDITIONS
from tariffs.working import figure

NOT_ENTERED = "—"


@dataclass(frozen=True, slots=True)
class Site:
    """Facts about the equipment and premises. A number that is None fails any condition that needs it."""

    has_cogeneration: bool = False
    rated_output_kw: Decimal | None = None
    gas_consumption_m3h: Decimal | None = None
    gas_engine: bool = False
    accepts_curtailment: bool = False
    plannable_usage: bool = False
    premises: str = ""  # "mixed": the system serves a shop or the like that has living rooms
    used_in_living_rooms: bool = False
    meter_capacity_m3h: Decimal | None = None
    allows_inspection: bool = False

    def __post_init__(self) -> None:
        if self.premises not in ("", "dwelling", "mixed"):
            raise invalid("premises", "dwelling か mixed を指定してください。", "must be dwelling, mixed or empty")


class Condition(NamedTuple):
    """`actual` and `required` are empty for a yes-or-no condition. A negative margin is what is lacking."""

    key: str
    label: Text
    clause: str
    holds: bool
    actual: str
    required: str
    margin: Decimal | None


# By a condition's key, the facts of the site that can each meet it.
SITE_FACTS = {
    "cogeneration": ("has_cogeneration",),
    "gas_engine": ("gas_engine",),
    "plannable_usage": ("plannable_usage",),
    "curtailment": ("accepts_curtailment",),
    "premises": ("premises",),
    "living_rooms": ("used_in_living_rooms",),
    "inspection": ("allows_inspection",),
    "rated_output": ("rated_output_kw", "gas_consumption_m3h"),
    "meter_capacity": ("meter_capacity_m3h",),
}


def awaits_answer(condition: Condition, unanswered: Container[str]) -> bool:
    """Whether it fails only for want of an answer. Of two facts that can each meet it, one answer is an answer."""
    facts = SITE_FACTS.get(condition.key, ())
    if condition.label == CONDITIONS["rated_output"]:
        facts = facts[:1]
    return bool(facts) and not condition.holds and all(fact in unanswered for fact in facts)


def check_quantities(tariff: Tariff, plan_id: str | None, quantities: Quantities | None) -> list[Condition]:
    rules = tariff.conditions(plan_id)
    if not rules.needs_quantities:
        return []
    agreed = require_quantities(quantities)
    conditions = []
    if rule := rules.load_factor:
        conditions.append(_at_least("load_factor", rule, agreed.load_factor(tariff), rule.minimum))
    if rule := rules.max_hourly:
        conditions.append(_at_least("max_hourly", rule, agreed.max_hourly, rule.minimum))
    if rule := rules.monthly_average:
        conditions.append(_at_least("monthly_average", rule, agreed.annual // 12, rule.minimum))
    if rule := rules.multiple:
        conditions.append(_at_least("multiple", rule, agreed.annual, agreed.max_hourly * rule.minimum))
    if rule := rules.take:
        # The take is in whole m³, so the least that passes is the share rounded up.
        conditions.append(_at_least("take", rule, agreed.take, (agreed.annual * rule.minimum + 99) // 100))
    return conditions


def check_site(tariff: Tariff, plan_id: str | None, site: Site) -> list[Condition]:
    rules = tariff.conditions(plan_id)
    facts: list[tuple[str, Rule | None, bool]] = [
        ("cogeneration", rules.cogeneration, site.has_cogeneration),
        ("gas_engine", rules.gas_engine, site.gas_engine),
        ("plannable_usage", rules.plannable_usage, site.plannable_usage),
        ("curtailment", rules.curtailment, site.accepts_curtailment),
        ("premises", rules.living_rooms or rules.mixed_premises_meters, bool(site.premises)),
        ("living_rooms", rules.living_rooms, site.used_in_living_rooms),
        ("inspection", rules.inspection, site.allows_inspection),
    ]
    conditions = [
        Condition(key, CONDITIONS[key], rule.clause, holds, "", "", None) for key, rule, holds in facts if rule
    ]
    if rules.rated_output:
        conditions.append(_rated_output(rules.rated_output, site))
    if (rule := rules.mixed_premises_meters) and site.premises == "mixed":
        capacity, key = site.meter_capacity_m3h, "meter_capacity"
        margin = None if capacity is None else rule.maximum_m3h - capacity
        holds = margin is not None and margin >= 0
        required = f"≤ {figure(rule.maximum_m3h)}"
        conditions.append(Condition(key, CONDITIONS[key], rule.clause, holds, _shown(capacity), required, margin))
    return conditions


def _shown(value: int | Decimal | None) -> str:
    return NOT_ENTERED if value is None else figure(Decimal(value).normalize())


def _at_least(key: str, rule: Minimum, actual: int | None, required: int) -> Condition:
    margin = None if actual is None else Decimal(actual - required)
    holds = margin is not None and margin >= 0
    return Condition(key, CONDITIONS[key], rule.clause, holds, _shown(actual), f"≥ {required:,}", margin)


def _rated_output(rule: RatedOutput, site: Site) -> Condition:
    output, consumption = site.rated_output_kw, site.gas_consumption_m3h
    holds = output is not None and output >= rule.minimum_kw and (rule.below_kw is None or output < rule.below_kw)
    actual, required = f"{_shown(output)} kW", f"≥ {figure(rule.minimum_kw)} kW"
    if rule.below_kw is not None:
        required += f", < {figure(rule.below_kw)} kW"
    if rule.or_consumption_m3h is not None:
        holds = holds or (consumption is not None and consumption >= rule.or_consumption_m3h)
        actual += f" / {_shown(consumption)} m³/h"
        required += f" / ≥ {figure(rule.or_consumption_m3h)} m³/h"
    has_one_limit = rule.below_kw is None and rule.or_consumption_m3h is None
    margin = output - rule.minimum_kw if output is not None and has_one_limit else None
    label = CONDITIONS["rated_output" if rule.or_consumption_m3h is None else "output_or_consumption"]
    return Condition("rated_output", label, rule.clause, holds, actual, required, margin)
