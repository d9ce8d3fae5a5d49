"""What a contract year owes so far, less what it has been billed. Proposals, approvals and previews all ask here."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import SharedInputs
from common.text import in_both_languages
from contracts.domain import is_readable
from settlements.domain import DeclaredExcess, printed_name
from settlements.models import Cause, Settlement, Termination
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.actuals import Blocked
from settlements.selectors.settling.facts import YearFacts, read_periods
from settlements.selectors.settling.measured import FROM_LOAD, from_load, measured
from tariffs import termination as rules
from tariffs.excesses import is_declared, is_judged, kind_of
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import (
    HOURLY,
    OVERLAPPING,
    PEAK,
    TAKE,
    Cap,
    Finding,
    YearSettlement,
    settle_excesses,
    settle_year,
)
from tariffs.terms import at_own_prices
from tariffs.text import Text
from tariffs.volumes import stored
from tariffs.working import Step, plain_price

FEE, MAINS, BACK_BILLING = "termination_fee", "mains_cost", "back_billing"
# Of the kinds in one group only the highest is due, so each group makes one line of a settlement.
# A declared quantity's excess is a group by itself.
GROUPS = (OVERLAPPING, (TAKE,), (HOURLY,), (FEE,), (MAINS,), (BACK_BILLING,))

_NO_HOURLY = _("The hourly maximum of %(month)s is missing.")
_NO_ACTUAL = _("%(quantity)s has no actual for %(month)s.")
_NOT_BILLED = _("It waits for the final bill, of %(month)s, and any before it.")
_OVERESTIMATED = _("The estimate of %(month)s was too high. Its bill is issued again once the real reading is billed.")


class Item(NamedTuple):
    """One line of a settlement: what its group of kinds owes so far, and what that group was billed before."""

    kind: str
    due: int
    before: int

    @property
    def amount(self) -> int:
        return self.due - self.before


def group_of(kind: str) -> tuple[str, ...]:
    return next((group for group in GROUPS if kind in group), (kind,))


def after_forgiving(amount: int, forgiven: int, agreed: int = 0) -> int:
    """What is due of the formula's `amount`, after an approver took `forgiven` off it and `agreed` was billed.

    The agreed sum stands until the formula falls below it, or rises above what it was at the decision. It is the same
    for a lowered refund, whose `forgiven` is negative. In each case that is the middle one of three figures.
    """
    _lowest, middle, _highest = sorted((amount, amount - forgiven, agreed))
    return max(middle, 0)


def dues_of(limits: dict[str, int], forgiven: Counter[str], billed: Counter[str]) -> dict[str, int]:
    return {
        kind: after_forgiving(limit, forgiven[kind], sum(billed[each] for each in group_of(kind)))
        for kind, limit in limits.items()
    }


def forgiveness(
    limits: dict[str, int], forgiven: Counter[str], billed: Counter[str], agreed: Mapping[Item, int]
) -> dict[str, int]:
    """The yen that a decision adds to `forgiven`, by kind.

    When a line is lowered, the other kinds in its group are forgiven down to the same level. Otherwise the next
    highest of them would be proposed in its place.
    """
    dues, added = dues_of(limits, forgiven, billed), {}
    for item, amount in agreed.items():
        level = item.before + amount
        for kind in group_of(item.kind):
            if amount != item.amount and (kind == item.kind or dues.get(kind, 0) > level):
                added[kind] = limits.get(kind, 0) - level - forgiven[kind]
    return {kind: yen for kind, yen in added.items() if yen}


def _every_item(dues: dict[str, int], billed: Counter[str]) -> list[Item]:
    items = []
    declared = [(kind,) for kind in sorted({*dues, *billed}) if is_declared(kind)]
    after_hourly = GROUPS.index((HOURLY,)) + 1
    for group in (*GROUPS[:after_hourly], *declared, *GROUPS[after_hourly:]):
        kind = max(group, key=lambda each: (dues.get(each, 0), billed[each]))
        items.append(Item(kind, dues.get(kind, 0), sum(billed[each] for each in group)))
    return items


def items_of(dues: dict[str, int], billed: Counter[str]) -> list[Item]:
    return [item for item in _every_item(dues, billed) if item.amount]


def still_to_bill(facts: YearFacts, year: YearSettlement) -> int:
    """If the year ends so: what it would be billed beyond all that has been decided."""
    billed = facts.decided("billed")
    dues = dues_of({kind: year.amount(kind) for kind in year.findings}, facts.decided("forgiven"), billed)
    return sum(max(item.amount, 0) for item in items_of(dues, billed))


def finding_row(finding: Finding) -> dict[str, Any]:
    row = {name: getattr(finding, name) for name in ("kind", "clause", "actual", "threshold", "arises", "amount")}
    return row if finding.actual is None else row | {"actual": stored(finding.actual)}


@dataclass
class Assessment:
    facts: YearFacts
    tariff: Tariff
    stage: str
    months: list[Month]
    year: YearSettlement = field(default_factory=lambda: YearSettlement({}))
    # By kind, what the tariff gives, before any decision of an approver.
    limits: dict[str, int] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    cap: Cap | None = None
    general: Counter[Month] = field(default_factory=Counter)
    blocked: list[Blocked] = field(default_factory=list)
    # What each rule was given, in plain JSON, so that `yakkan verify` can run it again.
    inputs: dict[str, Any] = field(default_factory=dict)
    # By kind, the excesses of declared quantities, and each one's figures by month.
    declared: dict[str, DeclaredExcess] = field(default_factory=dict)
    measured: dict[Month, dict[str, dict[str, Any]]] = field(default_factory=dict)

    @property
    def dues(self) -> dict[str, int]:
        return dues_of(self.limits, self.facts.decided("forgiven"), self.facts.decided("billed"))

    @property
    def items(self) -> list[Item]:
        return items_of(self.dues, self.facts.decided("billed"))

    @property
    def is_final(self) -> bool:
        return self.stage != Settlement.Stage.EXCESS

    def statement(self) -> dict[str, Any]:
        """All that the page and the PDF show, and the inputs behind it, in plain JSON."""
        # A year whose tariff version cannot be read is held, with nothing but that reason.
        readable = is_readable(self.tariff)
        settlement = self.tariff.settlement if readable else None
        estimated = [str(month) for month in self.months if month in self.facts.estimated]
        term = settlement.term if settlement else "精算額"
        # What was billed is refunded under its own name, though no version has that excess any more.
        declared = {
            kind: words
            for each in self.facts.settlements
            for kind, words in each.statement.get("declared", {}).items()
            if kind in each.billed
        } | {kind: each.to_json() for kind, each in self.declared.items()}
        names = {kind: printed_name(self.tariff, kind) for kind in self.dues if not is_declared(kind)}
        for kind, words in declared.items():
            excess = DeclaredExcess.from_json(words)
            names[kind] = names[excess.key] = excess.text.ja + term
        return {
            **({"estimated_months": estimated} if estimated else {}),
            **({"declared": declared} if declared else {}),
            "term": term,
            "names": names,
            "lowered_before": any(self.facts.decided("forgiven").values()),
            "months": [self._month_row(month) for month in self.facts.months]
            if self.facts.quantities and readable
            else [],
            "tests": [
                finding_row(finding) | {"waivable": finding.waivable and finding.amount > 0}
                for finding in self.year.findings.values()
            ],
            "cap": self.cap._asdict() if self.cap else None,
            "limits": self.limits,
            "dues": self.dues,
            "items": [{**item._asdict(), "amount": item.amount} for item in self.items],
            "billed_in_full": [
                {**item._asdict(), "amount": 0}
                for item in _every_item(self.dues, self.facts.decided("billed"))
                if item.due and not item.amount
            ],
            "working": [list(step) for step in self.steps],
            "blocked": [{"reason": list(each.reason), "url": each.mend_url} for each in self.blocked],
            "curtailed": self.facts.curtailed,
            "inputs": self.inputs,
        }

    def _month_row(self, month: Month) -> dict[str, Any]:
        facts = self.facts
        row: dict[str, Any] = {}
        assert facts.quantities
        planned = facts.quantities.monthly[month - facts.year.first_month]
        if month in self.months:
            periods, hourly = facts.by_month[month], records.hourly_maximum(facts, self.tariff, month)
            price = periods[0].unit_price
            row = {
                "actual": stored(facts.usage([month])[0]),
                "unit_price": plain_price(price or Decimal(0)),
                "planned_cost": plain_price(planned * (price or Decimal(0))),
                "charge": sum(period.charge_before_subsidy or 0 for period in periods),
                "general": self.general[month],
                "hourly": hourly.volume,
                "hourly_source": hourly.source,
            }
        if month in self.measured:
            row["measured"] = self.measured[month]
        if not facts.quantities.has("monthly"):
            row |= {"plan": None, "planned_cost": None}
        return {"month": str(month), "plan": planned, "peak": month.month in self.tariff.peak_months, **row}


def assess(shared: SharedInputs, facts: YearFacts, today: date, *, previewing: bool = False) -> Assessment:
    """A month's excess or a year's shortfall counts from the month after it; a termination counts at once."""
    if not facts.months:
        # The contract is void, or supply ended before the year began. Whatever the year was billed is refunded.
        tariff = records.tariff_in(shared, facts, facts.year.first_month)
        inputs = _terms(shared, tariff, facts.contract.plan, facts.quantities)
        return Assessment(facts, tariff, Settlement.Stage.ANNUAL, [], inputs=inputs)
    ends_on = facts.contract.ends_on
    terminated = facts.termination is not None and ends_on is not None and (previewing or ends_on <= today)
    months = [month for month in facts.months_billed if terminated or month < Month.of(today)]
    complete = facts.is_fully_billed and months == facts.months
    stage = Settlement.Stage.EXCESS
    if terminated:
        stage = Settlement.Stage.TERMINATION
    elif complete or (previewing and facts.change):
        stage = Settlement.Stage.CHANGE if facts.change else Settlement.Stage.ANNUAL
    last_month = facts.months[-1] if terminated else (months or facts.year.months[:1])[-1]
    tariff = records.as_decided(shared, facts, last_month, _decided_version(facts, stage))
    result = Assessment(facts, tariff, stage, months)
    result.inputs = _terms(shared, result.tariff, facts.contract.plan, facts.quantities)

    @cache
    def cap() -> Cap:
        result.general = records.general_charges(shared, facts)
        result.cap = Cap(sum(period.charge_before_subsidy or 0 for period in facts.periods), result.general.total())
        return result.cap

    if terminated and not complete:
        final = Month.of(facts.read_on(last_month))
        reason = in_both_languages(_NOT_BILLED, month=final)
        result.blocked.append(Blocked(reason, f"{reverse('run-new')}?month={final}"))
    try:
        if result.tariff.settlement and facts.quantities:
            _assess_year(shared, result, cap, whole_year=complete and facts.runs_to_its_end)
        if terminated:
            _assess_termination(shared, result, cap)
    except Blocked as blocked:
        result.blocked.append(blocked)
    if (overestimated := facts.overestimated.intersection(months)) and result.items:
        reason = in_both_languages(_OVERESTIMATED, month=min(overestimated))
        result.blocked.append(Blocked(reason, reverse("run-new")))
    return result


def _decided_version(facts: YearFacts, stage: str) -> int | None:
    """The version on which the year's end was first decided. Older statements chose theirs by another rule."""
    final = (each for each in facts.settlements if each.state in Settlement.DECIDED and each.stage == stage)
    known = (each.statement["inputs"]["version"] for each in final if "limits" in each.statement)
    return None if stage == Settlement.Stage.EXCESS else next(known, None)


def _terms(shared: SharedInputs, tariff: Tariff, plan: str | None, quantities: Quantities | None) -> dict[str, Any]:
    return {
        "version": shared.catalog.version_id(tariff),
        "plan": plan,
        "quantities": quantities.to_json() if quantities else None,
    }


def _in_json(prices: Mapping[str, Decimal]) -> dict[str, str]:
    return {name: plain_price(price) for name, price in prices.items()}


def _assess_year(shared: SharedInputs, result: Assessment, cap: Callable[[], Cap], *, whole_year: bool) -> None:
    facts, months = result.facts, result.months
    quantities = facts.quantities
    plan = facts.contract.plan
    tariff = records.peak_season_tariff(shared, facts, months)
    assert quantities
    if tariff.settlement is None:
        tariff = result.tariff
    in_peak = [month for month in months if month.month in tariff.peak_months]
    if tariff.settlement and tariff.settlement.hourly_excess:
        result.blocked += [
            Blocked(
                in_both_languages(_NO_HOURLY, month=month),
                f"{reverse('maxima')}?month={month}&q={facts.contract.number}",
            )
            for month in in_peak
            if records.hourly_maximum(facts, tariff, month).source == records.MISSING
        ]
    actuals = records.actuals_so_far(shared, facts, tariff, months)
    _note_measured(result, tariff, actuals.versions)
    actuals = records.with_waivers(shared, facts, tariff, actuals)
    inputs = result.inputs["year"] = {
        "peak_season_version": shared.catalog.version_id(tariff),
        "versions": [shared.catalog.version_id(version) for version in actuals.versions],
        "usage": [stored(each) for each in actuals.usage],
        "max_hourly": list(actuals.max_hourly),
        "unit_prices": [str(price) for price in actuals.unit_prices],
        "raised_next_year": sorted(actuals.raised_next_year),
        "unsettled_last_year": sorted(actuals.unsettled_last_year),
        "whole_year": whole_year,
    }
    if actuals.measured:
        inputs["measured"] = actuals.measured
    if actuals.own_prices:
        inputs["own_prices"] = [_in_json(prices) for prices in actuals.own_prices]
    if whole_year:
        year = settle_year(result.tariff, plan, quantities, actuals, cap, peak_season_tariff=tariff)
    else:
        year = settle_excesses(tariff, plan, quantities, actuals)
        if not result.is_final and tariff.peak_basis == "season_total" and len(in_peak) < len(tariff.peak_months):
            year.findings.pop(PEAK, None)
            inputs["peak_season_unfinished"] = True
    ended = facts.termination or facts.change
    if ended and result.is_final and not whole_year:
        last_day = facts.read_on(facts.months[-1])
        inputs["ended"] = {"on": last_day.isoformat(), "cause": ended.cause}
        elapsed = rules.excess_months(tariff, quantities, last_day, ended.cause)
        year = settle_excesses(tariff, plan, quantities, actuals, months=elapsed)
    result.limits = {kind: year.amount(kind) for kind in year.findings}
    result.year, result.steps = year, year.steps


def _note_measured(result: Assessment, tariff: Tariff, versions: Sequence[Tariff]) -> None:
    """Put each declared quantity's figures in the statement, and hold it for a month that is judged and has none."""
    facts = result.facts
    for version in (tariff, *versions):
        for name, quantity in records.measured_in(facts, version).items():
            result.declared[kind_of(name)] = DeclaredExcess.of(quantity)
    for month, version in zip(result.months, versions, strict=True):
        for name, quantity in records.measured_in(facts, version).items():
            if not is_judged(version, name, month):
                continue
            figure = measured(facts, name, quantity, month)
            cell: dict[str, Any] = {"volume": figure.volume, "source": figure.source}
            if figure.source != FROM_LOAD and (load := from_load(facts, quantity, month).volume) is not None:
                cell["load"] = load
            result.measured.setdefault(month, {})[kind_of(name)] = cell
            if figure.why:
                lack = in_both_languages(_NO_ACTUAL, quantity=quantity.text, month=month)
                reason = Text(lack.ja + figure.why.ja, f"{lack.en} {figure.why.en}")
                result.blocked.append(Blocked(reason, reverse("actuals", args=[facts.year.pk])))


def _assess_termination(shared: SharedInputs, result: Assessment, cap: Callable[[], Cap]) -> None:
    facts, tariff = result.facts, result.tariff
    termination = facts.termination
    contract = facts.contract
    ends_on = facts.contract.ends_on
    assert termination
    assert ends_on

    def add(kind: str, amount: rules.Amount) -> None:
        result.limits[kind] = amount.yen
        result.steps += amount.steps

    result.inputs["terminated_on"] = ends_on.isoformat()
    gas_use_ends = termination.afterwards == Termination.Afterwards.NOTHING
    if gas_use_ends and termination.mains_share and termination.mains_completed_on:
        share, built = termination.mains_share, termination.mains_completed_on
        result.inputs[MAINS] = {"utility_share": share, "completed_on": built.isoformat()}
        add(MAINS, rules.mains_cost(tariff, utility_share=share, completed_on=built, terminated_on=ends_on))
    if (facts.quantities or tariff.termination.fee) and termination.cause != Cause.EXPIRY:
        successor = _successor(shared, termination, tariff, ends_on)
        result.inputs[FEE] = {
            "cause": termination.cause,
            "term_ends": str(facts.term_ends),
            **({} if facts.quantities else {"first_month": str(facts.year.first_month)}),
            "successor": _terms(shared, successor.tariff, successor.plan_id, successor.quantities)
            if isinstance(successor, rules.NewContract)
            else successor,
        }
        if prices := contract.terms_on(ends_on).prices:
            result.inputs[FEE]["own_prices"] = _in_json(prices)
        if isinstance(successor, rules.NewContract) and (new := termination.successor):
            if new_prices := new.terms_on(new.supply_point.regular_reading(new.first_month)).prices:
                result.inputs[FEE]["successor"]["own_prices"] = _in_json(new_prices)
            successor = successor.at_prices(new_prices)
        fee = rules.termination_fee(
            at_own_prices(tariff, contract.plan, prices),
            contract.plan,
            facts.terms,
            terminated_on=ends_on,
            cause=termination.cause,
            successor=successor,
            cap=cap,
            term_ends=facts.term_ends,
        )
        add(FEE, fee)
    if since := termination.ineligible_since:
        periods = [
            rules.BilledPeriod(
                each.starts_on,
                each.ends_on,
                each.charge,
                records.general_charge(
                    shared,
                    facts,
                    each,
                    subsidy=shared.prices.subsidy(each.month, excluded=contract.as_on(each.ends_on).subsidy_excluded),
                ),
            )
            for each in read_periods([contract.pk], Month.of(since), Month.of(ends_on))[contract.pk]
            if each.charge is not None
        ]
        result.inputs[BACK_BILLING] = {
            "since": since.isoformat(),
            "periods": [[start.isoformat(), end.isoformat(), *charges] for start, end, *charges in periods],
        }
        add(BACK_BILLING, rules.back_billing(tariff, periods, since))


def _successor(shared: SharedInputs, termination: Termination, old: Tariff, ends_on: date) -> rules.Successor:
    """Both basic charges are those of the last day of supply, unless the new plan did not exist yet."""
    if termination.afterwards == Termination.Afterwards.OTHER_RETAILER:
        return "other_retailer"
    if (new := termination.successor) is None:
        return None
    year = new.years.order_by("first_month").first()
    tariff = old if new.tariff_code == old.id else shared.catalog.nearest(new.tariff_code, ends_on)
    if new.plan not in tariff.plans:
        tariff = shared.catalog.nearest(new.tariff_code, new.first_month.last_day)
    return rules.NewContract(tariff, new.plan, year.quantities if year else None)
