"""The feedstock adjustment (原料費調整): from trade figures to the month's unit prices."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tariffs.checks import require_whole
from tariffs.errors import MissingPrice, invalid
from tariffs.months import Month
from tariffs.rates import rate_tables
from tariffs.schema import Adjustment, Tariff
from tariffs.text import Text
from tariffs.wording.feedstock import FUELS
from tariffs.working import (
    WAYS,
    Step,
    figure,
    money,
    plain_price,
    round_to_ten,
    round_yen,
    truncate,
)


class Lags(NamedTuple):
    """A price window: how many months before a bill's own its first and last month lie."""

    first: int
    last: int

    def months(self, billing_month: Month) -> tuple[Month, ...]:
        return tuple(billing_month - back for back in range(self.first, self.last - 1, -1))


USUAL_LAGS = Lags(5, 3)


class AdjustedPrice(NamedTuple):
    average_price: int | None  # None where the tariff has no adjustment
    base_unit_price: Decimal
    unit_price: Decimal
    steps: tuple[Step, ...]

    @property
    def adjustment(self) -> Decimal:
        return self.unit_price - self.base_unit_price


class UnitPriceRow(NamedTuple):
    plan_id: str
    label: Text
    price: AdjustedPrice


def lags_of(tariff: Tariff) -> Lags:
    window = tariff.adjustment.window if tariff.adjustment else None
    return Lags(window.first, window.last) if window else USUAL_LAGS


def price_window(month: Month, tariff: Tariff | None = None) -> tuple[Month, ...]:
    """The months whose trade figures price a period that ends in `month`: usually the fifth to the third before."""
    return (lags_of(tariff) if tariff else USUAL_LAGS).months(month)


def price_per_ton(trade: Iterable[tuple[int, int]]) -> tuple[int, Step]:
    """Total value over total quantity, from each month's (tons, thousand yen). Not the mean of monthly prices."""
    months = list(trade)
    for tons, value in months:
        require_whole("tons", tons)
        require_whole("thousand_yen", value)
    total_tons, total_value = sum(tons for tons, _ in months), sum(value for _, value in months)
    if not total_tons or not total_value:
        raise invalid("tons", "数量または価額の合計が0です。", "the total quantity or value is zero")
    price = round_to_ten(Fraction(total_value * 1000, total_tons))
    values = " + ".join(figure(value) for _, value in months)
    quantities = " + ".join(figure(tons) for tons, _ in months)
    return price, Step("price_per_ton", "", f"({values}) × 1,000 ÷ ({quantities})", "half_up_10", figure(price))


def adjust_unit_price(tariff: Tariff, base_unit_price: Decimal, prices: Mapping[str, int]) -> AdjustedPrice:
    """The month's unit price. It is always worked out from the base unit price, never from last month's."""
    if tariff.adjustment is None:
        return AdjustedPrice(None, base_unit_price, base_unit_price, ())
    needed = tuple(_price_of(fuel, prices) for fuel in tariff.fuels)
    return _adjust(tariff.adjustment, tariff.tax_rate, base_unit_price, needed)


def unit_price_table(tariff: Tariff, month: Month, prices: Mapping[str, int]) -> list[UnitPriceRow]:
    """Every unit price that applies to periods ending in `month`."""
    return [
        UnitPriceRow(plan_id, table.label, adjust_unit_price(tariff, table.unit_price, prices))
        for plan_id, plan in tariff.plans.items()
        for table in rate_tables(plan, month.month)
    ]


def _price_of(fuel: str, prices: Mapping[str, int]) -> int:
    price = prices.get(fuel)
    if price is None:
        text = Text(f"{FUELS[fuel].ja}の平均価格がありません。", f"the feedstock price of {fuel} is missing")
        raise MissingPrice(text, f"feedstock.{fuel}")
    require_whole(f"feedstock.{fuel}", price, minimum=1)
    return price


@lru_cache(maxsize=4096)
def _adjust(rule: Adjustment, tax_rate: Decimal, base_unit_price: Decimal, prices: tuple[int, ...]) -> AdjustedPrice:
    average, steps = _average_price(rule, prices)
    rising = average >= rule.base_price
    high, low = max(average, rule.base_price), min(average, rule.base_price)
    change = round_yen(high - low, rule.change_rounding)
    steps.append(Step("price_change", rule.change_clause, f"{high:,} − {low:,}", rule.change_rounding, figure(change)))
    if rule.no_adjustment_within is not None and high - low <= rule.no_adjustment_within:
        change = 0
        steps[-1] = Step(
            "no_adjustment", rule.change_clause, f"{high:,} − {low:,} ≤ {rule.no_adjustment_within:,}", "", "0"
        )

    amount = Fraction(rule.coefficient) * change / 100
    term = f"{figure(rule.coefficient)} × {change:,} ÷ 100"
    places = "sen" if rule.places == 2 else f"{rule.places}_places"
    # A rule that names no single way rounds in the customer's favour: a rise down, and a fall up.
    way = rule.rounding if rule.rounding in WAYS else "down" if rising else "up"
    if rule.add_tax and rule.rounding == "fall_up_twice":
        rounded = WAYS[way](amount, rule.places)
        steps.append(Step("adjustment_before_tax", rule.clause, term, f"{way}_{places}", figure(rounded)))
        amount, term = Fraction(rounded), figure(rounded)
    # Tax goes on before the adjustment's last rounding, except under the one rule that only rounds first.
    tax_after_rounding, tax_term = Fraction(1), ""
    if rule.add_tax and rule.rounding == "fall_up_before_tax":
        tax_after_rounding = 1 + Fraction(tax_rate)
        tax_term = f" × (1 + {figure(tax_rate)})"
    elif rule.add_tax:
        amount *= 1 + Fraction(tax_rate)
        term += f" × (1 + {figure(tax_rate)})"
    if rule.rounding != "sum":
        rounded = WAYS[way](amount, rule.places)
        amount = Fraction(rounded)
        steps.append(Step("unit_adjustment", rule.clause, term, f"{way}_{places}", figure(rounded)))
        term = figure(rounded)
    exact = Fraction(base_unit_price) + (amount if rising else -amount) * tax_after_rounding
    formula = f"{money(base_unit_price)} {'+' if rising else '−'} {term}{tax_term}"
    if rule.rounding == "sum":
        # Truncating the sum rounds a fall in the customer's favour.
        unit_price, rounding = truncate(exact, rule.places), f"down_{places}"
    else:
        unit_price = Decimal(plain_price(truncate(exact, 4)))
        rounding = "" if unit_price == exact else "down_4_places"
    steps.append(Step("unit_price", rule.clause, formula, rounding, figure(unit_price)))
    return AdjustedPrice(average, base_unit_price, unit_price, tuple(steps))


def _average_price(rule: Adjustment, prices: tuple[int, ...]) -> tuple[int, list[Step]]:
    terms = list(zip(map(round_to_ten, prices), rule.weights.by_fuel.values(), strict=True))
    exact = sum(price * Fraction(weight) for price, weight in terms)
    formula = " + ".join(f"{price:,}" if weight == 1 else f"{price:,} × {figure(weight)}" for price, weight in terms)
    if rule.factor is not None:
        exact *= Fraction(rule.factor)
        formula = f"({formula}) × {figure(rule.factor)}"
    average = round_yen(exact, rule.average_rounding)
    steps = [Step("average_price", rule.average_clause, formula, rule.average_rounding, figure(average))]
    if rule.cap is not None and average > rule.cap:
        formula = f"min({average:,}, {rule.cap:,})"
        steps.append(Step("capped_average_price", rule.average_clause, formula, "", figure(rule.cap)))
        average = rule.cap
    return average, steps
