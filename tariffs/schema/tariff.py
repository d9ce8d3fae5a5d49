"""A tariff version, and its settings for the monthly bill."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StringConstraints, model_validator

from tariffs.errors import invalid
from tariffs.schema.life import RenewalRules, RevisionRules, SettlementRules, TerminationRules
from tariffs.schema.values import (
    FUELS,
    Clause,
    Day,
    Days,
    Factor,
    Identifier,
    MonthNumber,
    PeriodReason,
    Price,
    PriceRounding,
    Rate,
    Rule,
    Section,
    Whole,
    Words,
)
from tariffs.text import Text

# Far above any real figure, and below a percentage written where its fraction belongs.
LARGEST_WEIGHT = 2
LARGEST_DAILY_INTEREST = Decimal("0.001")


class Minimum(Rule):
    minimum: Whole


class MeterCapacity(Rule):
    maximum_m3h: Price


class RatedOutput(Rule):
    minimum_kw: Price
    below_kw: Price | None = None
    or_consumption_m3h: Price | None = None


class Eligibility(Section):
    load_factor: Minimum | None = None
    max_hourly: Minimum | None = None
    monthly_average: Minimum | None = None
    multiple: Minimum | None = None
    take: Minimum | None = None
    cogeneration: Rule | None = None
    gas_engine: Rule | None = None
    rated_output: RatedOutput | None = None
    plannable_usage: Rule | None = None
    curtailment: Rule | None = None
    living_rooms: Rule | None = None
    mixed_premises_meters: MeterCapacity | None = None
    inspection: Rule | None = None

    @property
    def needs_quantities(self) -> bool:
        return any((self.load_factor, self.max_hourly, self.monthly_average, self.multiple, self.take))


class Band(Section):
    name: Words
    up_to: Whole | None = None
    fixed_charge: Price
    unit_price: Price


def _check_bands(bands: tuple[Band, ...]) -> None:
    limits = [band.up_to for band in bands[:-1] if band.up_to is not None]
    if len(limits) != len(bands) - 1 or bands[-1].up_to is not None:
        raise ValueError("bands: every band but the last needs up_to, and the last has none")
    if limits != sorted(set(limits)):
        raise ValueError("bands: up_to must rise from one band to the next")


class Season(Rule):
    name: Words
    name_en: Words
    months: tuple[MonthNumber, ...] = Field(min_length=1)
    flow_rate: Price | None = None
    bands: tuple[Band, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _bands_cover_every_usage(self) -> Self:
        _check_bands(self.bands)
        return self

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)


class Plan(Rule):
    name: Words
    name_en: Words
    fixed_charge: Price | None = None
    flow_rate: Price | None = None
    peak_rate: Price | None = None
    unit_price: Price | None = None
    bands: tuple[Band, ...] = ()
    seasons: tuple[Season, ...] = ()
    eligibility: Eligibility | None = None

    @model_validator(mode="after")
    def _has_one_price_for_every_bill(self) -> Self:
        if [self.unit_price is not None, bool(self.bands), bool(self.seasons)].count(True) != 1:
            raise ValueError("give exactly one of unit_price, bands and seasons")
        if self.unit_price is None and self.fixed_charge is not None:
            raise ValueError("fixed_charge belongs in each band")
        if self.bands:
            _check_bands(self.bands)
        if self.seasons and sorted(month for season in self.seasons for month in season.months) != list(range(1, 13)):
            raise ValueError("seasons: every month must be in exactly one season")
        return self

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)

    @property
    def needs_quantities(self) -> bool:
        return self.flow_rate is not None or self.peak_rate is not None or self.has_seasonal_flow_rate

    @property
    def has_seasonal_flow_rate(self) -> bool:
        return any(season.flow_rate is not None for season in self.seasons)

    def flow_rate_in(self, season: Season | None) -> Decimal | None:
        return self.flow_rate if season is None or season.flow_rate is None else season.flow_rate


class Weights(Section):
    lng: Factor | None = None
    lpg: Factor | None = None
    propane: Factor | None = None

    @model_validator(mode="after")
    def _names_a_fuel(self) -> Self:
        if not self.by_fuel:
            raise ValueError("give a weight for at least one of lng, lpg and propane")
        return self

    def _check_plausible(self) -> None:
        if any(weight > LARGEST_WEIGHT for weight in self.by_fuel.values()):
            raise ValueError("a weight is a fraction, such as 0.9476 for 94.76%")

    @property
    def by_fuel(self) -> dict[str, Decimal]:
        return {fuel: weight for fuel in FUELS if (weight := getattr(self, fuel)) is not None}


class Adjustment(Rule):
    average_clause: Clause
    change_clause: Clause
    base_price: Whole
    weights: Weights
    factor: Factor | None = None
    cap: Whole | None = None
    coefficient: Factor
    add_tax: StrictBool
    average_rounding: PriceRounding = "half_up_10"
    change_rounding: PriceRounding = "down_100"
    rounding: Literal["sum", "fall_up", "fall_up_before_tax", "down", "half_up"] = "sum"
    places: Annotated[int, Field(strict=True, ge=2, le=4)] = 2

    def _check_plausible(self) -> None:
        if self.cap is not None and self.cap < self.base_price:
            raise ValueError("cap must not be below base_price")


class Clauses(Section):
    basic: Clause
    volumetric: Clause
    charge: Clause
    tax: Clause


class Discount(Rule):
    rate: Rate | None = None
    amount: Whole | None = None
    cap: Whole | None = None
    round_up: StrictBool = False
    needs_usage: StrictBool = False

    @model_validator(mode="after")
    def _is_a_share_or_a_sum(self) -> Self:
        if (self.rate is None) == (self.amount is None):
            raise ValueError("give exactly one of rate and amount")
        return self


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


class PaymentRules(Rule):
    days: Days
    grace_days: Days = 0
    grace_clause: Clause | None = None
    surcharge: Rate | None = None
    daily_interest: Rate | None = None
    late_clause: Clause | None = None
    delayed_debit_clause: Clause | None = None
    slip_fee_clause: Clause | None = None

    @model_validator(mode="after")
    def _late_terms_are_whole(self) -> Self:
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
    fixed_charge_per_meter: StrictBool = False
    peak_months: tuple[MonthNumber, ...] = ()
    peak_basis: Literal["season_total", "largest_month"] = "season_total"
    truncate_monthly_average: StrictBool = False
    hourly_term: Words = "契約最大使用量"
    clauses: Clauses
    plans: dict[Identifier, Plan] = Field(min_length=1)
    adjustment: Adjustment | None = None
    discount: Discount | None = None
    proration: Proration | None = None
    curtailment: CurtailmentRule | None = None
    payment: PaymentRules
    eligibility: Eligibility = Eligibility()
    settlement: SettlementRules | None = None
    termination: TerminationRules = TerminationRules()
    renewal: RenewalRules = RenewalRules()
    revision: RevisionRules = RevisionRules()
    changeover: ByPeriodEnd | ByObligationDate | SplitByDays = Field(ByPeriodEnd(), discriminator="rule")

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if len(set(self.peak_months)) != len(self.peak_months):
            raise ValueError("peak_months: a month is listed twice")
        uses_peak = any(
            plan.peak_rate is not None or self.conditions(plan_id).load_factor for plan_id, plan in self.plans.items()
        )
        if uses_peak and not self.peak_months:
            raise ValueError("peak_months: required by peak_rate and by a load_factor condition")
        for plan_id, plan in self.plans.items():
            self._check_settlement(plan, self.conditions(plan_id))
        return self

    def _check_plausible(self) -> None:
        if self.adjustment and self.adjustment.add_tax and not self.tax_included:
            raise ValueError("adjustment.add_tax: must be false where prices exclude tax, or tax is charged twice")
        if isinstance(self.changeover, ByObligationDate) and self.changeover.previous_until < self.effective_from:
            raise ValueError("changeover.previous_until: must not be before effective_from")

    def _check_settlement(self, plan: Plan, conditions: Eligibility) -> None:
        if self.termination.fee and (self.settlement is None or plan.unit_price is None):
            raise ValueError("termination.fee: needs [settlement], and plans without bands")
        if (rules := self.settlement) is None:
            return
        if rules.hourly_excess and plan.has_seasonal_flow_rate:
            raise ValueError("settlement.hourly_excess: needs one flow_rate for the whole year")
        needs = {
            "multiple_shortfall": ("eligibility.multiple", conditions.multiple),
            "load_factor_shortfall": ("eligibility.load_factor", conditions.load_factor),
            "hourly_excess": ("flow_rate and peak_months", plan.flow_rate if self.peak_months else None),
            "peak_excess": ("peak_rate", plan.peak_rate),
        }
        for name, (setting, value) in needs.items():
            if getattr(rules, name) and value is None:
                raise ValueError(f"settlement.{name}: needs {setting}")

    def plan(self, plan_id: str | None = None) -> Plan:
        """That plan. The id may be left out where the tariff has only one."""
        if not plan_id and len(self.plans) == 1:
            return next(iter(self.plans.values()))
        if plan_id is None or plan_id not in self.plans:
            choices = ", ".join(self.plans)
            raise invalid(
                "plan",
                f"{self.name}の料金種別（{choices}）から選んでください。",
                f"must be one of {choices} for {self.id}",
            )
        return self.plans[plan_id]

    def conditions(self, plan_id: str | None = None) -> Eligibility:
        """The tariff's conditions, with the plan's own in place of any of the same name."""
        own = self.plan(plan_id).eligibility
        if own is None:
            return self.eligibility
        return self.eligibility.model_copy(update={name: rule for name, rule in own if rule is not None})

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)

    @property
    def needs_quantities(self) -> bool:
        return (
            self.curtailment is not None
            or self.settlement is not None
            or any(
                plan.needs_quantities or self.conditions(plan_id).needs_quantities
                for plan_id, plan in self.plans.items()
            )
        )

    @property
    def peak_term(self) -> str:
        return "契約最大需要月使用量" if self.peak_basis == "largest_month" else "契約最大需要期使用量"

    @property
    def fuels(self) -> tuple[str, ...]:
        return tuple(self.adjustment.weights.by_fuel) if self.adjustment else ()
