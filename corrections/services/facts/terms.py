"""A contract's first and last days. Its periods, years and termination follow from them."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from datetime import timedelta
from itertools import combinations
from typing import Any

from django import forms
from django.db.models import Max, Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common import formatting
from common.errors import Refusal
from common.ui.forms import MonthFormField
from contracts.models import Contract, SupplyPoint
from contracts.selectors.catalog import Catalog
from corrections.services.facts.base import ContractFact, Fact, Work
from corrections.services.facts.fields import fields_of
from corrections.services.facts.plans import CheckConditions
from corrections.services.facts.recount import Recount
from metering.forms.meters import IndexField, finest_places
from metering.services.readings import lock_sites
from metering.services.redrawing import Redrawing, in_turn, overlap
from settlements.models import Cause, Forecast, Termination
from settlements.selectors.life.last_days import is_regular_reading
from settlements.services.life.moves import follow_contracts
from settlements.services.life.right_dates import check_successions, check_termination, follow_dates, link_successors
from tariffs.months import Month

COLUMNS = ("starts_on", "first_month", "new_supply", "ends_on", "voided")
GROUND = ("cause", "afterwards")


class Redraw:
    """The days of a supply point's contracts are judged together, since one may give up what another takes."""

    def __init__(self) -> None:
        # By contract id, the right values that were given.
        self.values: dict[int, dict[str, Any]] = defaultdict(dict)

    def finish(self, work: Work) -> None:
        sites = list(SupplyPoint.objects.filter(contracts__in=list(self.values)).distinct().order_by("pk"))
        lock_sites(site.number for site in sites)
        for site in sites:
            self._redraw(site, work)

    def _redraw(self, site: SupplyPoint, work: Work) -> None:
        before = site.contracts.select_for_update(no_key=True).order_by("pk").in_bulk()
        named = [self._right(contract) for pk, contract in before.items() if pk in self.values]
        standing = [contract for contract in named if not contract.voided]
        others = [contract for pk, contract in before.items() if pk not in self.values and not contract.voided]
        _refuse_contradictions([*standing, *others])
        drawing = Redrawing(site, before, work.today)
        for contract in standing:
            drawing.find_final_reading(contract, self.values[contract.pk].get("final_index"))
        for contract in standing:
            if contract.starts_on != before[contract.pk].starts_on and "first_month" not in self.values[contract.pk]:
                contract.first_month = drawing.first_month(contract)
            _check_first_month(contract, before[contract.pk])
        void = [contract for contract in named if contract.voided]
        for contract in (*void, *in_turn(standing, {pk: each for pk, each in before.items() if not each.voided})):
            contract.save(update_fields=COLUMNS)
        recount = work.step(Recount)
        recount.site_ids.add(site.pk)
        new = drawing.redraw(named, recount.amendments, work.release)
        # Days that billing has not reached yet are left to their month's run.
        bills = Invoice.objects.filter(contract__in=list(before), kind=Invoice.Kind.BILL)
        if billed_until := bills.aggregate(day=Max("period_end"))["day"]:
            work.new_periods.update(period.pk for period in new if period.starts_on <= billed_until)
        work.step(FollowDates).contracts += [(each, before[each.pk], self.values[each.pk]) for each in named]

    def _right(self, stored: Contract) -> Contract:
        contract, values = copy(stored), self.values[stored.pk]
        if stored.voided and values.get("voided", True):
            message = _("Contract %(contract)s is void. Bring it back before correcting its days.")
            raise Refusal(message % {"contract": contract})
        if values.get("voided") and len(values) > 1:
            raise Refusal(_("A void contract has no days to correct. Change one or the other."))
        for name in values.keys() & set(COLUMNS):
            setattr(contract, name, values[name])
        return contract


def _refuse_contradictions(contracts: list[Contract]) -> None:
    for contract in contracts:
        if contract.ends_on and contract.ends_on < contract.starts_on:
            raise Refusal(_("The end must be after the start."), field="ends_on")
    for first, second in combinations(sorted(contracts, key=lambda each: each.starts_on), 2):
        if overlap(first, second):
            message = _(
                "Contracts %(first)s and %(second)s would both supply %(date)s. "
                "Correct the days of both together, or make one of them void."
            )
            raise Refusal(message % {"first": first, "second": second, "date": formatting.day(second.starts_on)})


def _check_first_month(contract: Contract, before: Contract) -> None:
    if not 0 <= contract.first_month - Month.of(contract.starts_on) <= 1:
        raise Refusal(_("The first billing month is the month of the first day, or the next."), field="first_month")
    if contract.first_month < before.first_month:
        tariff = Catalog().in_force(contract.tariff_code, contract.first_month.last_day)
        if tariff is None or contract.plan not in tariff.plans:
            message = _("No approved version of this rate plan is in force in %(month)s.")
            raise Refusal(message % {"month": formatting.month(contract.first_month)}, field="first_month")


class FollowDates:
    """Years and terminations, once the usage has been counted again: a renewal's floor rests on it."""

    def __init__(self) -> None:
        # Each contract as it is and as it was, with the values that were given.
        self.contracts: list[tuple[Contract, Contract, dict[str, Any]]] = []

    def finish(self, work: Work) -> None:
        for contract, before, values in self.contracts:
            if contract.voided:
                Forecast.objects.filter(year__contract=contract).delete()
                continue
            preceding = Termination.objects.filter(successor=contract).first()
            if preceding and "starts_on" in values and "new_supply" not in values:
                # As when the termination opened it.
                contract.new_supply = not is_regular_reading(preceding.contract, contract.starts_on - timedelta(1))
                contract.save(update_fields=["new_supply"])
            ground = {name: values[name] for name in GROUND if name in values}
            follow_dates(contract=contract, before=before, ground=ground, today=work.today)
            check_termination(contract, work.today)
            check_successions(contract)
            if contract.first_month != before.first_month:
                work.step(CheckConditions).year_ids.update(contract.years.values_list("pk", flat=True))
        for site in {contract.supply_point for contract, _before, _values in self.contracts}:
            link_successors(site)
            follow_contracts(site=site)


class ContractDays(ContractFact):
    """A fact about which days are a contract's. It is written first, so that every other step sees the right days."""

    order = 10

    def contract_ids(self) -> Iterable[int]:
        """A neighbour's fee, waiver or first usage can rest on this contract."""
        return Contract.objects.filter(supply_point=self.contract.supply_point_id).values_list("pk", flat=True)

    def bills(self) -> Q:
        return Q(contract=self.contract.pk)

    def put_right(self, work: Work) -> None:
        work.step(Redraw).values[self.contract.pk] |= self.values


def with_neighbours(contract: Contract) -> list[Contract]:
    """Itself between the contracts before and after it at its supply point, whose days may be wrong with its own."""
    others = Contract.objects.standing().filter(supply_point=contract.supply_point_id).exclude(pk=contract.pk)
    earlier = others.filter(starts_on__lt=contract.starts_on).order_by("starts_on").last()
    later = others.filter(starts_on__gte=contract.starts_on).order_by("starts_on").first()
    return [each for each in (earlier, contract, later) if each]


class FirstDay(ContractDays):
    path, label, place = "contracts", _("First day of supply"), 20

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(each.pk)) for each in with_neighbours(contract) if each.starts_on >= contract.starts_on]

    def make_fields(self) -> dict[str, forms.Field]:
        fields = fields_of(self.contract, "starts_on", "first_month", "new_supply")
        fields["new_supply"].required = False
        fields["first_month"] = MonthFormField(
            label=_("First billing month"),
            initial=self.contract.first_month,
            help_text=_("Left as it is, it follows the first day. The years and their monthly volumes move with it."),
        )
        return fields


class IndexesField(forms.Field):
    """An index for each meter: a figure or a list from the API, or figures with spaces between them from a page."""

    def to_python(self, value: Any) -> list[Any] | None:
        if value in self.empty_values:
            return None
        return [
            IndexField(places=finest_places).clean(each)
            for each in (value if isinstance(value, list) else str(value).split())
        ]


class LastDay(ContractDays):
    path, label, place = "contracts", _("Termination"), 21

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(each.pk)) for each in with_neighbours(contract) if each.starts_on <= contract.starts_on]

    def make_fields(self) -> dict[str, forms.Field]:
        stored = Termination.objects.filter(contract=self.contract).first()
        termination = stored or Termination(cause=Cause.CUSTOMER, afterwards=Termination.Afterwards.NOTHING)
        fields = fields_of(self.contract, "ends_on")
        fields["ends_on"].help_text = _("Empty it if the contract never ended.")
        fields["final_index"] = IndexesField(
            label=_("Index on the last day"),
            required=False,
            help_text=_(
                "Left empty, the final reading moves to the right day. "
                "For several meters, put spaces between the indexes, in the order in which the meters were added."
            ),
        )
        return fields | fields_of(termination, *GROUND)
