"""A tariff version, and its settings for the monthly bill."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StringConstraints, model_validator

from tariffs.errors import invalid
from tariffs.schema.conditions import Eligibility
from tariffs.schema.discounts import Discount, Option
from tariffs.schema.examples import Example
from tariffs.schema.life import RenewalRules, RevisionRules, SettlementRules, TerminationRules
from tariffs.schema.plans import Plan
from tariffs.schema.quantities import BUILT_IN, RESERVED, Quantity
from tariffs.schema.remembering import remembered
from tariffs.schema.values import (
    FUELS,
    Clause,
    Day,
    Days,
    Factor,
    Identifier,
    MonthDay,
    MonthNumber,
    PeriodReason,
    PriceRounding,
    Rate,
    Rule,
    Section,
    Whole,
    Words,
    YenRounding,
)
from tariffs.text import Text

# Far above any real figure, and below a percentage written where its fraction belongs.
LARGEST_WEIGHT = 2
LARGEST_DAILY_INTEREST = Decimal("0.001")


class Weights(Section):
    lng: Factor | None = None
    lpg: Factor | None = None
    propane: Factor | None = None
    butane: Factor | None = None

    @model_validator(mode="after")
    def _names_a_fuel(self) -> Self:
        if not self.by_fuel:
            raise ValueError("give a weight for at least one of lng, lpg, propane and butane")
        return self

    def _check_plausible(self) -> None:
        if any(weight > LARGEST_WEIGHT for weight in self.by_fuel.values()):
            raise ValueError("a weight is a fraction, such as 0.9476 for 94.76%")

    @property
    def by_fuel(self) -> dict[str, Decimal]:
        return {fuel: weight for fuel in FUELS if (weight := getattr(self, fuel)) is not None}


class Window(Section):
    """The months whose trade figures price a bill, counted back from the month of its reading."""

    first: Annotated[int, Field(strict=True, ge=1, le=12)] = 5
    last: Annotated[int, Field(strict=True, ge=1, le=12)] = 3

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.first < self.last:
            raise ValueError("first: must be at least as many months back as last")
        return self


class Adjustment(Rule):
    average_clause: Clause
    change_clause: Clause
    base_price: Whole
    weights: Weights
    factor: Factor | None = None
    cap: Whole | None = None
    window: Window | None = None
    no_adjustment_within: Whole | None = None
    coefficient: Factor
    add_tax: StrictBool
    average_rounding: PriceRounding = "half_up_10"
    change_rounding: PriceRounding = "down_100"
    rounding: Literal["sum", "fall_up", "fall_up_before_tax", "fall_up_twice", "down", "half_up"] = "sum"
    places: Annotated[int, Field(strict=True, ge=2, le=4)] = 2

    def _check_plausible(self) -> None:
        if self.cap is not None and self.cap < self.base_price:
            raise ValueError("cap must not be below base_price")


class Clauses(Section):
    basic: Clause
    volumetric: Clause
    charge: Clause
    tax: Clause


class Rounding(Rule):
    """The basic and volumetric charges are rounded by themselves only where the tariff says so."""

    charge: YenRounding = "down_1"
    basic: YenRounding | None = None
    volumetric: YenRounding | None = None


class DayLimits(Section):
    short: Days
    long: Days

    def _check_plausible(self) -> None:
        if self.short >= self.long:
            raise ValueError("short must be less than long")


class Proration(Rule):
    """A period is prorated only for the reasons listed in `periods`."""

    periods: dict[PeriodReason, DayLimits]
    month_days: Annotated[int, Field(strict=True, ge=28, le=31)] = 30
    truncate_basic: StrictBool
    whole_month_clause: Clause | None = None


class CurtailmentRule(Rule):
    peak_divisor: Literal["max_hourly", "peak_volume"] = "max_hourly"


class DueDay(Section):
    """A day of a later month. One that the month lacks is its last day."""

    months_after: Annotated[int, Field(strict=True, ge=1, le=6)]
    day: Annotated[int, Field(strict=True, ge=1, le=31)]


class PaymentRules(Rule):
    days: Days | None = None
    due: DueDay | None = None
    holidays: tuple[MonthDay, ...] = Field((), max_length=30)
    grace_days: Days = 0
    grace_clause: Clause | None = None
    surcharge: Rate | None = None
    daily_interest: Rate | None = None
    late_clause: Clause | None = None
    delayed_debit_clause: Clause | None = None
    slip_fee_clause: Clause | None = None

    @model_validator(mode="after")
    def _terms_are_whole(self) -> Self:
        if (self.days is None) == (self.due is None):
            raise ValueError("days: give exactly one of days and due")
        if self.surcharge is not None and self.daily_interest is not None:
            raise ValueError("give surcharge or daily_interest, not both")
        if (self.surcharge is not None or self.daily_interest is not None) and self.late_clause is None:
            raise ValueError("late_clause is required with surcharge or daily_interest")
        if self.grace_days and self.grace_clause is None:
            raise ValueError("grace_clause is required with grace_days")
        return self

    def _check_plausible(self) -> None:
        if (self.daily_interest or 0) >= LARGEST_DAILY_INTEREST:
            raise ValueError("daily_interest is 0.1% a day or more; in a file, 0.0274% is written 0.000274")

    @property
    def term(self) -> int | DueDay | None:
        """Whichever of the two the tariff gives, for comparing versions."""
        return self.due or self.days


class ByPeriodEnd(Section):
    rule: Literal["period_end"] = "period_end"


class ByObligationDate(Rule):
    rule: Literal["obligation_date"]
    previous_until: Day
    previous_effective_from: Day | None = None


class SplitByDays(Rule):
    rule: Literal["split"]
    previous_heat_value: Factor = Decimal(1)
    heat_value: Factor = Decimal(1)
    band_by: Literal["period_days", "month_days", "whole_period"] = "period_days"

    @model_validator(mode="after")
    def _heat_values_come_together(self) -> Self:
        if len({"previous_heat_value", "heat_value"} & self.model_fields_set) == 1:
            raise ValueError("give both previous_heat_value and heat_value, or neither")
        return self


class Tariff(Section):
    """One dated version of a tariff."""

    format: Literal[1]
    id: Identifier
    name: Words
    name_en: Words
    issuer: Annotated[str, StringConstraints(max_length=100, pattern=r"^[^\x00-\x1f]*$")]
    effective_from: Day
    category: Literal["business", "household", "general"]
    tax_rate: Rate
    tax_included: StrictBool = True
    usage_places: Annotated[int, Field(strict=True, ge=0, le=1)] = 0
    fixed_charge_per_meter: StrictBool = False
    peak_months: tuple[MonthNumber, ...] = ()
    peak_basis: Literal["season_total", "largest_month"] = "season_total"
    truncate_monthly_average: StrictBool = False
    hourly_term: Words = "契約最大使用量"
    clauses: Clauses
    quantities: dict[Identifier, Quantity] = Field(default_factory=dict, max_length=20)
    plans: dict[Identifier, Plan] = Field(min_length=1)
    rounding: Rounding | None = None
    adjustment: Adjustment | None = None
    discount: Discount | None = None
    options: dict[Identifier, Option] = Field(default_factory=dict, max_length=50)
    proration: Proration | None = None
    interruption: Rule | None = None
    curtailment: CurtailmentRule | None = None
    payment: PaymentRules
    eligibility: Eligibility = Eligibility()
    settlement: SettlementRules | None = None
    termination: TerminationRules = TerminationRules()
    renewal: RenewalRules = RenewalRules()
    revision: RevisionRules = RevisionRules()
    changeover: ByPeriodEnd | ByObligationDate | SplitByDays = Field(ByPeriodEnd(), discriminator="rule")
    examples: tuple[Example, ...] = Field((), max_length=50)

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if len(set(self.peak_months)) != len(self.peak_months):
            raise ValueError("peak_months: a month is listed twice")
        self._check_quantities()
        self._check_options()
        uses_peak = any("peak_volume" in each.sources for each in self.quantities.values()) or any(
            "peak_volume" in plan.priced_on or self.conditions(plan_id).load_factor
            for plan_id, plan in self.plans.items()
        )
        if uses_peak and not self.peak_months:
            raise ValueError("peak_months: required by peak_rate and by a load_factor condition")
        for plan_id, plan in self.plans.items():
            self._check_settlement(plan, self.conditions(plan_id))
            if not self.usage_places and any(isinstance(band.up_to, Decimal) for band in plan.all_bands):
                raise ValueError(f"plans.{plan_id}: up_to is a whole number unless usage_places is 1")
        return self

    def _check_quantities(self) -> None:
        known = {*BUILT_IN, *self.quantities}
        for name, quantity in self.quantities.items():
            if name in RESERVED:
                raise ValueError(f"quantities.{name}: this name is built in; choose another")
            if not known.issuperset(quantity.sources):
                raise ValueError(f"quantities.{name}: from and less must name a declared or built-in quantity")
            if quantity.excess and self.settlement is None:
                raise ValueError(f"quantities.{name}.excess: needs [settlement]")
            if quantity.excess and not (quantity.months or self.peak_months):
                raise ValueError(f"quantities.{name}.months: an excess needs months, or the tariff's peak_months")
            if quantity.excess and not any(name in plan.priced_on for plan in self.plans.values()):
                raise ValueError(f"quantities.{name}.excess: needs a basic charge on this quantity")
        for name in self.quantities:
            self._agreed_behind(name)
        for plan_id, plan in self.plans.items():
            if not known.issuperset(plan.priced_on):
                raise ValueError(f"plans.{plan_id}.basic_charges: on must name a declared or built-in quantity")

    def _agreed_behind(self, name: str, seen: tuple[str, ...] = ()) -> set[str]:
        """What must be agreed for this quantity to be known."""
        if name in seen:
            raise ValueError(f"quantities.{name}: is derived from itself")
        if name in BUILT_IN:
            return {BUILT_IN[name]}
        sources = self.quantities[name].sources
        return {each for source in sources for each in self._agreed_behind(source, (*seen, name))} or {name}

    def _check_options(self) -> None:
        for option_id, option in self.options.items():
            if not set(self.plans).issuperset(option.plans):
                raise ValueError(f"options.{option_id}.plans: names a plan that the tariff lacks")
            bands = {band.name for name in option.plans or self.plans for band in self.plans[name].all_bands}
            if not all(bands.issuperset(rule.bands) for rule in option.rules):
                raise ValueError(f"options.{option_id}.rules: names a band that its plans lack")

    def _check_plausible(self) -> None:
        if self.adjustment and self.adjustment.add_tax and not self.tax_included:
            raise ValueError("adjustment.add_tax: must be false where prices exclude tax, or tax is charged twice")
        if isinstance(self.changeover, ByObligationDate) and self.changeover.previous_until < self.effective_from:
            raise ValueError("changeover.previous_until: must not be before effective_from")

    def _check_settlement(self, plan: Plan, conditions: Eligibility) -> None:
        if (rules := self.settlement) is None:
            return
        needs = {
            "multiple_shortfall": ("eligibility.multiple", conditions.multiple),
            "load_factor_shortfall": ("eligibility.load_factor", conditions.load_factor),
            "hourly_excess": ("flow_rate and peak_months", "max_hourly" in plan.priced_on and self.peak_months),
            "peak_excess": ("peak_rate", "peak_volume" in plan.priced_on),
        }
        for name, (setting, value) in needs.items():
            if getattr(rules, name) and not value:
                raise ValueError(f"settlement.{name}: needs {setting}")

    def plan(self, plan_id: str | None = None) -> Plan:
        """That plan. The id may be left out where the tariff has only one."""
        if not plan_id and len(self.plans) == 1:
            return next(iter(self.plans.values()))
        if plan_id is None or plan_id not in self.plans:
            choices = ", ".join(self.plans)
            raise invalid(
                "plan",
                f"{self.name}の料金プラン（{choices}）から選んでください。",
                f"must be one of {choices} for {self.id}",
            )
        return self.plans[plan_id]

    @remembered
    def conditions(self, plan_id: str | None = None) -> Eligibility:
        """The tariff's conditions, with the plan's own in place of any of the same name."""
        own = self.plan(plan_id).eligibility
        if own is None:
            return self.eligibility
        return self.eligibility.model_copy(update={name: rule for name, rule in own if rule is not None})

    def at_prices(self, plan_id: str | None, prices: Mapping[str, Decimal]) -> Self:
        """The tariff as it stands for a contract with prices of its own."""
        if not prices:
            return self
        plan = self.plan(plan_id)
        plans = {name: each.at_prices(prices) if each is plan else each for name, each in self.plans.items()}
        return self.model_copy(update={"plans": plans})

    def options_for(self, plan_id: str | None) -> dict[str, Option]:
        plan = self.plan(plan_id)
        return {
            name: option
            for name, option in self.options.items()
            if not option.plans or any(self.plans[each] is plan for each in option.plans)
        }

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)

    @remembered
    def asks_for(self, plan_id: str | None = None) -> tuple[str, ...]:
        """What each contract year must agree: any of `max_hourly`, `monthly`, `take` and the declared quantities.

        With no plan named, what any plan asks for.
        """
        used = {"max_hourly"} if self.curtailment else set()
        if self.settlement:
            used |= {"monthly", "take"} if self.settlement.counts_take else {"monthly"}
        priced = set()
        for name in [plan_id] if plan_id else self.plans:
            priced |= self.plan(name).priced_on
            used |= self.conditions(name).quantities_used
        # A quantity that no plan prices is declared only to be agreed, so every plan asks for it.
        elsewhere = {name for plan in self.plans.values() for name in plan.priced_on}
        for name in priced | (self.quantities.keys() - elsewhere):
            used |= self._agreed_behind(name)
        return tuple(name for name in ("max_hourly", "monthly", "take", *self.quantities) if name in used)

    @property
    @remembered
    def needs_quantities(self) -> bool:
        return bool(self.curtailment or self.settlement or self.quantities) or any(
            plan.needs_quantities or self.conditions(plan_id).needs_quantities for plan_id, plan in self.plans.items()
        )

    @property
    def peak_term(self) -> str:
        return "契約最大需要月使用量" if self.peak_basis == "largest_month" else "契約最大需要期使用量"

    @property
    @remembered
    def fuels(self) -> tuple[str, ...]:
        return tuple(self.adjustment.weights.by_fuel) if self.adjustment else ()
