"""All that speaks for a version: its saving, the alternatives beside it, and the customer's other sites."""

from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from common.text import search_key
from contracts.selectors.utility import the_utility
from tariffs.planning import savings
from tariffs.planning.fuels import FUELS, USUAL_HEATING_VALUE
from worksheets.domain.analysis import Analysis
from worksheets.domain.figures import Figures
from worksheets.domain.savings import Saving, saving_on_own_plans
from worksheets.models import Comparison, Proposal, Worksheet
from worksheets.selectors.analyses import analysis_of

VALID_FOR = timedelta(30)
MOST_SIDE_BY_SIDE = 3
NOTHING = Decimal(0)


def comparison_of(worksheet: Worksheet) -> Comparison:
    """Until one is saved, it is made of the present fuel that the worksheet was started from, if any."""
    if saved := Comparison.objects.filter(worksheet=worksheet).first():
        return saved
    version = worksheet.leading_version
    if not (fuel := version and Figures.from_json(version.figures).present_fuel):
        return Comparison(worksheet=worksheet)
    kind = Comparison.Kind.FUEL if fuel.fuel_price else ""
    return Comparison(worksheet=worksheet, kind=kind, **usual_gas(), **asdict(fuel))


def usual_gas() -> dict[str, Decimal | None]:
    utility = the_utility()
    return {"gas_heating_value": utility.lower_heating_value or USUAL_HEATING_VALUE, "gas_co2": utility.gas_co2}


def _burning(entered: Comparison) -> savings.Present:
    fuel = FUELS.get(entered.fuel)
    if fuel and entered.heating_value:
        fuel = fuel._replace(heating_value=entered.heating_value)
    gas = {"gas_heating_value": entered.gas_heating_value, "gas_co2": entered.gas_co2}
    if entered.kind == Comparison.Kind.FUEL:
        assert fuel
        return savings.fuel_switch(
            fuel=fuel,
            amount=entered.fuel_amount,
            price=entered.fuel_price,
            old_efficiency=entered.old_efficiency,
            new_efficiency=entered.new_efficiency,
            upkeep=entered.upkeep or 0,
            **gas,
        )
    return savings.cogeneration(
        output_kw=entered.output_kw,
        hours=entered.hours,
        electrical_efficiency=entered.electrical_efficiency,
        heat_efficiency=entered.heat_efficiency,
        heat_used=entered.heat_used,
        power_price=entered.power_price,
        demand_charge=entered.demand_charge or NOTHING,
        boiler_fuel=fuel,
        boiler_price=entered.fuel_price,
        boiler_efficiency=entered.old_efficiency,
        maintenance=entered.maintenance or NOTHING,
        standby=entered.standby or 0,
        power_co2=entered.power_co2,
        **gas,
    )


def fuel_costs(entered: Comparison) -> savings.Present:
    """For a comparison with another fuel or with bought power."""
    present = _burning(entered)
    return present.with_other_gas(entered.other_gas, entered.other_gas_price) if entered.other_gas else present


def saving_of(analysis: Analysis, entered: Comparison) -> Saving | None:
    if not entered.kind:
        return saving_on_own_plans(analysis)
    if entered.kind == Comparison.Kind.COMPETITOR:
        present = savings.competitor(
            usage=analysis.estimate.usage,
            unit_price=entered.unit_price,
            fixed_charge=entered.fixed_charge or NOTHING,
            flow_rate=entered.flow_rate or NOTHING,
            hourly=entered.hourly or 0,
        )
        return Saving(analysis, present)
    return Saving(analysis, fuel_costs(entered), entered.investment and entered.investment - (entered.grant or 0))


def other_sites(worksheet: Worksheet) -> list[Worksheet]:
    """The same customer's negotiations, or a prospect's of the same name. No one else's figures may reach a paper."""
    others = Worksheet.objects.exclude(pk=worksheet.pk).exclude(state=Worksheet.State.LOST)
    others = others.filter(proposals__number=1).select_related("supply_point__customer", "customer").order_by("pk")
    if worksheet.supply_point:
        others = others.exclude(supply_point=worksheet.supply_point)
    customer, name = worksheet.known_customer, search_key(worksheet.name)
    same_name = Q(search_text__startswith=name)
    if customer is None:
        return [each for each in others.filter(same_name) if search_key(each.name) == name]
    return [
        each
        for each in others.filter(Q(supply_point__customer=customer) | Q(customer__isnull=False) | same_name)
        if each.known_customer == customer or (each.known_customer is None and search_key(each.name) == name)
    ]


def site_name(worksheet: Worksheet) -> str:
    site = worksheet.supply_point
    return (site.name if site else "") or worksheet.site_address or f"{worksheet.name} ({worksheet.pk})"


@dataclass(frozen=True)
class Pitch:
    proposal: Proposal
    comparison: Comparison

    @classmethod
    def of(cls, proposal: Proposal) -> "Pitch":
        return cls(proposal, comparison_of(proposal.worksheet))

    @cached_property
    def analysis(self) -> Analysis:
        return analysis_of(self.proposal)

    @cached_property
    def saving(self) -> Saving | None:
        return saving_of(self.analysis, self.comparison)

    @property
    def changes_fuel(self) -> bool:
        return self.comparison.kind in (Comparison.Kind.FUEL, Comparison.Kind.COGENERATION)

    @property
    def dated(self) -> date:
        return max(self.proposal.saved_on, self.comparison.changed_on or date.min)

    @property
    def valid_until(self) -> date:
        return self.comparison.valid_until or self.dated + VALID_FOR

    @property
    def salesperson(self) -> str:
        return str(self.proposal.worksheet.owner or self.proposal.author)

    @cached_property
    def alternatives(self) -> list["Pitch"]:
        """This version first. Empty if none is chosen to stand beside it."""
        chosen = self.proposal.worksheet.proposals.filter(number__in=self.comparison.alternatives)
        others = chosen.exclude(pk=self.proposal.pk).order_by("-number")[: MOST_SIDE_BY_SIDE - 1]
        return [self, *(Pitch(each, self.comparison) for each in others)] if others else []

    @cached_property
    def sites(self) -> list["Pitch"]:
        """This site first. Empty if none is chosen to be added to it."""
        if not self.comparison.sites:
            return []
        chosen = (each for each in other_sites(self.proposal.worksheet) if each.pk in self.comparison.sites)
        others = [Pitch.of(version) for each in chosen if (version := each.leading_version)]
        return [self, *others] if others else []
