"""The discounts on a bill: the tariff's own, and the options that the contract holds."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.errors import invalid
from tariffs.schema import Option, Tariff
from tariffs.schema.discounts import OptionRule
from tariffs.volumes import Volume
from tariffs.working import round_up


class Granted(NamedTuple):
    """One option's discount. `rule` is None where none applies this month. `room` is what the others leave."""

    option: Option
    rule: OptionRule | None = None
    base: Fraction | Volume = 0
    room: int = 0

    @property
    def rounds_up(self) -> bool:
        return self.option.round_up or bool(self.rule and self.rule.round_up)

    @property
    def by_rule(self) -> int:
        rule = self.rule
        if rule is None:
            return 0
        exact = Fraction(rule.amount or 0) + Fraction(self.base) * Fraction(rule.rate or rule.per_m3 or Decimal(0))
        yen = int(round_up(exact, 0) if self.rounds_up else exact)
        return yen if rule.cap is None else min(yen, rule.cap)

    @property
    def yen(self) -> int:
        return min(self.by_rule, self.room)


def held_options(tariff: Tariff, plan_id: str | None, option_ids: Iterable[str]) -> tuple[Option, ...]:
    """In the tariff's order, so that the order in which they were entered changes nothing."""
    offered, wanted = tariff.options_for(plan_id), set(option_ids)
    if unknown := sorted(wanted - offered.keys()):
        raise invalid(
            "options", f"{unknown[0]} は、この料金プランにない割引です。", f"the plan has no option {unknown[0]}"
        )
    held = tuple(option for name, option in offered.items() if name in wanted)
    groups: dict[str, Option] = {}
    for option in held:
        if option.group and (other := groups.setdefault(option.group, option)) is not option:
            raise invalid(
                "options",
                f"{other.name}と{option.name}は、どちらか一方しか適用できません。",
                f"a contract may hold {other.name_en} or {option.name_en}, not both",
            )
    return held


def tariff_discount(tariff: Tariff, charge: int, usage: Volume) -> int:
    rule = tariff.discount
    if rule is None or (rule.needs_usage and not usage):
        return 0
    if rule.rate is None:
        discount = min(rule.amount or 0, charge)
    else:
        discount = int(round_up(charge * rule.rate, 0) if rule.round_up else charge * rule.rate)
    return discount if rule.cap is None else min(discount, rule.cap)


def grant_options(
    options: Iterable[Option],
    *,
    month_number: int,
    band: str,
    usage: Volume,
    charge: int,
    before_adjustment: Fraction,
    room: int,
) -> tuple[Granted, ...]:
    """Each is reckoned on the charge before any discount, so they do not compound."""
    granted = []
    for option in options:
        rule = next((rule for rule in option.rules if rule.fits(month_number, band)), None)
        if rule is None or (option.needs_usage and not usage):
            granted.append(Granted(option))
            continue
        rated = before_adjustment if option.base == "before_adjustment" else charge
        granted.append(Granted(option, rule, rated if rule.per_m3 is None else usage, room))
        room -= granted[-1].yen
    return tuple(granted)
