"""Meters at sites with no contract, and whether gas has passed through them."""

from datetime import date
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from contracts.models import Contract
from metering.models import Meter, Reading, VacantIndex


def _supplied_on(day: date | OuterRef) -> Exists:
    contracts = Contract.objects.standing().filter(supply_point=OuterRef("supply_point"), starts_on__lte=day)
    return Exists(contracts.filter(Q(ends_on=None) | Q(ends_on__gte=day)))


def _with_last_index() -> QuerySet[Any]:
    readings = Reading.objects.filter(meter=OuterRef("pk")).order_by("-period__ends_on")
    meters = Meter.objects.filter(removed_on=None).annotate(
        last_index=Coalesce(Subquery(readings.values("index")[:1]), "initial_index"),
        last_read_on=Coalesce(Subquery(readings.values("period__ends_on")[:1]), "installed_on"),
    )
    # A later reading, or a contract entered since for that day, accounts for the gas.
    turned = (
        Q(vacant_index__isnull=False, vacant_index__read_on__gte=F("last_read_on"))
        & ~Q(vacant_index__index=F("last_index"))
        & ~_supplied_on(OuterRef("vacant_index__read_on"))
    )
    return meters.annotate(has_turned=ExpressionWrapper(turned, BooleanField()))


def vacant_meters(today: date) -> QuerySet[Any]:
    """With `last_index`, `last_read_on` and `has_turned`. One that turned stays until the next contract reads it."""
    # As a list: asked for either at once, PostgreSQL would look up the contracts of each meter in turn.
    ids = list(Meter.objects.filter(~_supplied_on(today), removed_on=None).values_list("pk", flat=True))
    seen = VacantIndex.objects.values_list("meter", flat=True)
    return _with_last_index().filter(Q(pk__among=ids) | Q(has_turned=True), pk__among=[*ids, *seen])


def turning_unexplained() -> QuerySet[Any]:
    # As an array: for a join, PostgreSQL may read every meter for these few.
    unexplained = ArraySubquery(VacantIndex.objects.filter(cause="").values("meter"))
    return _with_last_index().filter(has_turned=True, pk__among=unexplained)
