"""Everything that a worksheet shows. The page, the PDFs and the workbook all read it from here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import combinations
from typing import Any

from billing.selectors.pricebook import SUBSIDY_LIMIT
from contracts.selectors.catalog import Catalog, plan_title
from contracts.selectors.conditions import conditions
from contracts.selectors.quantities import Asked, asked_in_year, lacking
from settlements.selectors.settling.floors import Floor, raised_to
from tariffs.eligibility import SITE_FACTS, Condition, awaits_answer, check_site
from tariffs.errors import TariffError
from tariffs.months import Month
from tariffs.planning.estimates import Estimate, Offer, Outlook, estimate
from tariffs.planning.reach import BreakEven, Move, break_even, hourly_range, smallest_changes
from tariffs.planning.scenarios import SCENARIOS, Scenario, safe_band
from tariffs.planning.search import Choice, PlanCosts, best_contract, weighted_outlooks
from tariffs.quantities import Quantities, Stated, title_of
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY
from tariffs.terms import NO_TERMS, Terms
from tariffs.text import Text
from worksheets.domain.figures import Basis, Figures

CURVE_POINTS = 12


@dataclass(frozen=True)
class Option:
    """One row of the comparison. `role` is proposed, current, general or other."""

    role: str
    title: Text
    estimate: Estimate | None
    problem: Text | None = None
    moves: list[Move] = field(default_factory=list)
    unmet_on_site: list[Condition] = field(default_factory=list)
    difference: int | None = None
    # The plan asks for a quantity that the worksheet does not give.
    lacks: bool = False
    # Conditions on the site that are neither met nor failed, since nobody has answered them.
    to_ask: list[Condition] = field(default_factory=list)
    # Some bill of the year is priced with options or own prices.
    on_own_terms: bool = False

    @property
    def is_ruled_out(self) -> bool:
        return bool(self.moves or self.unmet_on_site or self.problem)

    @property
    def within_reach(self) -> bool:
        return not (self.is_ruled_out or self.to_ask)


@dataclass(frozen=True)
class Recommendation:
    choice: Choice
    title: Text
    # What decided the hourly maximum: load, floor, minimum, multiple or excess.
    limit: str
    expected: int
    saving: int
    curve: list[tuple[int, int]]
    at_least: int
    to_ask: list[Condition] = field(default_factory=list)


class Analysis:
    """Today's plan keeps its contract's options and own prices while they last.

    `own_prices`, by the names in `Plan.negotiable`, price the proposed plan for the whole year, over any of those.
    """

    def __init__(self, figures: Figures, basis: Basis, own_prices: Mapping[str, Decimal] | None = None) -> None:
        self.figures = figures
        self.basis = basis
        self.catalog = Catalog(basis.version_ids)
        self.offer = self.offer_of(figures.rate_plan)
        if own_prices:
            held = self.offer.terms or [(NO_TERMS, date.max)]
            terms = [(Terms(each.options, {**each.prices, **own_prices}), day) for each, day in held]
            self.offer = replace(self.offer, terms=terms)
        self.tariff = self.offer.tariff_in(figures.first_month)
        self.quantities = figures.quantities
        general = self.catalog.versions.get(basis.general_tariff)
        self.outlook = Outlook(
            figures.first_month,
            figures.monthly,
            figures.peak_hourly or figures.max_hourly or 0,
            figures.feedstock,
            figures.reading_day,
            basis.meters,
            basis.obligation_days,
            basis.subsidies if sum(figures.monthly) < SUBSIDY_LIMIT else {},
            Offer(general, next(iter(general[-1].plans))) if general else None,
            planned=self.quantities,
            planned_hourly=figures.peak_hourly or 0,
        )
        self.estimate = estimate(self.offer, self.quantities, self.outlook)

    def offer_of(self, rate_plan: str) -> Offer:
        code, _slash, plan_id = rate_plan.partition("/")
        terms = self.basis.current_terms if rate_plan == self.basis.current_plan else ()
        return Offer(self.catalog.versions[code], plan_id, terms)

    def _has_terms(self, offer: Offer) -> bool:
        return any(offer.terms_on(end) for _start, end in self.outlook.periods)

    @property
    def on_own_terms(self) -> bool:
        return self._has_terms(self.offer)

    @property
    def own_prices_end(self) -> Month | None:
        """The last month at the contract's own prices, if they run out within the year."""
        by_month = zip(self.outlook.months, self.outlook.periods, strict=True)
        priced = [month for month, (_start, end) in by_month if self.offer.terms_on(end).prices]
        return priced[-1] if priced and priced[-1] != self.outlook.months[-1] else None

    def _asked_by(self, offer: Offer) -> dict[str, Asked]:
        return asked_in_year(self.catalog, offer.versions[0].id, offer.plan_id, self.figures.first_month)

    @cached_property
    def agreed(self) -> Quantities | None:
        """What the contract will hold: without the figures that only the estimate and the comparison need."""
        return self.quantities.only(self._asked_by(self.offer)) if self.quantities else None

    @property
    def declared(self) -> list[Stated]:
        return self.agreed.stated(self.tariff, self.offer.plan_id) if self.agreed else []

    @property
    def title(self) -> Text:
        return plan_title(self.tariff, self.offer.plan_id)

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions(self.tariff, self.offer.plan_id, self.figures.site, self.quantities)

    @property
    def is_eligible(self) -> bool:
        return all(condition.holds for condition in self.conditions)

    def _to_ask(self, found: Iterable[Condition]) -> list[Condition]:
        return [each for each in found if awaits_answer(each, self.figures.unanswered)]

    @property
    def to_ask(self) -> list[Condition]:
        """The conditions that nobody has answered. Until then they do not hold."""
        return self._to_ask(self.conditions)

    @property
    def next_question(self) -> str:
        """The fact of the site that would answer the first of `to_ask`."""
        return SITE_FACTS[self.to_ask[0].key][0] if self.to_ask else ""

    @property
    def basis_to_store(self) -> dict[str, Any]:
        return self.basis.for_months(self.outlook.months).to_json()

    @property
    def unmet(self) -> list[Condition]:
        return [each for each in self.conditions if not each.holds and each not in self.to_ask]

    @property
    def peak_volume(self) -> int | None:
        return self.quantities.peak_volume(self.tariff) if self.quantities else None

    @property
    def load_factor(self) -> int | None:
        return self.quantities.load_factor(self.tariff) if self.quantities else None

    @property
    def multiple(self) -> int | None:
        return (
            self.quantities.annual // self.quantities.max_hourly
            if self.quantities and self.quantities.max_hourly
            else None
        )

    def _floors_on(self, offer: Offer) -> list[Floor]:
        """Floors bind the next contract under the same tariff."""
        return self.basis.floors if self.basis.current_plan.startswith(f"{offer.versions[0].id}/") else []

    @property
    def unmet_floors(self) -> list[Floor]:
        quantities = self.quantities
        return [
            floor for floor in self._floors_on(self.offer) if quantities and not floor.is_met(self.tariff, quantities)
        ]

    def _brought_back_by(self, offer: Offer, quantities: Quantities | None) -> int:
        floors = [floor for floor in self._floors_on(offer) if floor.kind in self.basis.waived]
        tariff = offer.tariff_in(self.figures.first_month) if floors else self.tariff
        kept = {floor.kind for floor in floors if quantities and floor.is_met(tariff, quantities)}
        return sum(yen for kind, yen in self.basis.waived.items() if kind not in kept)

    @property
    def brought_back(self) -> int:
        """The waived excess that the proposal makes due. The comparison counts it; the year's own cost does not."""
        return self._brought_back_by(self.offer, self.quantities)

    @cached_property
    def rivals(self) -> list[tuple[Tariff, Offer]]:
        """Every plan on offer to this kind of customer."""
        category, not_offered = self.tariff.category, set(self.basis.not_offered) - {self.tariff.id}
        return [
            (tariff, self.offer if key == self.offer.key else self.offer_of(key))
            for tariff in self.catalog.all_in_force(self.figures.first_month.last_day)
            if tariff.id not in not_offered
            if tariff.category == category
            for plan_id in tariff.plans
            if self.quantities or not tariff.asks_for(plan_id)
            for key in [f"{tariff.id}/{plan_id}"]
        ]

    @cached_property
    def options(self) -> list[Option]:
        options = [
            self._option("proposed" if offer.key == self.offer.key else "other", offer, self.quantities)
            for _tariff, offer in self.rivals
        ]
        options.sort(
            key=lambda each: (each.is_ruled_out, bool(each.to_ask), each.estimate.total if each.estimate else 0)
        )
        is_general = self.basis.current_plan.startswith(f"{self.basis.general_tariff}/")
        if self.basis.current_plan and (self.basis.current_terms or not is_general):
            current = self.basis.current_quantities
            renewed = (
                replace(current, first_month=self.figures.first_month, monthly=self._aligned(current))
                if current
                else None
            )
            if renewed or self.basis.current_plan != self.offer.key:
                options.append(self._option("current", self.offer_of(self.basis.current_plan), renewed))
        if self.outlook.general and self.tariff.category != "general":
            options.append(self._option("general", self.outlook.general, None))
        return options

    @cached_property
    def saving_on_general(self) -> int | None:
        if self.outlook.general is None or self.tariff.category == "general":
            return None
        return self._option("general", self.outlook.general, None).difference

    def _aligned(self, quantities: Quantities) -> tuple[int, ...]:
        return tuple(quantities.monthly[(month - quantities.first_month) % 12] for month in self.outlook.months)

    def _option(self, role: str, offer: Offer, quantities: Quantities | None) -> Option:
        title = plan_title(offer.versions[-1], offer.plan_id)
        if missing := lacking(self._asked_by(offer), quantities):
            ja, en = zip(*(title_of(each.tariff, each.name) for each in missing), strict=True)
            problem = Text(f"比較には{'、'.join(ja)}が必要です。", f"Comparing it needs: {', '.join(en)}.")
            return Option(role, title, None, problem, lacks=True)
        try:
            tariff, priced = offer.tariff_in(self.figures.first_month), estimate(offer, quantities, self.outlook)
        except TariffError as error:
            return Option(role, title, None, error.text)
        moves = smallest_changes(tariff, offer.plan_id, quantities) if quantities and tariff.needs_quantities else []
        failing = [each for each in check_site(tariff, offer.plan_id, self.figures.site) if not each.holds]
        to_ask = self._to_ask(failing)
        unmet = [each for each in failing if each not in to_ask]
        priced = replace(priced, brought_back=self._brought_back_by(offer, quantities))
        difference = priced.total - self.estimate.total - self.brought_back
        return Option(
            role, title, priced, None, moves, unmet, difference, to_ask=to_ask, on_own_terms=self._has_terms(offer)
        )

    @cached_property
    def break_evens(self) -> list[tuple[Tariff, BreakEven]]:
        first_day, last_day = self.outlook.months[0].last_day, self.outlook.months[-1].last_day
        tariffs = {
            tariff.id: tariff
            for tariff, _offer in self.rivals
            if set(tariff.fuels) <= set(self.outlook.feedstock)
            if not self.catalog.unreadable_between(tariff.id, first_day, last_day)
        }
        # A break-even is between list prices.
        own = {offer.key for _tariff, offer in self.rivals if self._has_terms(offer)}
        return [
            (tariff, point)
            for tariff in tariffs.values()
            for first, second in combinations(tariff.plans, 2)
            if not own & {f"{tariff.id}/{first}", f"{tariff.id}/{second}"}
            if self._can_price(tariff, first) and self._can_price(tariff, second)
            if self.quantities and (point := break_even(tariff, first, second, self.quantities, self.outlook))
        ]

    def _can_price(self, tariff: Tariff, plan_id: str) -> bool:
        try:
            (self.quantities or Quantities.of(self.figures.first_month)).check(tariff, plan_id)
        except TariffError:
            return False
        return True

    @cached_property
    def risks(self) -> list[tuple[Scenario, Estimate]]:
        return [(each, estimate(self.offer, self.quantities, each.applied_to(self.outlook))) for each in SCENARIOS]

    @property
    def weighted_risks(self) -> list[tuple[Scenario, int, Estimate]]:
        return [(scenario, self.figures.weights[scenario.key], priced) for scenario, priced in self.risks]

    @cached_property
    def safe_band(self) -> tuple[int, int] | None:
        return safe_band(self.offer, self.quantities, self.outlook) if self.quantities else None

    @cached_property
    def recommendation(self) -> Recommendation | None:
        """The declared quantities stay as typed, but for their floors: only the customer knows how they use the day."""
        if self.quantities is None or not self.quantities.has("max_hourly"):
            return None
        try:
            return self._recommend(self.quantities)
        except TariffError:
            # A quantity that is derived from the hourly maximum can turn negative on the way.
            return None

    def costs_of(self, offer: Offer, typed: Quantities) -> PlanCosts:
        """That plan at any hourly maximum and take, with the other quantities raised to their floors."""
        floors, outlooks = self._floors_on(offer), weighted_outlooks(self.outlook, self.figures.weights)
        raised = raised_to(floors, offer.tariff_in(self.figures.first_month), offer.plan_id, typed)
        floor = max((each.volume for each in floors if each.kind == HOURLY), default=0)
        return PlanCosts(offer, raised.monthly, outlooks, floor, raised.declared, self._brought_back_by(offer, raised))

    def _recommend(self, typed: Quantities) -> Recommendation | None:
        plans, to_ask = {}, {}
        for _tariff, offer in self.rivals:
            option = self._option("other", offer, typed)
            if not (option.problem or option.unmet_on_site):
                plans[offer.key], to_ask[offer.key] = self.costs_of(offer, typed), option.to_ask
        # It takes no more for granted than the typed plan does, unless that leaves nothing.
        granted, load = {each.key for each in self.to_ask}, self.outlook.peak_hourly
        surer = [costs for key, costs in plans.items() if {each.key for each in to_ask[key]} <= granted]
        choice = best_contract(surer, at_least_hourly=load) or best_contract(plans.values(), at_least_hourly=load)
        if choice is None:
            return None
        costs, as_typed = plans[choice.offer.key], plans.get(self.offer.key)
        same = (typed.monthly, typed.declared, self.brought_back)
        if as_typed is None or (as_typed.monthly, as_typed.declared, as_typed.brought_back) != same:
            as_typed = PlanCosts(self.offer, typed.monthly, costs.outlooks, 0, typed.declared, self.brought_back)
        return Recommendation(
            choice,
            plan_title(costs.tariff, choice.offer.plan_id),
            self._limit(choice, costs),
            int(choice.expected),
            int(as_typed.expected(typed.max_hourly, typed.take) - choice.expected),
            self._curve(choice, costs),
            max(load, costs.floor),
            to_ask[choice.offer.key],
        )

    @property
    def recommended_figures(self) -> Figures:
        return self.figures_of(self.recommendation.choice) if self.recommendation else self.figures

    def figures_of(self, choice: Choice) -> Figures:
        best = choice.quantities
        return replace(
            self.figures,
            rate_plan=choice.offer.key,
            max_hourly=best.max_hourly,
            take=best.take if best.has("take") else self.figures.take,
            monthly=best.monthly,
            declared=dict(best.declared),
        )

    def _limit(self, choice: Choice, costs: PlanCosts) -> str:
        least, greatest = hourly_range(costs.tariff, choice.offer.plan_id, costs.annual)
        # Where two limits are the same figure, the later one in this list is named.
        limits = {greatest: "multiple", least: "minimum", costs.floor: "floor", self.outlook.peak_hourly: "load"}
        return limits.get(choice.quantities.max_hourly, "excess")

    def _curve(self, choice: Choice, costs: PlanCosts) -> list[tuple[int, int]]:
        """The expected total around the recommended hourly maximum, at the recommended take."""
        best, take = choice.quantities.max_hourly, choice.quantities.take
        low, high = max(best * 8 // 10, 1), best * 13 // 10 + 2
        hourlies = sorted({best, *(low + (high - low) * point // CURVE_POINTS for point in range(CURVE_POINTS + 1))})
        return [(hourly, int(costs.expected(hourly, take))) for hourly in hourlies]
