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
from tariffs.working import Step, figure, money, round_to_ten, truncate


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


def price_window(month: Month) -> tuple[Month, Month, Month]:
    """The three months whose trade figures price a period that ends in `month`."""
    return month - 5, month - 4, month - 3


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
    """Always from the base unit price, never from last month's adjusted one."""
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
        text = Text(f"{FUELS[fuel].ja}の3か月平均価格がありません。", f"the feedstock price of {fuel} is missing")
        raise MissingPrice(text, f"feedstock.{fuel}")
    require_whole(f"feedstock.{fuel}", price, minimum=1)
    return price


@lru_cache(maxsize=4096)
def _adjust(rule: Adjustment, tax_rate: Decimal, base_unit_price: Decimal, prices: tuple[int, ...]) -> AdjustedPrice:
    average, steps = _average_price(rule, prices)
    rising = average >= rule.base_price
    high, low = max(average, rule.base_price), min(average, rule.base_price)
    change = (high - low) // 100 * 100
    steps.append(Step("price_change", rule.change_clause, f"{high:,} − {low:,}", "down_100", figure(change)))

    amount = Fraction(rule.coefficient) * change / 100
    formula = f"{money(base_unit_price)} {'+' if rising else '−'} {figure(rule.coefficient)} × {change:,} ÷ 100"
    if rule.add_tax:
        amount *= 1 + Fraction(tax_rate)
        formula += f" × (1 + {figure(tax_rate)})"
    # The sum is truncated, not the adjustment: a fall therefore rounds in the customer's favour.
    unit_price = truncate(Fraction(base_unit_price) + (amount if rising else -amount))
    steps.append(Step("unit_price", rule.clause, formula, "down_sen", figure(unit_price)))
    return AdjustedPrice(average, base_unit_price, unit_price, tuple(steps))


def _average_price(rule: Adjustment, prices: tuple[int, ...]) -> tuple[int, list[Step]]:
    terms = list(zip(map(round_to_ten, prices), rule.weights.by_fuel.values(), strict=True))
    exact = sum(price * Fraction(weight) for price, weight in terms)
    formula = " + ".join(f"{price:,}" if weight == 1 else f"{price:,} × {figure(weight)}" for price, weight in terms)
    if rule.factor is not None:
        exact *= Fraction(rule.factor)
        formula = f"({formula}) × {figure(rule.factor)}"
    average = round_to_ten(exact)
    steps = [Step("average_price", rule.average_clause, formula, "half_up_10", figure(average))]
    if rule.cap is not None and average > rule.cap:
        formula = f"min({average:,}, {rule.cap:,})"
        steps.append(Step("capped_average_price", rule.average_clause, formula, "", figure(rule.cap)))
        average = rule.cap
    return average, steps
