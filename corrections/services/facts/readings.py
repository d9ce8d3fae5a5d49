"""A meter's readings."""

from collections.abc import Iterable
from functools import cached_property, partial

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.fields import tick
from corrections.services.facts.recount import Recount
from metering.forms.meters import IndexField, finest_places
from metering.models import Meter, OpeningIndex, Reading, TrueUp
from metering.selectors.places import Places, places_of
from metering.services.estimates import UsageShare, set_usage
from metering.services.readings import readings_resting_on
from tariffs.volumes import cut


class Index(Fact):
    path, label = "readings", _("Readings")
    place = 51

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        readings = Reading.objects.filter(period__contract=contract).order_by("period__ends_on", "pk")
        for reading in readings.select_related("meter", "period"):
            fact = cls(str(reading.pk))
            fact.reading = reading
            yield fact

    @cached_property
    def reading(self) -> Reading:
        return self.load(Reading.objects.select_related("meter", "period"))

    def name(self) -> str:
        facts = {"meter": self.reading.meter.serial, "date": formatting.day(self.reading.period.ends_on)}
        return str(_("Meter %(meter)s on %(date)s")) % facts

    def make_fields(self) -> dict[str, forms.Field]:
        return {
            "index": IndexField(
                label=_("Index"), initial=self.reading.real_index, places=partial(places_of, self.reading)
            ),
            "rolled_over": tick(_("The dial rolled over")),
        }

    def contract_ids(self) -> Iterable[int]:
        return {each.period.contract_id for each in readings_resting_on(self.reading)}

    def bills(self) -> Q:
        return Q(period__in=[each.period_id for each in readings_resting_on(self.reading)])

    def put_right(self, work: Work) -> None:
        reading, index, recount = self.reading, self.right("index"), work.step(Recount)
        if index is None:
            raise Refusal(_("Give the index that the dial rolled over to."), field="index")
        place = (reading.meter_id, None if reading.at_removal else reading.period_id)
        recount.site_ids.add(reading.period.supply_point_id)
        recount.amendments.indexes[place] = index
        if self.right("rolled_over"):
            recount.amendments.rollovers.add(place)
        if reading.at_removal:
            Meter.objects.filter(pk=reading.meter_id).update(final_index=index)


class IndexOnMovingIn(Fact):
    path, label = "opening-indexes", _("Index on moving in")
    place = 50

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(pk)) for pk in contract.opening_indexes.order_by("pk").values_list("pk", flat=True)]

    @cached_property
    def opening(self) -> OpeningIndex:
        return self.load(OpeningIndex.objects.select_related("meter", "contract"))

    def name(self) -> str:
        facts = {"meter": self.opening.meter.serial, "date": formatting.day(self.opening.contract.starts_on)}
        return str(_("Meter %(meter)s on %(date)s")) % facts

    def make_fields(self) -> dict[str, forms.Field]:
        return {"index": IndexField(label=_("Index on moving in"), initial=self.opening.index, places=finest_places)}

    def contract_ids(self) -> Iterable[int]:
        return [self.opening.contract_id]

    def put_right(self, work: Work) -> None:
        contract = self.opening.contract
        index = cut(self.right("index"), Places().at(contract.supply_point_id, contract.starts_on))
        OpeningIndex.objects.filter(pk=self.opening.pk).update(index=index)
        work.step(Recount).site_ids.add(contract.supply_point_id)


class Overestimate(Fact):
    """An invoiced estimate that a real reading has overturned. Its key is the estimated reading's id."""

    path, label = "true-ups", _("True-up of an estimate")

    @cached_property
    def true_up(self) -> TrueUp:
        return self.load(Reading.objects.exclude(true_up=None).select_related("period")).true_up

    def name(self) -> str:
        return formatting.month(self.true_up.reading.period.month)

    def make_fields(self) -> dict[str, forms.Field]:
        return {"due": tick(_("Issue it again"))}

    def differences(self) -> list[str]:
        return [f"{self.true_up.reading.usage:,} m³ → {self.true_up.usage:,} m³"]

    def contract_ids(self) -> Iterable[int]:
        return [self.true_up.reading.period.contract_id]

    def bills(self) -> Q:
        return Q(period=self.true_up.reading.period_id)

    def put_right(self, work: Work) -> None:
        true_up = self.load(Reading.objects.all()).true_up
        work.release([true_up.reading.period_id])
        set_usage(reading=true_up.reading, share=UsageShare(true_up.usage, true_up.formula))
        true_up.delete()
