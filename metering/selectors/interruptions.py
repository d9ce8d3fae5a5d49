"""The days on which sites had no supply."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Coalesce

from metering.models import InterruptedSite, Interruption
from tariffs.outages import Outage

RESTART = Coalesce("restarted_on", "interruption__restarted_on")


def outages_at(site_ids: Iterable[int]) -> dict[int, list[Outage]]:
    rows = InterruptedSite.objects.filter(supply_point__among=list(site_ids))
    found = defaultdict(list)
    for site_id, stopped_on, restarted_on in rows.values_list("supply_point", "interruption__stopped_on", RESTART):
        found[site_id].append(Outage(stopped_on, restarted_on))
    return found


def not_restarted() -> QuerySet[InterruptedSite]:
    return InterruptedSite.objects.filter(restarted_on=None, interruption__restarted_on=None)


def with_counts() -> QuerySet[Any]:
    waiting = Count("sites", filter=Q(restarted_on=None, sites__restarted_on=None))
    return Interruption.objects.annotate(site_count=Count("sites"), not_restarted=waiting)
