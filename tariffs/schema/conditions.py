"""The conditions that a site and its quantities must meet (適用条件)."""

from tariffs.schema.values import Price, Rule, Section, Whole


class Minimum(Rule):
    minimum: Whole


class MeterCapacity(Rule):
    maximum_m3h: Price


class RatedOutput(Rule):
    minimum_kw: Price
    below_kw: Price | None = None
    or_consumption_m3h: Price | None = None

    def _check_plausible(self) -> None:
        if self.below_kw is not None and self.below_kw <= self.minimum_kw:
            raise ValueError("below_kw: must be more than minimum_kw, or no site can qualify")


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

    def _check_plausible(self) -> None:
        if self.take and self.take.minimum > 100:
            raise ValueError("take.minimum: must be at most 100, or no contract can qualify")

    @property
    def needs_quantities(self) -> bool:
        return any((self.load_factor, self.max_hourly, self.monthly_average, self.multiple, self.take))

    @property
    def quantities_used(self) -> set[str]:
        uses = {
            "max_hourly": self.max_hourly or self.multiple,
            "monthly": self.load_factor or self.monthly_average or self.multiple or self.take,
            "take": self.take,
        }
        return {name for name, rule in uses.items() if rule}
