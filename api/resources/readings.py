"""Meter readings, taken in bulk by the columns and the service of the upload."""

from collections.abc import Iterator
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from api.endpoints import Call, creates, lists, route
from api.errors import Fault, Problem
from api.fields import Boolean, DayString, Integer, MonthString, Text
from api.listing import IdFilter
from api.shapes import list_of, shape, stored
from common import clock
from common.importing import batches
from common.listing import MonthFilter
from common.roles import BILL
from common.tables import cells
from metering.importers.readings import READING_COLUMNS
from metering.models import Reading
from metering.plausibility import usage_warnings
from metering.services.estimates import INDEX_OR_ESTIMATE
from metering.services.readings import Entry, record_readings

MOST_READINGS = 10_000

ReadingOut = shape(
    "Reading",
    **stored(Reading, "id meter period previous_index usage at_removal"),
    index=Integer(source="real_index", allow_null=True, help_text="Null for an estimate."),
    estimated=Boolean(source="is_estimated"),
    contract=Integer(source="period.contract_id"),
    supply_point=Integer(source="period.supply_point_id"),
    month=MonthString(source="period.month"),
    period_start=DayString(source="period.starts_on"),
    period_end=DayString(source="period.ends_on"),
)
_Given = shape(
    "NewReading",
    supply_point=Text(help_text="The supply point's number of 17 digits."),
    meter=Text(help_text="The meter's number."),
    read_on=DayString(),
    index=Integer(required=False, allow_null=True, help_text="Left out for an estimate."),
    rolled_over=Boolean(required=False),
    estimated=Boolean(required=False),
)
ReadingsIn = shape("Readings", readings=list_of(_Given, least=1, most=MOST_READINGS))
_Warning = shape("ReadingWarning", field=Text(), message=Text())
RecordedOut = shape("RecordedReadings", saved=Integer(), already_there=Integer(), warnings=_Warning(many=True))


class Filters(django_filters.FilterSet):
    month = MonthFilter("period__month", label="Billing month")
    contract = IdFilter("period__contract")
    supply_point = IdFilter("period__supply_point")
    meter = IdFilter()


@lists(ReadingOut, Filters)
def list_readings(call: Call) -> QuerySet[Reading]:
    """List readings"""
    return Reading.objects.select_related("period")


def _parse(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Parses the row in place, and yields what is wrong with it."""
    for column in READING_COLUMNS:
        if (value := row.get(column.key)) is not None and not isinstance(value, bool):
            try:
                row[column.key] = column.parse(str(value))
            except cells.CellError as error:
                yield column.key, str(error)
    if row.get("estimated") and row.get("index") is not None:
        yield "index", str(INDEX_OR_ESTIMATE)
    elif not row.get("estimated") and row.get("index") is None:
        yield "index", _("A figure is required.")


@creates(BILL, ReadingsIn, RecordedOut)
def create_readings(call: Call) -> dict[str, Any]:
    """Record readings, all or none

    Each error names its place in the list, counted from 0. A reading that is already there is passed over."""
    rows = call.data["readings"]
    faults: list[Fault] = [
        (f"readings[{place}].{name}", cause) for place, row in enumerate(rows) for name, cause in _parse(row)
    ]
    if faults:
        raise Problem(400, faults)
    entries = [
        Entry(place, row["supply_point"], row["meter"], row["read_on"], row.get("index"), row.get("rolled_over", False))
        for place, row in enumerate(rows)
    ]
    recorded = record_readings(entries=entries, today=clock.today())
    faults = [
        (f"readings[{place}].{refusal.field or ''}".removesuffix("."), message)
        for place, refusal in sorted(recorded.refusals.items())
        for message in refusal.messages
    ]
    if faults:
        raise Problem(409, faults)
    warnings = [
        {"field": f"readings[{recorded.rows[period_id]}].index", "message": warning}
        for period_ids in batches(recorded.rows)
        for period_id, warning in usage_warnings(period_ids)
    ]
    return {"saved": recorded.saved, "already_there": recorded.already_there, "warnings": warnings}


urlpatterns = [route("readings/", "readings", get=list_readings, post=create_readings)]
