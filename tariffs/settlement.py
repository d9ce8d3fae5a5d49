"""The settlements of a contract year (精算額, 補償料)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs import excesses
from tariffs.errors import InvalidInput, invalid
from tariffs.excesses import excesses_of, is_declared, quantity_of, step_keys, terms_of
from tariffs.planned_months import planned_rate, sum_formula
from tariffs.quantities import Quantities
from tariffs.schema import SettlementRules, Tariff
from tariffs.terms import at_own_prices
from tariffs.volumes import Volume, volume
from tariffs.working import Number, Step, figure, money, round_half_up

MULTIPLE, LOAD_FACTOR, TAKE = "multiple_shortfall", "load_factor_shortfall", "take_shortfall"
HOURLY, PEAK = excesses.HOURLY, excesses.PEAK
# Those that are built in. A declared quantity's excess is one more kind: see `tariffs.excesses`.
KINDS = (MULTIPLE, LOAD_FACTOR, TAKE, HOURLY, PEAK)
EXCESSES = (HOURLY, PEAK)
# Of these, only the highest is due.
OVERLAPPING = (MULTIPLE, LOAD_FACTOR, PEAK)


class Cap(NamedTuple):
    """The year's charges, and what its months would have cost on the general tariff; both before any subsidy."""

    charges_paid: int
    general_tariff_total: int


@dataclass(frozen=True)
class Actuals:
    """A year so far, in the order of the contract's months. A measured figure of None is "no figure"."""

    usage: Sequence[Volume]
    max_hourly: Sequence[int | None]
    unit_prices: Sequence[Decimal]
    # Both hold kinds of excess. The first are those that next year's contract is raised to cover. The second fail
    # the condition, which some waivers have, that last year's excess of the same kind was settled.
    raised_next_year: frozenset[str] = frozenset()
    unsettled_last_year: frozenset[str] = frozenset()
    # The version in force at each month's reading. Empty where one version holds throughout.
    versions: Sequence[Tariff] = ()
    # By declared quantity, what the hourly load gave in its hours.
    measured: Mapping[str, Sequence[int | None]] = field(default_factory=dict)
    # The contract's own prices at each month's reading. Empty where it has none.
    own_prices: Sequence[Mapping[str, Decimal]] = ()

    def priced(self, position: int, version: Tariff, plan_id: str | None) -> Tariff:
        """That version, as it stands for the contract in that month."""
        return at_own_prices(version, plan_id, self.own_prices[position]) if self.own_prices else version

    def figures(self, kind: str) -> Sequence[Volume | None]:
        """What that kind of excess is judged on, month by month."""
        if is_declared(kind):
            return self.measured.get(quantity_of(kind), ())
        return self.max_hourly if kind == HOURLY else self.usage


class Finding(NamedTuple):
    """One test and its outcome. `by_formula` is before cap and waiver, `amount` after them."""

    kind: str
    clause: str
    actual: Volume | None
    threshold: int
    arises: bool
    by_formula: int = 0
    amount: int = 0
    # Whether raising next year's contract to `actual` would waive it, or has.
    waivable: bool = False
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class YearSettlement:
    findings: dict[str, Finding]
    average_unit_price: Decimal | None = None
    opening_steps: tuple[Step, ...] = field(default=(), repr=False)
    clause: str = ""

    def amount(self, kind: str) -> int:
        return self.findings[kind].amount if kind in self.findings else 0

    @property
    def _parts(self) -> list[int]:
        others = [finding.amount for kind, finding in self.findings.items() if kind not in OVERLAPPING]
        return [part for part in (max(map(self.amount, OVERLAPPING)), *others) if part]

    @property
    def total(self) -> int:
        return sum(self._parts)

    @property
    def steps(self) -> list[Step]:
        steps = [*self.opening_steps, *(step for finding in self.findings.values() for step in finding.steps)]
        overlapping = [amount for kind in OVERLAPPING if (amount := self.amount(kind))]
        if len(overlapping) > 1:
            formula = f"max({', '.join(map(figure, overlapping))})"
            steps.append(Step("highest_of_three", self.clause, formula, "", figure(max(overlapping))))
        if len(parts := self._parts) > 1:
            steps.append(Step("settlement_total", self.clause, " + ".join(map(figure, parts)), "", figure(self.total)))
        return steps


def rules_of(tariff: Tariff) -> SettlementRules:
    if tariff.settlement is None:
        raise invalid("tariff", "この約款に精算の定めはありません。", "this tariff has no settlements")
    return tariff.settlement


def peak_positions(tariff: Tariff, quantities: Quantities) -> list[int]:
    """Which of the contract's twelve months, counted from 0, are in the peak season."""
    return sorted((month - quantities.first_month.month) % 12 for month in tariff.peak_months)


def actual_quantity(kind: str, tariff: Tariff, quantities: Quantities, actuals: Actuals) -> Volume | None:
    """The actual that an excess is judged on, over its months so far."""
    terms = terms_of(tariff, kind)
    judged = terms.months if terms else tariff.peak_months
    by_month = zip(quantities.months, actuals.figures(kind), strict=False)
    figures = [each for month, each in by_month if month.month in judged and each is not None]
    if not figures:
        return None
    return volume(sum(figures) if _is_on_total(kind, tariff) else max(figures))


def _is_on_total(kind: str, tariff: Tariff) -> bool:
    return kind == PEAK and tariff.peak_basis == "season_total"


def contracted_quantity(kind: str, tariff: Tariff, quantities: Quantities) -> int:
    return quantities.value(tariff, quantity_of(kind))


def covers(kind: str, tariff: Tariff, quantities: Quantities, actual: Volume) -> bool:
    """Whether another year's quantities reach `actual`. One that they do not agree reaches nothing."""
    if is_declared(kind) and quantity_of(kind) not in tariff.quantities:
        return False
    try:
        return contracted_quantity(kind, tariff, quantities) >= actual
    except InvalidInput:
        return False


def excess(
    kind: str,
    tariff: Tariff,
    plan_id: str | None,
    quantities: Quantities,
    actual: Volume | None,
    *,
    months: int = 12,
    raised: bool = False,
    last_year_settled: bool = True,
) -> Finding:
    """Judge and price one kind of excess. When a year ends early, `months` replaces the 12 in the formula.

    Where the rate changes with the season or the band, each of those months counts at its own.
    """
    terms = terms_of(tariff, kind)
    if terms is None:
        raise invalid("tariff", "この約款にその超過の定めはありません。", "this tariff has no such excess")
    rule, plan, contracted = terms.rule, tariff.plan(plan_id), contracted_quantity(kind, tariff, quantities)
    threshold = math.ceil(contracted * rule.trigger)
    if actual is None or actual <= threshold:
        return Finding(kind, rule.clause, actual, threshold, arises=False)

    rates = [planned_rate(plan, quantities, month, terms.quantity) for month in quantities.months]
    beyond = Fraction(actual) - contracted * Fraction(rule.allowance)
    amount = max(int(beyond * Fraction(sum(rates[:months])) * Fraction(rule.premium)), 0)
    if len(set(rates[:months])) > 1:
        priced = f"({sum_formula(rates[:months])}){_times(rule.premium)}"
    else:
        priced = f"{money(rates[0])}{_times(rule.premium)} × {months}"
    formula = f"({actual:,} − {contracted:,}{_times(rule.allowance)}) × {priced}"
    threshold_key, amount_key = step_keys(tariff, kind)
    steps = [
        Step(threshold_key, rule.clause, f"{contracted:,} × {figure(rule.trigger)}", "up_whole", figure(threshold)),
        Step(amount_key, rule.clause, formula, "down_yen", figure(amount)),
    ]
    waiver = rule.waiver
    waivable = (
        waiver is not None
        and (last_year_settled or not waiver.needs_last_year_settled)
        and (waiver.limit is None or actual <= math.ceil(contracted * waiver.limit))
    )
    if waiver and waivable and raised:
        steps.append(Step("waived_by_raising", waiver.clause, f"≥ {actual:,}", "", "0"))
    due = 0 if waivable and raised else amount
    return Finding(
        kind,
        rule.clause,
        actual,
        threshold,
        arises=True,
        by_formula=amount,
        amount=due,
        waivable=waivable,
        steps=tuple(steps),
    )


def _times(factor: Decimal) -> str:
    return "" if factor == 1 else f" × {figure(factor)}"


def settle_excesses(
    tariff: Tariff, plan_id: str | None, quantities: Quantities, actuals: Actuals, *, months: int = 12
) -> YearSettlement:
    """What a year can owe before it is complete."""
    clause = rules_of(tariff).clause
    findings = {
        kind: _highest_excess(kind, version, plan_id, quantities, actuals, months)
        for kind, version in versions_by_kind(tariff, plan_id, actuals).items()
    }
    return YearSettlement(findings, clause=clause)


def versions_by_kind(tariff: Tariff, plan_id: str | None, actuals: Actuals) -> dict[str, Tariff]:
    """The year's kinds of excess, each with a version that has it.

    `tariff` is the peak season's version. A declared quantity has months of its own, so any month's may bring one.
    """
    found = dict.fromkeys(excesses_of(tariff, plan_id), tariff)
    for version in reversed(actuals.versions):
        for kind in filter(is_declared, excesses_of(version, plan_id)):
            found.setdefault(kind, version)
    return found


def _highest_excess(
    kind: str, tariff: Tariff, plan_id: str | None, quantities: Quantities, actuals: Actuals, months: int
) -> Finding:
    """Each month's excess is priced on the version and own prices of its reading, and the year owes the dearest."""
    settled = kind not in actuals.unsettled_last_year

    def judged(version: Tariff, actual: Volume | None, *, raised: bool) -> Finding:
        return excess(
            kind, version, plan_id, quantities, actual, months=months, raised=raised, last_year_settled=settled
        )

    raised = kind in actuals.raised_next_year
    by_month = zip(quantities.months, actuals.versions, actuals.figures(kind), strict=False)
    counted = [
        (actuals.priced(position, version, plan_id), actual)
        for position, (month, version, actual) in enumerate(by_month)
        if actual is not None and (terms := terms_of(version, kind)) and month.month in terms.months
    ]
    if _is_on_total(kind, tariff) or not counted:
        if so_far := [each for each in peak_positions(tariff, quantities) if each < len(actuals.usage)]:
            tariff = actuals.priced(so_far[-1], tariff, plan_id)
        return judged(tariff, actual_quantity(kind, tariff, quantities, actuals), raised=raised)
    # The waiver is judged on the highest figure, whichever month costs most.
    version_of_highest, highest_figure = max(counted, key=lambda version_and_figure: version_and_figure[1])
    highest = judged(version_of_highest, highest_figure, raised=False)
    waivable = highest.waivable or not highest.arises
    each_month = (judged(version, actual, raised=raised and waivable) for version, actual in counted)
    dearest = max(each_month, key=lambda finding: (finding.by_formula, finding.actual or 0))
    return dearest._replace(actual=highest.actual, waivable=dearest.waivable and waivable)


def cap_room(tariff: Tariff, cap: Cap, clause: str) -> tuple[int, Step]:
    """How much a capped amount may be, in the terms of the tariff's prices."""
    rules = tariff.settlement
    ratio = (rules.cap_ratio if rules else None) or Decimal(1)
    room = max(int(cap.general_tariff_total * ratio) - cap.charges_paid, 0)
    formula = f"max({cap.general_tariff_total:,}{_times(ratio)} − {cap.charges_paid:,}, 0)"
    if (rules is None or rules.taxed) and not tariff.tax_included:
        room = int(room / (1 + Fraction(tariff.tax_rate)))
        formula += f" ÷ (1 + {figure(tariff.tax_rate)})"
    return room, Step("settlement_cap", clause, formula, "down_yen", figure(room))


def apply_cap(amount: int, tariff: Tariff, cap: Cap, clause: str) -> tuple[int, list[Step]]:
    room, step = cap_room(tariff, cap, clause)
    capped = min(amount, room)
    return capped, [step, Step("capped", clause, f"min({amount:,}, {room:,})", "", figure(capped))]


def settle_year(
    tariff: Tariff,
    plan_id: str | None,
    quantities: Quantities,
    actuals: Actuals,
    cap: Callable[[], Cap],
    *,
    peak_season_tariff: Tariff | None = None,
) -> YearSettlement:
    """A year that ran to its end. `cap` is asked only if a capped amount arises, since it needs the general tariff.

    `peak_season_tariff` is the version under which the excesses arose, if it has since been revised.
    """
    if not len(actuals.usage) == len(actuals.unit_prices) == 12:
        raise invalid("actual", "12か月分の実績と単位料金が必要です。", "needs 12 months of usage and unit prices")
    in_peak = peak_season_tariff or tariff
    if not quantities.annual and not rules_of(tariff).counts_take:
        return settle_excesses(in_peak, plan_id, quantities, actuals)
    if not quantities.annual:
        raise invalid("monthly", "契約年間使用量が0です。", "the contracted annual volume is zero")
    year = _Shortfalls(tariff, plan_id, quantities, actuals, cap)
    shortfalls = [finding for finding in (year.multiple(), year.load_factor(), year.take()) if finding]
    exceeded = settle_excesses(in_peak, plan_id, quantities, actuals).findings
    opening = (year.price_step(),) if any(finding.arises for finding in shortfalls) else ()
    findings = {finding.kind: finding for finding in shortfalls} | exceeded
    return YearSettlement(findings, year.price, opening, year.rules.clause)


class _Shortfalls:
    """The three shortfalls of a whole year. They share its annual volume and its average unit price."""

    def __init__(
        self, tariff: Tariff, plan_id: str | None, quantities: Quantities, actuals: Actuals, cap: Callable[[], Cap]
    ) -> None:
        self.tariff = tariff
        self.quantities = quantities
        self.actuals = actuals
        self.cap = cap
        self.rules, self.conditions = rules_of(tariff), tariff.conditions(plan_id)
        self.annual = volume(sum(actuals.usage))
        self.planned_cost = sum(
            (planned * price for planned, price in zip(quantities.monthly, actuals.unit_prices, strict=True)),
            Decimal(0),
        )
        self.price = round_half_up(Fraction(self.planned_cost) / quantities.annual)

    def price_step(self) -> Step:
        formula = f"{money(self.planned_cost)} ÷ {self.quantities.annual:,}"
        return Step("average_unit_price", self.rules.clause, formula, "half_up_sen", figure(self.price))

    def multiple(self) -> Finding | None:
        rule, condition = self.rules.multiple_shortfall, self.conditions.multiple
        if rule is None or condition is None:
            return None
        threshold = self.quantities.max_hourly * condition.minimum
        finding = Finding(MULTIPLE, rule.clause, self.annual, threshold, arises=self.annual < threshold)
        if not finding.arises:
            return finding
        formula = f"{self.quantities.max_hourly:,} × {condition.minimum:,}"
        return self._capped(
            finding, threshold, [Step("multiple_threshold", rule.clause, formula, "", figure(threshold))]
        )

    def load_factor(self) -> Finding | None:
        rule, condition = self.rules.load_factor_shortfall, self.conditions.load_factor
        if rule is None or condition is None:
            return None
        positions, minimum = peak_positions(self.tariff, self.quantities), condition.minimum
        peak, count = volume(sum(self.actuals.usage[position] for position in positions)), len(positions)
        actual = int(self.annual * count * 100 // (12 * peak)) if peak else None
        finding = Finding(LOAD_FACTOR, rule.clause, actual, minimum, arises=actual is not None and actual < minimum)
        if not finding.arises:
            return finding
        needed: Number = Fraction(peak) * minimum * 12 / (count * 100)
        if rule.truncate_volume:
            needed = int(needed)
        factor = f"({self.annual:,} ÷ 12) ÷ ({peak:,} ÷ {count}) × 100"
        wanted = f"{peak:,} ÷ {count} × {figure(Fraction(minimum, 100))} × 12"
        rounding = "down_whole" if rule.truncate_volume else ""
        steps = [
            Step("actual_load_factor", rule.clause, factor, "down_whole", str(actual)),
            Step("load_factor_volume", rule.clause, wanted, rounding, figure(needed)),
        ]
        return self._capped(finding, needed, steps)

    def take(self) -> Finding | None:
        rule, take = self.rules.take_shortfall, self.quantities.take
        if rule is None:
            return None
        if self.annual >= take:
            return Finding(TAKE, rule.clause, self.annual, take, arises=False)
        amount = int((take - self.annual) * self.price)
        step = Step(TAKE, rule.clause, f"({take:,} − {self.annual:,}) × {self.price}", "down_yen", figure(amount))
        return Finding(
            TAKE, rule.clause, self.annual, take, arises=True, by_formula=amount, amount=amount, steps=(step,)
        )

    def _capped(self, finding: Finding, wanted: Number, steps: list[Step]) -> Finding:
        """Price the volume by which the year falls short of `wanted`, and apply the tariff's cap if it has one."""
        clause = finding.clause
        take = self.quantities.take
        multiplier = self.rules.shortfall_multiplier
        # What lies below the take is settled as a shortfall of the take, so it is not counted twice.
        counted = max(self.annual, take)
        if counted != self.annual:
            steps.append(Step("counted_volume", clause, f"max({self.annual:,}, {take:,})", "", figure(counted)))
        lacking = Fraction(wanted) - Fraction(counted)
        amount = by_formula = int(max(lacking, Fraction(0)) * Fraction(self.price) * Fraction(multiplier))
        difference = f"{figure(wanted)} − {counted:,}"
        volume_term = f"({difference})" if lacking >= 0 else f"max({difference}, 0)"
        formula = f"{volume_term} × {self.price}{_times(multiplier)}"
        steps.append(Step(finding.kind, clause, formula, "down_yen", figure(amount)))
        if amount and self.rules.cap_ratio is not None:
            amount, cap_steps = apply_cap(amount, self.tariff, self.cap(), clause)
            steps += cap_steps
        return finding._replace(by_formula=by_formula, amount=amount, steps=tuple(steps))


def compulsory_floors(
    tariff: Tariff, quantities: Quantities, actuals: Actuals, plan_id: str | None = None
) -> dict[str, tuple[int, str]]:
    """The floors that the tariff itself sets under next year after an excess, each with its clause."""
    floors = {}
    for kind, version in versions_by_kind(tariff, plan_id, actuals).items():
        rule = excesses_of(version, plan_id)[kind].rule
        if rule.floor is None:
            continue
        actual = actual_quantity(kind, version, quantities, actuals)
        if rule.floor.whole_year and kind != PEAK:
            actual = max((each for each in actuals.figures(kind) if each is not None), default=None)
        if actual is not None and actual > math.ceil(contracted_quantity(kind, version, quantities) * rule.trigger):
            floors[kind] = (math.ceil(actual), rule.floor.clause)
    return floors
