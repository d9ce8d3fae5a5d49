"""Meter readings, taken in bulk by the columns and the service of the upload."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import F
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import Fault, Problem
from api.serializers.fields import WHOLE_ONLY
from api.serializers.readings import ReadingSerializer, ReadingsSerializer, RecordedReadingsSerializer
from api.views.base import ListView, idempotent
from common import clock
from common.accounts.roles import ENTER_BILLING, READ
from common.imports.importing import batches
from common.tables import cells
from contracts.models import Contract
from metering.importers.readings import READING_COLUMNS
from metering.models import Reading
from metering.selectors.places import Places
from metering.selectors.plausibility import usage_warnings
from metering.services.estimates import INDEX_OR_ESTIMATE
from metering.services.readings import ReadingEntry, record_readings


def _parse(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Parses the row in place, and yields what is wrong with it."""
    for column in READING_COLUMNS:
        if (value := row.get(column.key)) is not None and not isinstance(value, bool):
            # A file's time of day is dropped, but a program sends the date alone.
            parse = cells.day if column.key == "read_on" else column.parse
            try:
                row[column.key] = parse(str(value))
            except cells.CellError as error:
                yield column.key, str(error)
    row["estimated"] = row.get("estimated") or row.get("absent")
    if row.get("estimated") and row.get("index") is not None:
        yield "index", str(INDEX_OR_ESTIMATE)
    elif not row.get("estimated") and row.get("index") is None:
        yield "index", _("A figure is required.")


def _tenths_not_read(rows: dict[int, dict[str, Any]]) -> Iterator[Fault]:
    """A file's fraction is dropped, but nothing that a program sends is coerced."""
    contracts, places = defaultdict(list), Places()
    named = Contract.objects.standing().filter(supply_point__number__in={row["supply_point"] for row in rows.values()})
    for contract in named.annotate(site_number=F("supply_point__number")):
        contracts[contract.site_number].append(contract)
    for place, row in rows.items():
        if not places.among(contracts[row["supply_point"]], row["read_on"]):
            yield f"readings[{place}].index", str(WHOLE_ONLY)


class ReadingList(ListView):
    roles = {"get": READ, "post": ENTER_BILLING}
    queryset = Reading.objects.select_related("period")
    serializer_class = ReadingSerializer
    filterset_class = filters.ReadingFilters

    @extend_schema(operation_id="list_readings")
    def get(self, request: Request) -> Response:
        """List readings"""
        return self.list(request)

    @extend_schema(
        operation_id="create_readings", request=ReadingsSerializer, responses={201: RecordedReadingsSerializer}
    )
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Record readings, all or none

        Each error names its place in the list, counted from 0. A reading that is already there is passed over."""
        data = self.validated(ReadingsSerializer)
        rows = data["readings"]
        in_tenths = {place: row for place, row in enumerate(rows) if isinstance(row.get("index"), Decimal)}
        faults: list[Fault] = [
            (f"readings[{place}].{name}", cause) for place, row in enumerate(rows) for name, cause in _parse(row)
        ]
        if faults := faults or list(_tenths_not_read(in_tenths)):
            raise Problem(400, faults)
        entries = [
            ReadingEntry(
                place,
                row["supply_point"],
                row["meter"],
                row["read_on"],
                row.get("index"),
                row.get("rolled_over", False),
                row.get("absent", False),
            )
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
        counts = {"saved": recorded.saved, "already_there": recorded.already_there, "warnings": warnings}
        return Response(RecordedReadingsSerializer(counts).data)
