"""A priced bill as printed lines and as step-by-step working."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from tariffs import wording
from tariffs.discounts import Granted
from tariffs.pricing import Part, Share, late_net, minimum_of, proration, reduced
from tariffs.text import Text
from tariffs.volumes import Volume, written
from tariffs.wording.bill import PRICES
from tariffs.working import Line, Number, Step, figure, money, plain_price, truncate

if TYPE_CHECKING:
    from tariffs.bill import Bill


def bill_lines(bill: Bill) -> tuple[Line, ...]:
    """Lines to 0.01 yen that add up to the charge: the rounding line carries whatever the others leave."""
    if bill.is_free:
        return ()
    lines = [line for part in bill.parts for line in _part_lines(part)]
    if bill.totals.up_to_minimum:
        lines.append(_line("minimum", bill.totals.up_to_minimum))
    if rounding := bill.totals.before_discount - sum(Decimal(line.amount) for line in lines):
        lines.append(_line("rounding", rounding))
    if discount := _own_discount(bill):
        lines.append(_line("discount", -discount))
    lines += [_line(wording.named("option", each.option.text), -each.yen) for each in bill.totals.options if each.yen]
    if not bill.tariff.tax_included:
        lines.append(_line("added_tax", bill.totals.added_tax))
    return tuple(lines)


def _own_discount(bill: Bill) -> int:
    return bill.totals.discount - sum(each.yen for each in bill.totals.options)


def _block_key(kind: str, band: str) -> str:
    return wording.named(kind, Text(band, band))


def _line(key: str, amount: Number, quantity: str = "", unit: str = "", price: str = "") -> Line:
    return Line(key, wording.look_up(wording.LINES, key).ja, quantity, unit, price, f"{truncate(amount):f}")


def _priced_line(key: str, quantity: Volume, unit: str, price: Decimal, places: int = 0) -> Line:
    return _line(key, quantity * price, written(quantity, places), unit, plain_price(price))


def _part_lines(part: Part) -> Iterator[Line]:
    side = part.side
    for charge in part.charges:
        yield _priced_line(charge.key + side, charge.quantity, charge.unit, charge.price)
    prorated = truncate(reduced(part.monthly_basic, part.basic_share))
    if part.basic_share and part.charges:
        yield _line("proration" + side, prorated - truncate(part.monthly_basic), str(part.basic_share.days), "日")
    if part.supplied and part.charges:
        difference = truncate(reduced(part.monthly_basic, part.basic_share, part.supplied)) - prorated
        yield _line("interruption" + side, difference, str(part.supplied.of - part.supplied.days), "日")
    if curtailment := part.curtailment:
        yield _line("curtailment" + side, -curtailment)
    places, blocks = part.tariff.usage_places, part.slices
    keys = [(_block_key("block", block.band) if block.band else "volumetric") + side for block in blocks]
    for key, block in zip(keys, blocks, strict=True):
        yield _priced_line(key, block.usage, "m³", block.price.base_unit_price, places)
    if part.tariff.adjustment:
        adjusted: dict[Decimal, Volume] = {}
        for block in blocks:
            adjusted[block.price.adjustment] = adjusted.get(block.price.adjustment, 0) + block.usage
        for adjustment, usage in adjusted.items():
            yield _priced_line("adjustment" + side, usage, "m³", adjustment, places)
    if part.subsidy:
        yield _priced_line("subsidy" + side, part.usage, "m³", -part.subsidy, places)


def bill_steps(bill: Bill) -> tuple[Step, ...]:
    if bill.is_free:
        return (Step("no_charge", bill.parts[-1].table.clause, "0", "", "0"),)
    steps = [step for part in reversed(bill.parts) for step in part.split_steps]
    steps += _own_price_steps(bill.parts[-1])
    for part in bill.parts:
        own = [*_band_steps(part), *part.price.steps, *_basic_steps(part), *_usage_steps(part)]
        if part.truncated and part.basic_share:
            own.append(Step("part_total", part.basic_share.clause, _sum_of(part), "down_sen", money(part.total())))
        steps += [step._replace(key=step.key + part.side) for step in own] if part.side else own
    return (*steps, *_minimum_steps(bill), *_charge_steps(bill), *_late_steps(bill))


def _own_price_steps(part: Part) -> Iterator[Step]:
    names = {**{charge.on: charge.text for charge in part.table.further}, **PRICES}
    for name, price in sorted(part.bill_input.prices.items()):
        if name in names:
            yield Step(wording.named("own_price", names[name]), "", money(price), "", money(price))


def _band_steps(part: Part) -> Iterator[Step]:
    table, shares = part.table, [share for share in (part.band_share, part.supplied) if share]
    if not table.band:
        return
    usage = part.usage if part.band_usage is None else part.band_usage
    formula = figure(usage)
    if not all(share.days for share in shares):
        yield Step("band", table.clause, "", "", table.band)
        return
    if shares:
        converted = figure(Fraction(usage) / math.prod(share.ratio for share in shares))
        formula += "".join(f" × {share.of} ÷ {share.days}" for share in shares)
        yield Step("band_usage", _clauses(shares), formula, "", converted)
        formula = converted
    if table.above is not None:
        formula = f"{table.above:,} < {formula}"
    elif table.up_to is None:
        formula = f"0 ≤ {formula}"
    if table.up_to is not None:
        formula = f"{formula} ≤ {table.up_to:,}"
    yield Step("band", table.clause, formula, "", table.band)


def _clauses(shares: list[Share]) -> str:
    return ", ".join(share.clause for share in shares)


def _reduction(key: str, amount: Decimal, clause: str, *optional: Share | None) -> Step:
    shares = [share for share in optional if share]
    formula = money(amount) + "".join(f" × {share.days} ÷ {share.of}" for share in shares)
    rounding = "down_sen" if any(share.truncated for share in shares) else ""
    clauses = ", ".join(filter(None, [clause, _clauses(shares)]))
    return Step(key, clauses, formula, rounding, money(reduced(amount, *shares)))


def _basic_steps(part: Part) -> Iterator[Step]:
    tariff, share = part.tariff, part.basic_share
    if not part.charges:
        return
    for charge in part.charges:
        if (quantity := tariff.quantities.get(charge.on)) and quantity.sources and part.bill_input.quantities:
            formula = " − ".join(f"{part.bill_input.quantities.value(tariff, name):,}" for name in quantity.sources)
            yield Step(wording.named("quantity", quantity.text), quantity.clause, formula, "", figure(charge.quantity))
        formula = f"{money(charge.price)} × {charge.quantity:,}"
        yield Step(charge.key, part.table.clause, formula, "", money(charge.amount))
    if len(part.charges) > 1:
        clause = tariff.clauses.basic
        ends_early = part.bill_input.period_reason in ("terminated", "suspended")
        if ends_early and not share and tariff.proration and tariff.proration.whole_month_clause:
            clause += f", {tariff.proration.whole_month_clause}"
        formula = " + ".join(money(charge.amount) for charge in part.charges)
        yield Step("basic_total", clause, formula, "", money(part.monthly_basic))
    if share or part.supplied:
        key = "interrupted_basic" if part.supplied else "prorated_basic"
        yield _reduction(key, part.monthly_basic, "", share, part.supplied)
    if (rule := tariff.rounding) and rule.basic:
        formula = money(reduced(part.monthly_basic, share, part.supplied))
        yield Step("rounded_basic", rule.clause, formula, rule.basic, figure(part.basic))
    if tariff.curtailment and (discount := part.curtailment):
        yield Step("curtailment", tariff.curtailment.clause, _curtailment_formula(part), "", money(discount))


def _curtailment_formula(part: Part) -> str:
    bases = _bracket([f"{money(amount)} ÷ {divisor:,}" for amount, divisor in part.curtailment_bases()])
    events = _bracket(
        [f"{_exact(event.hours)} × {figure(event.hourly_reduction)}" for event in part.bill_input.curtailments]
    )
    formula = f"{bases} × {events} ÷ (24 × {part.bill_input.days})"
    return (
        f"{formula} × {money(part.basic)} ÷ {money(part.monthly_basic)}"
        if part.basic_share or part.basic != part.monthly_basic
        else formula
    )


def _exact(value: Number) -> str:
    """Write an endless decimal as a division, such as (2 ÷ 3), so that a calculator gives the same sen."""
    numerator, denominator = value.as_integer_ratio()
    return figure(value) if 10_000 % denominator == 0 else f"({numerator:,} ÷ {denominator:,})"


def _bracket(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"


def _usage_steps(part: Part) -> Iterator[Step]:
    tariff = part.tariff
    usage = part.usage
    clause, amounts = tariff.clauses.volumetric, []
    for band, own, price in part.slices:
        if band and price.steps and price != part.price:
            yield price.steps[-1]._replace(key=_block_key("block_price", band))
        amounts.append(money(price.unit_price * own))
        key = _block_key("block", band) if band else "volumetric"
        yield Step(key, clause, f"{money(price.unit_price)} × {own:,}", "", amounts[-1])
    if (rule := tariff.rounding) and rule.volumetric:
        yield Step("volumetric_total", rule.clause, " + ".join(amounts), rule.volumetric, figure(part.volumetric))
    elif len(amounts) > 1:
        yield Step("volumetric_total", clause, " + ".join(amounts), "", money(part.volumetric))
    if subsidy := part.subsidy:
        if not tariff.tax_included:
            formula = f"{money(part.bill_input.subsidy)} ÷ (1 + {figure(tariff.tax_rate)})"
            yield Step("subsidy_before_tax", "", formula, "up_sen", money(subsidy))
        yield Step("subsidy", "", f"{money(subsidy)} × {usage:,}", "", money(subsidy * usage))


def _minimum_steps(bill: Bill) -> Iterator[Step]:
    last = bill.parts[-1]
    if last.minimum is None or not bill.totals.up_to_minimum:
        return
    clause, least = last.table.clause, minimum_of(last)
    yield _reduction("minimum_charge", last.minimum, clause, proration(last.tariff, last.bill_input), last.supplied)
    formula = f"{money(least)} − {money(least - bill.totals.up_to_minimum)}"
    yield Step("minimum", clause, formula, "", money(bill.totals.up_to_minimum))


def _option_steps(bill: Bill) -> Iterator[Step]:
    on_base = [each for each in bill.totals.options if each.rule and each.rule.rate and each.option.base != "charge"]
    if on_base:
        terms = [money(part.basic) for part in bill.parts if part.charges]
        terms += [
            f"{money(each.price.base_unit_price)} × {each.usage:,}" for part in bill.parts for each in part.slices
        ]
        yield Step("before_adjustment", on_base[0].option.clause, " + ".join(terms), "", money(on_base[0].base))
    yield from map(_option_step, bill.totals.options)


def _option_step(granted: Granted) -> Step:
    option, rule = granted.option, granted.rule
    formula, rounding = "0", ""
    if rule is not None:
        if rule.amount is not None:
            formula = figure(rule.amount)
        else:
            formula = f"{figure(granted.base)} × {figure(rule.rate or rule.per_m3 or 0)}"
            rounding = "up_yen" if granted.rounds_up else "down_yen"
        limits = [] if rule.cap is None else [rule.cap]
        if granted.room < granted.by_rule:
            limits.append(granted.room)
        if limits:
            formula = f"min({', '.join([formula, *map(figure, limits)])})"
    return Step(wording.named("option", option.text), option.clause, formula, rounding, figure(granted.yen))


def _sum_of(part: Part) -> str:
    formula = money(part.volumetric)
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
    rounding = "down_yen"
    if tariff.rounding:
        clause, rounding = f"{clause}, {tariff.rounding.clause}", tariff.rounding.charge
    if totals.up_to_minimum:
        formula += f" + {money(totals.up_to_minimum)}"
    yield Step("before_discount" if tariff.discount or totals.options else net_key, clause, formula, rounding, gross)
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
        yield Step("discount", rule.clause, formula, rounding, figure(_own_discount(bill)))
    if tariff.discount or totals.options:
        yield from _option_steps(bill)
        discounts = [*([_own_discount(bill)] if tariff.discount else []), *(each.yen for each in totals.options)]
        yield Step(net_key, clauses.charge, " − ".join([gross, *map(figure, discounts)]), "", net)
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
