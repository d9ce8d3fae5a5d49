"""Days without supply: when it stopped and restarted, and which sites it reached."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract, SupplyPoint
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.fields import fields_of
from metering.forms.interruptions import SiteNumbersField
from metering.models import InterruptedSite, Interruption
from metering.services.interruptions import check_days, check_own_restarts, write_sites


class CheckRestarts:
    def __init__(self) -> None:
        self.interruption_ids: set[int] = set()

    def finish(self, work: Work) -> None:
        for pk in sorted(self.interruption_ids):
            check_own_restarts(pk)


def _contracts_since(sites: Q, day: date) -> list[int]:
    return list(Contract.objects.standing().filter(sites).exclude(ends_on__lte=day).values_list("pk", flat=True))


def _bills_of(contract_ids: Iterable[int], since: date, restarts: Iterable[date | None]) -> Q:
    last = max(day or date.max for day in restarts)
    return Q(contract__in=list(contract_ids), period_end__gt=since, period_start__lte=last)


class InterruptionDays(Fact):
    path, label = "interruptions", _("Interruption of supply")

    @cached_property
    def event(self) -> Interruption:
        return self.load(Interruption.objects.all())

    def name(self) -> str:
        return f"{_('Interruption of supply')} {formatting.day(self.event.stopped_on)}"

    def make_fields(self) -> dict[str, forms.Field]:
        missed = SiteNumbersField(label=_("Supply points that were left out"), initial="")
        return fields_of(self.event, "stopped_on", "restarted_on") | {"missed_sites": missed}

    def _missed(self) -> list[int]:
        named = SupplyPoint.objects.filter(number__in=self.right("missed_sites").split())
        return list(named.values_list("pk", flat=True))

    def _since(self) -> date:
        return min(self.event.stopped_on, self.right("stopped_on"))

    def contract_ids(self) -> Iterable[int]:
        sites = Q(supply_point__in=self._missed())
        if self.values.keys() - {"missed_sites"}:
            sites |= Q(supply_point__in=self.event.sites.values("supply_point"))
        return _contracts_since(sites, self._since())

    def bills(self) -> Q:
        own = self.event.sites.exclude(restarted_on=None).values_list("restarted_on", flat=True).distinct()
        restarts = [self.event.restarted_on, self.right("restarted_on"), *own]
        return _bills_of(self.contract_ids(), self._since(), restarts)

    def put_right(self, work: Work) -> None:
        days = {name: self.right(name) for name in ("stopped_on", "restarted_on")}
        check_days(**days)
        Interruption.objects.filter(pk=self.event.pk).update(**days)
        listed = set(self.event.sites.values_list("supply_point", flat=True))
        write_sites(interruption=self.event, restarts=dict.fromkeys(set(self._missed()) - listed))
        work.step(CheckRestarts).interruption_ids.add(self.event.pk)


class SiteWithoutSupply(Fact):
    """Its key is the interruption's id and the supply point's, as in `interrupted-sites/3/12/`."""

    path, label, order, place = "interrupted-sites", _("Days without supply"), 60, 70

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterator[Fact]:
        rows = contract.supply_point.interruptions.order_by("interruption__stopped_on")
        for pk in rows.values_list("interruption", flat=True):
            yield cls(f"{pk}/{contract.supply_point_id}")

    @cached_property
    def parties(self) -> tuple[Interruption, SupplyPoint]:
        event, _slash, site = self.key.partition("/")
        return InterruptionDays(event).event, type(self)(site).load(SupplyPoint.objects.all())

    def name(self) -> str:
        event, site = self.parties
        return f"{site.number} {_('Interruption of supply')} {formatting.day(event.stopped_on)}"

    def make_fields(self) -> dict[str, forms.Field]:
        event, site = self.parties
        stored = event.sites.filter(supply_point=site).first()
        reached = forms.BooleanField(label=_("It was without supply"), required=False, initial=stored is not None)
        return {"reached": reached} | fields_of(stored or InterruptedSite(), "restarted_on")

    def contract_ids(self) -> Iterable[int]:
        event, site = self.parties
        return _contracts_since(Q(supply_point=site), event.stopped_on)

    def bills(self) -> Q:
        event = self.parties[0]
        restarts = [day or event.restarted_on for day in (self.stored("restarted_on"), self.right("restarted_on"))]
        return _bills_of(self.contract_ids(), event.stopped_on, restarts)

    def put_right(self, work: Work) -> None:
        event, site = self.parties
        if self.right("reached"):
            write_sites(interruption=event, restarts={site.pk: self.right("restarted_on")})
        elif self.values.get("restarted_on"):
            raise Refusal(_("A site that was not without supply has no day of restart."), field="restarted_on")
        else:
            write_sites(interruption=event, restarts={}, removed=[site.pk])
        work.step(CheckRestarts).interruption_ids.add(event.pk)
