"""From what the dials counted to the usage that is billed."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.volumes import Volume, cut, volume, written
from tariffs.working import Step

# In kPa: the atmosphere, and that with the 0.981 at which gas is ordinarily supplied.
ATMOSPHERE, STANDARD_PRESSURE = Decimal("101.325"), Decimal("102.306")
HIGHEST_UNCORRECTED_PRESSURE = Decimal("2.5")

SEPARATE, COMBINED, DEDUCTED = "separate", "combined", "deducted"


class Factors(NamedTuple):
    """What stands between a meter's dial and the bill. A fast meter's error is positive."""

    multiplier: int = 1
    pressure: Decimal | None = None
    error_percent: Decimal | None = None
    arrangement: str = SEPARATE


PLAIN = Factors()


class Count(NamedTuple):
    """What one meter's dial advanced in a period, or is taken to have."""

    advance: Volume
    factors: Factors = PLAIN


class Conversion(NamedTuple):
    """A step from a count towards the usage. `place` is the count's, and `key` that of the step in the working."""

    place: int
    key: str
    formula: str
    value: Volume


class Usage(NamedTuple):
    total: Volume
    # What each count adds or, for a sub-meter, takes away.
    parts: tuple[Volume, ...]
    conversions: tuple[Conversion, ...]

    @property
    def is_overdrawn(self) -> bool:
        """Sub-meters counted more than the meters that feed them. The total is then nought."""
        return sum(self.parts) < 0


def shown(value: Volume, places: int) -> str:
    """With separators, and with its tenths wherever the tariff counts them."""
    return f"{Decimal(value):,.{places}f}" if places else f"{value:,}"


def _scalings(factors: Factors) -> list[tuple[str, str, Fraction]]:
    """In the order in which they apply: the step's key, its formula after the volume, and the ratio."""
    multiplier, pressure, error, _arrangement = factors
    scalings = []
    if multiplier != 1:
        scalings.append(("meter_multiplier", f"× {multiplier:,}", Fraction(multiplier)))
    if pressure:
        formula = f"× ({ATMOSPHERE} + {pressure.normalize():f}) ÷ {STANDARD_PRESSURE}"
        scalings.append(("meter_pressure", formula, Fraction(ATMOSPHERE + pressure) / Fraction(STANDARD_PRESSURE)))
    if error:
        key, sign = ("meter_fast", "−") if error > 0 else ("meter_slow", "+")
        scalings.append((key, f"× (100 {sign} {abs(error).normalize():f}) ÷ 100", Fraction(100 - error) / 100))
    return scalings


def usage_of(counts: Iterable[Count], places: int) -> Usage:
    """The one way from a period's counts to its usage. Each step drops the fraction that the tariff does not read."""
    parts, conversions = [], []
    for place, (advance, factors) in enumerate(counts):
        figure = advance
        for key, formula, ratio in _scalings(factors):
            before, figure = figure, cut(Fraction(figure) * ratio, places)
            conversions.append(Conversion(place, key, f"{shown(before, places)} {formula}", figure))
        if figure != (read := cut(figure, places)):
            conversions.append(Conversion(place, "meter_fraction", f"{figure:,}", read))
        if factors.arrangement == DEDUCTED:
            read = -read
            conversions.append(Conversion(place, "meter_deducted", "", read))
        parts.append(read)
    return Usage(volume(max(sum(parts), 0)), tuple(parts), tuple(conversions))


def conversion_steps(usage: Usage, serials: Sequence[str], places: int) -> list[Step]:
    """For the working. `serials` name the counts."""
    steps = []
    for place, key, formula, value in usage.conversions:
        is_exact = key in ("meter_multiplier", "meter_deducted")
        rounding = "" if is_exact else "down_tenth" if places else "down_whole"
        named = f"{serials[place]}: {formula}" if formula else serials[place]
        steps.append(Step(key, "", named, rounding, written(value, places)))
    if steps and len(usage.parts) > 1:
        terms = (f"− {shown(-p, places)}" if p < 0 else f"+ {shown(p, places)}" for p in sorted(usage.parts)[::-1])
        rounding = "not_below_nought" if usage.is_overdrawn else ""
        steps.append(
            Step("meters_total", "", " ".join(terms).removeprefix("+ "), rounding, written(usage.total, places))
        )
    return steps


def advance_for(usage: Volume, factors: Factors, places: int) -> Volume:
    """The least that a dial must count to give this usage. An estimate is kept in the dial's own units."""
    advance = Fraction(usage)
    for _key, _formula, ratio in reversed(_scalings(factors)):
        units = -(-advance * 10**places // ratio)
        advance = Fraction(units, 10**places)
    return cut(advance, places)


def meters_charged(meters: Sequence[Factors]) -> int:
    """How many of the meters in place bear a basic charge."""
    return max(sum(each.arrangement == SEPARATE for each in meters), 1)


def as_read(index: Volume, previous: Volume, places: int) -> Volume:
    """Without the fraction that is not read, though never behind tenths that an earlier tariff has billed."""
    read = cut(index, places)
    return previous if read == cut(previous, places) else read


class Stoppage(NamedTuple):
    """A cut-off for arrears whose readings divide the periods. The day of the restart has supply."""

    cut_on: date
    restarted_on: date | None
    # The site's regular one.
    reading_day: int

    def ends_a_period_on(self, day: date) -> bool:
        return day == self.cut_on or day + timedelta(1) == self.restarted_on

    def mark_of(self, starts_on: date, ends_on: date) -> str:
        """A value of `Period.CutOff`, or none for a period that it does not touch."""
        if ends_on == self.cut_on:
            return "ends"
        if starts_on == self.restarted_on:
            return "restarts"
        return "during" if self.cut_on < starts_on < (self.restarted_on or date.max) else ""
