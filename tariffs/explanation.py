"""A priced bill as printed lines and as step-by-step working."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from tariffs import wording
from tariffs.pricing import Part, late_net
from tariffs.working import Line, Number, Step, figure, money, plain_price, truncate

if TYPE_CHECKING:
    from tariffs.bill import Bill


def bill_lines(bill: Bill) -> tuple[Line, ...]:
    """Lines to 0.01 yen that add up to the charge: the rounding line carries whatever the others leave."""
    lines = [line for part in bill.parts for line in _part_lines(part)]
    if rounding := bill.totals.before_discount - sum(Decimal(line.amount) for line in lines):
        lines.append(_line("rounding", rounding))
    if bill.totals.discount:
        lines.append(_line("discount", -bill.totals.discount))
    if not bill.tariff.tax_included:
        lines.append(_line("added_tax", bill.totals.added_tax))
    return tuple(lines)


def _line(key: str, amount: Number, quantity: str = "", unit: str = "", price: str = "") -> Line:
    return Line(key, wording.look_up(wording.LINES, key).ja, quantity, unit, price, f"{truncate(amount):f}")


def _priced_line(key: str, quantity: int, unit: str, price: Decimal) -> Line:
    return _line(key, quantity * price, str(quantity), unit, plain_price(price))


def _part_lines(part: Part) -> Iterator[Line]:
    side = part.side
    for charge in part.charges:
        yield _priced_line(charge.key + side, charge.quantity, charge.unit, charge.price)
    if part.basic_share and part.charges:
        difference = truncate(part.basic) - truncate(part.monthly_basic)
        yield _line("proration" + side, difference, str(part.basic_share.days), "日")
    if curtailment := part.curtailment:
        yield _line("curtailment" + side, -curtailment)
    yield _priced_line("volumetric" + side, part.usage, "m³", part.price.base_unit_price)
    if part.tariff.adjustment:
        yield _priced_line("adjustment" + side, part.usage, "m³", part.price.adjustment)
    if part.subsidy:
        yield _priced_line("subsidy" + side, part.usage, "m³", -part.subsidy)


def bill_steps(bill: Bill) -> tuple[Step, ...]:
    steps = [step for part in reversed(bill.parts) for step in part.split_steps]
    for part in bill.parts:
        own = [*_band_steps(part), *part.price.steps, *_basic_steps(part), *_usage_steps(part)]
        if part.truncated and part.basic_share:
            own.append(Step("part_total", part.basic_share.clause, _sum_of(part), "down_sen", money(part.total())))
        steps += [step._replace(key=step.key + part.side) for step in own] if part.side else own
    return (*steps, *_charge_steps(bill), *_late_steps(bill))


def _band_steps(part: Part) -> Iterator[Step]:
    table, share = part.table, part.band_share
    if not table.band:
        return
    formula = figure(part.usage)
    if share:
        converted = figure(Fraction(part.usage * share.of, share.days))
        yield Step("band_usage", share.clause, f"{formula} × {share.of} ÷ {share.days}", "", converted)
        formula = converted
    if table.above is not None:
        formula = f"{table.above:,} < {formula}"
    if table.up_to is not None:
        formula = f"{formula} ≤ {table.up_to:,}"
    yield Step("band", table.clause, formula, "", table.band)


def _basic_steps(part: Part) -> Iterator[Step]:
    tariff, share = part.tariff, part.basic_share
    if not part.charges:
        return
    for charge in part.charges:
        formula = f"{money(charge.price)} × {charge.quantity:,}"
        yield Step(charge.key, part.table.clause, formula, "", money(charge.amount))
    if len(part.charges) > 1:
        clause = tariff.clauses.basic
        ends_early = part.bill_input.period_reason in ("terminated", "suspended")
        if ends_early and not share and tariff.proration and tariff.proration.whole_month_clause:
            clause += f", {tariff.proration.whole_month_clause}"
        formula = " + ".join(money(charge.amount) for charge in part.charges)
        yield Step("basic_total", clause, formula, "", money(part.monthly_basic))
    if share:
        formula = f"{money(part.monthly_basic)} × {share.days} ÷ {share.of}"
        yield Step("prorated_basic", share.clause, formula, "down_sen" if share.truncated else "", money(part.basic))
    if tariff.curtailment and (discount := part.curtailment):
        yield Step("curtailment", tariff.curtailment.clause, _curtailment_formula(part), "", money(discount))


def _curtailment_formula(part: Part) -> str:
    bases = _bracket([f"{money(amount)} ÷ {divisor:,}" for amount, divisor in part.curtailment_bases()])
    events = _bracket(
        [f"{_exact(event.hours)} × {figure(event.hourly_reduction)}" for event in part.bill_input.curtailments]
    )
    formula = f"{bases} × {events} ÷ (24 × {part.bill_input.days})"
    return f"{formula} × {money(part.basic)} ÷ {money(part.monthly_basic)}" if part.basic_share else formula


def _exact(value: Number) -> str:
    """Write an endless decimal as a division, such as (2 ÷ 3), so that a calculator gives the same sen."""
    numerator, denominator = value.as_integer_ratio()
    return figure(value) if 10_000 % denominator == 0 else f"({numerator:,} ÷ {denominator:,})"


def _bracket(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"


def _usage_steps(part: Part) -> Iterator[Step]:
    tariff = part.tariff
    usage = part.usage
    price = part.price.unit_price
    yield Step("volumetric", tariff.clauses.volumetric, f"{money(price)} × {usage:,}", "", money(price * usage))
    if subsidy := part.subsidy:
        if not tariff.tax_included:
            formula = f"{money(part.bill_input.subsidy)} ÷ (1 + {figure(tariff.tax_rate)})"
            yield Step("subsidy_before_tax", "", formula, "up_sen", money(subsidy))
        yield Step("subsidy", "", f"{money(subsidy)} × {usage:,}", "", money(subsidy * usage))


def _sum_of(part: Part) -> str:
    formula = money(part.price.unit_price * part.usage)
    if part.charges:
        formula = f"{money(part.basic)} + {formula}"
    for deduction in (part.curtailment, part.subsidy * part.usage):
        if deduction:
            formula += f" − {money(deduction)}"
    return formula


def _charge_steps(bill: Bill) -> Iterator[Step]:
    tariff = bill.tariff
    totals = bill.totals
    clauses = bill.tariff.clauses
    final_key = "charge" if bill.late_charge is None else "early_charge"
    net_key = final_key if tariff.tax_included else "before_tax"
    formula = " + ".join(money(part.total()) if part.truncated else _sum_of(part) for part in bill.parts)
    gross = figure(totals.before_discount)
    net = figure(totals.net)
    rate = figure(tariff.tax_rate)
    clause = next((step.clause for step in bill.parts[-1].split_steps), clauses.charge)
    yield Step("before_discount" if tariff.discount else net_key, clause, formula, "down_yen", gross)
    if rule := tariff.discount:
        if rule.rate is None:
            formula, rounding = f"min({rule.amount:,}, {gross})", ""
        else:
            formula = f"{gross} × {figure(rule.rate)}"
            rounding = "up_yen" if rule.round_up else "down_yen"
        if rule.needs_usage and not bill.parts[-1].bill_input.usage:
            formula = "0"
        elif rule.cap is not None:
            formula = f"min({formula}, {rule.cap:,})"
        yield Step("discount", rule.clause, formula, rounding, figure(totals.discount))
        yield Step(net_key, clauses.charge, f"{gross} − {totals.discount:,}", "", net)
    if tariff.tax_included:
        yield Step("included_tax", clauses.tax, f"{net} × {rate} ÷ (1 + {rate})", "down_yen", figure(bill.tax))
    else:
        yield Step("added_tax", clauses.tax, f"{net} × {rate}", "down_yen", figure(bill.tax))
        yield Step(final_key, clauses.charge, f"{net} + {bill.tax:,}", "", figure(bill.charge))


def _late_steps(bill: Bill) -> Iterator[Step]:
    tariff, terms = bill.tariff, bill.tariff.payment
    if terms.surcharge is None or bill.late_charge is None:
        return
    clause = terms.late_clause or terms.clause
    formula = f"{bill.totals.net:,} × (1 + {figure(terms.surcharge)})"
    if not tariff.tax_included:
        net = figure(late_net(bill.totals.net, terms.surcharge))
        yield Step("late_before_tax", clause, formula, "down_yen", net)
        formula = f"{net} × (1 + {figure(tariff.tax_rate)})"
    yield Step("late_charge", clause, formula, "down_yen", figure(bill.late_charge))
