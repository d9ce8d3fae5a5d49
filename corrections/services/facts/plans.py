"""What was agreed: the rate plan, each year's quantities, and the reductions in a curtailment."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common import formatting
from common.errors import Refusal
from common.text import local
from common.ui.forms import DecimalField, IntegerField, MomentField
from contracts.forms.contracts import LARGEST_HOUR, declared_field
from contracts.models import Contract, ContractYear
from contracts.selectors.catalog import Catalog
from contracts.selectors.conditions import conditions
from contracts.selectors.quantities import all_declared, asked_by_any, asked_in_year
from contracts.services.contracts import first_year, refuse_unfit, refuse_unmet
from corrections.services.facts.base import ContractFact, Fact, Work
from corrections.services.facts.fields import MonthlyField
from corrections.services.facts.recount import Recount
from metering.models import Curtailment, Reduction
from metering.selectors.periods import curtailable_contracts
from metering.selectors.places import Places
from tariffs.quantities import USUAL, Quantities

DECLARED = "quantities."


def _quantity_fields(year: ContractYear | None, *, required: bool) -> dict[str, forms.Field]:
    """Every tariff's quantities are offered, since the same correction may put the plan right too."""
    year, catalog = year or ContractYear(), Catalog()
    own = asked_in_year(catalog, year.contract.tariff_code, year.contract.plan, year.first_month) if year.pk else {}
    fields: dict[str, forms.Field] = {
        "max_hourly": IntegerField(
            label=_("Hourly maximum (m³/h)"), initial=year.max_hourly, min_value=1, max_value=LARGEST_HOUR
        ),
        "take": IntegerField(label=_("Minimum annual take (m³)"), initial=year.take),
        "monthly": MonthlyField(
            label=_("Monthly volumes"),
            initial=year.monthly,
            help_text=_("Twelve figures from the year's first month, with spaces between them."),
        ),
    }
    for name, each in all_declared(catalog).items():
        whose = "" if name in own else _("Only for %(tariff)s.") % {"tariff": local(each.tariff.text)}
        fields[DECLARED + name] = declared_field(own.get(name, each), initial=year.declared.get(name), help_text=whose)
    for key, field in fields.items():
        name = key.removeprefix(DECLARED)
        field.required = required and name in own and own[name].required
    return fields


def _write(year: ContractYear, figures: dict[str, Any]) -> None:
    stored = year.quantities.agreed() if year.quantities else {}
    right = {key.removeprefix(DECLARED): value for key, value in figures.items()}
    year.set_quantities(Quantities.named(year.first_month, stored | right))


def _years_with_quantities(contract: Contract) -> list[ContractYear]:
    return [year for year in contract.years.order_by("first_month") if year.quantities]


def _check_year(catalog: Catalog, year: ContractYear) -> None:
    code, plan = year.contract.tariff_code, year.contract.plan
    tariff, asked = (
        catalog.nearest(code, year.first_month.last_day),
        asked_in_year(catalog, code, plan, year.first_month),
    )
    if year.quantities and not (asked or tariff.needs_quantities):
        raise Refusal(_("This tariff has no contract quantities."))
    known = asked_by_any(catalog.readable(code))
    if foreign := [each.label for name, each in all_declared(catalog).items() if name in year.declared.keys() - known]:
        raise Refusal(_("This tariff does not have %(names)s.") % {"names": " / ".join(foreign)})
    refuse_unfit(tariff, plan, year.quantities)


class CheckConditions:
    """Once plan, quantities and dates are all as they should have been, they must meet the tariff's conditions."""

    def __init__(self) -> None:
        self.contract_ids: set[int] = set()
        self.year_ids: set[int] = set()

    def finish(self, work: Work) -> None:
        catalog = Catalog()
        for contract in Contract.objects.filter(pk__in=self.contract_ids):
            tariff = catalog.in_force(contract.tariff_code, contract.first_month.last_day)
            if tariff is None or contract.plan not in tariff.plans:
                message = _("No approved version of this rate plan is in force in %(month)s.")
                raise Refusal(message % {"month": formatting.month(contract.first_month)})
            refuse_unmet(conditions(tariff, contract.plan, contract.site, None))
        years = ContractYear.objects.filter(Q(pk__in=self.year_ids) | Q(contract__in=self.contract_ids))
        for year in years.select_related("contract"):
            _check_year(catalog, year)


class Plan(ContractFact):
    """A contract's quantities, as in the API, are those of its first year."""

    path, label, order = "contracts", _("Rate plan"), 30
    place = 10

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        fact = cls(str(contract.pk))
        if _years_with_quantities(contract):
            # Each year then has a section of its own.
            fact.fields = {"rate_plan": fact.fields["rate_plan"]}
        return [fact]

    def make_fields(self) -> dict[str, forms.Field]:
        contract = self.contract
        stored = f"{contract.tariff_code}/{contract.plan}"
        return {
            "rate_plan": forms.ChoiceField(label=_("Rate plan"), choices=Catalog().plan_choices(), initial=stored),
            **_quantity_fields(contract.years.order_by("first_month").first(), required=False),
        }

    def contract_ids(self) -> Iterable[int]:
        return [self.contract.pk]

    def put_right(self, work: Work) -> None:
        contract = Contract.objects.get(pk=self.contract.pk)
        contract.tariff_code, _slash, contract.plan = self.right("rate_plan").partition("/")
        contract.save(update_fields=["tariff_code", "plan"])
        tariff = Catalog().nearest(contract.tariff_code, contract.first_month.last_day)
        years = list(contract.years.order_by("first_month"))
        if not years and (first := first_year(contract, tariff, None)):
            years = [first]
        known = asked_by_any(Catalog().readable(contract.tariff_code))
        typed = {name: value for name, value in self.values.items() if name != "rate_plan"}
        first_agreed = years[0].quantities if years else None
        for year in years:
            takes_figures = year is years[0] or year.quantities is None
            agreed = year.quantities or (first_agreed and replace(first_agreed, first_month=year.first_month))
            # What only the wrong tariff asked for goes with it.
            year.set_quantities(agreed.only([*USUAL, *known]) if agreed and known else None)
            if takes_figures:
                _write(year, typed)
            year.save()
        if tariff.category == "general":
            # The general tariff has no term. A year that was settled stays, so that its settlement is refunded.
            contract.years.filter(settlements=None, undertakings=None, change=None).delete()
        elif years:
            _renew_through_readings(contract, years[-1])
        work.step(CheckConditions).contract_ids.add(contract.pk)
        if Places().reads_tenths(self.contract.tariff_code, contract.tariff_code):
            work.step(Recount).site_ids.add(contract.supply_point_id)


def _renew_through_readings(contract: Contract, year: ContractYear) -> None:
    """A contract that was taken to have no term has in truth renewed by itself each year."""
    latest = contract.periods.order_by("ends_on").last()
    while latest and latest.month > year.last_month:
        first_month, quantities = year.last_month + 1, year.quantities
        year = ContractYear(contract=contract, first_month=first_month, last_month=first_month + 11)
        year.set_quantities(replace(quantities, first_month=first_month) if quantities else None)
        year.save()


class YearQuantities(Fact):
    path, label, order = "contract-years", _("Contract quantities"), 40
    place = 15

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(year.pk)) for year in _years_with_quantities(contract)]

    @cached_property
    def year(self) -> ContractYear:
        return self.load(ContractYear.objects.select_related("contract"))

    def name(self) -> str:
        year = self.year
        return f"{year.contract} {formatting.month(year.first_month)} – {formatting.month(year.last_month)}"

    def make_fields(self) -> dict[str, forms.Field]:
        return _quantity_fields(self.year, required=True)

    def differences(self) -> list[str]:
        # Fresh fields, since a declared quantity's label is in the language in which it was made.
        single = {name: field for name, field in self.make_fields().items() if name != "monthly"}
        figures = [(field.label, self.stored(name), self.right(name)) for name, field in single.items()]
        months = (formatting.month(self.year.first_month + offset) for offset in range(12))
        figures += zip(months, self.stored("monthly") or [None] * 12, self.right("monthly") or [], strict=False)
        number = formatting.number
        return [f"{label} {number(old)} → {number(new)}" for label, old, new in figures if old != new]

    def contract_ids(self) -> Iterable[int]:
        return [self.year.contract_id]

    def bills(self) -> Q:
        return Q(pk__in=Invoice.objects.priced_on(self.year).values("pk"))

    def put_right(self, work: Work) -> None:
        year = self.load(ContractYear.objects.all())
        _write(year, self.values)
        year.save()
        work.step(CheckConditions).year_ids.add(year.pk)


def _bills_during(contract_ids: Iterable[int], *events: Curtailment) -> Q:
    first, last = min(each.first_day for each in events), max(each.last_day for each in events)
    return Q(contract__in=list(contract_ids), period_start__lte=last, period_end__gte=first)


class CheckReductions:
    def __init__(self) -> None:
        self.reductions = Q(pk__in=[])

    def finish(self, work: Work) -> None:
        for reduction in Reduction.objects.filter(self.reductions).select_related("curtailment"):
            event = reduction.curtailment
            contract = curtailable_contracts(event).filter(pk=reduction.contract_id).first()
            if contract is None:
                raise Refusal(_("This contract has no curtailment discount on that date."))
            if reduction.hourly > contract.max_hourly:
                message = _("The reduction cannot exceed the hourly maximum, %(limit)s.")
                raise Refusal(message % {"limit": formatting.number(contract.max_hourly)}, field="hourly")
            at_once = Q(curtailment__starts_at__lt=event.ends_at, curtailment__ends_at__gt=event.starts_at)
            if contract.reductions.filter(at_once).exclude(pk=reduction.pk).exists():
                raise Refusal(_("Another curtailment of this contract covers the same hours."))


class CurtailmentHours(Fact):
    path, label = "curtailments", _("Curtailment")

    @cached_property
    def event(self) -> Curtailment:
        return self.load(Curtailment.objects.all())

    def name(self) -> str:
        return f"{_('Curtailment')} {formatting.day(self.event.first_day)}"

    def make_fields(self) -> dict[str, forms.Field]:
        event = self.event
        return {
            "starts_at": MomentField(label=_("Start"), initial=event.starts_at),
            "ends_at": MomentField(label=_("End"), initial=event.ends_at),
        }

    def contract_ids(self) -> Iterable[int]:
        return self.event.reductions.values_list("contract", flat=True)

    def bills(self) -> Q:
        right = Curtailment(starts_at=self.right("starts_at"), ends_at=self.right("ends_at"))
        return _bills_during(self.contract_ids(), self.event, right)

    def put_right(self, work: Work) -> None:
        if self.right("ends_at") <= self.right("starts_at"):
            raise Refusal(_("The end must be after the start."), field="ends_at")
        Curtailment.objects.filter(pk=self.event.pk).update(**self.values)
        work.step(CheckReductions).reductions |= Q(curtailment=self.event)


class AverageReduction(Fact):
    """Its key is the curtailment's id and the contract's, as in `reductions/3/12/`."""

    path, label, order = "reductions", _("A wrong or missing curtailment"), 60

    @cached_property
    def parties(self) -> tuple[Curtailment, Contract]:
        event, _slash, contract = self.key.partition("/")
        return CurtailmentHours(event).event, Plan(contract).contract

    def name(self) -> str:
        event, contract = self.parties
        return f"{contract} {_('Curtailment')} {formatting.day(event.first_day)}"

    def make_fields(self) -> dict[str, forms.Field]:
        event, contract = self.parties
        stored = event.reductions.filter(contract=contract).values_list("hourly", flat=True).first() or 0
        return {"hourly": DecimalField(label=_("Average reduction (m³/h)"), initial=stored)}

    def contract_ids(self) -> Iterable[int]:
        return [self.parties[1].pk]

    def bills(self) -> Q:
        return _bills_during(self.contract_ids(), self.parties[0])

    def put_right(self, work: Work) -> None:
        event, contract = self.parties
        event.reductions.filter(contract=contract).delete()
        if hourly := self.values["hourly"]:
            reduction = Reduction.objects.create(curtailment=event, contract=contract, hourly=hourly)
            work.step(CheckReductions).reductions |= Q(pk=reduction.pk)
