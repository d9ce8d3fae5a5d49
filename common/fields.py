"""Model fields and expressions shared by the apps."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, RangeBoundary
from django.db import models

from tariffs.months import Month
from tariffs.volumes import MOST_PLACES, Volume, volume

if TYPE_CHECKING:
    _Field = models.Field[Month, Month]
else:
    _Field = models.Field


class MonthField(_Field):
    """A `Month`, stored as its first day."""

    def db_type(self, connection: Any) -> str:
        return "date"

    def from_db_value(self, value: date | None, expression: Any, connection: Any) -> Month | None:
        return None if value is None else Month.of(value)

    def to_python(self, value: Any) -> Month | None:
        if isinstance(value, date):
            return Month.of(value)
        return Month.parse(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> date | None:
        month = self.to_python(value)
        return None if month is None else month.first_day


class VolumeField(models.Field):
    """A `Volume`. The column has no fixed scale, so that a whole one is whole in SQL and the audit trail too."""

    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def db_check(self, connection: Any) -> str:
        column = connection.ops.quote_name(self.column)
        return f"{column} >= 0 AND {column} = trunc({column}, {MOST_PLACES})"

    def from_db_value(self, value: Decimal | None, expression: Any, connection: Any) -> Volume | None:
        return None if value is None else volume(value)

    def to_python(self, value: Any) -> Volume | None:
        return value if value is None or type(value) is int else volume(Decimal(value))

    def get_prep_value(self, value: Any) -> Volume | None:
        return self.to_python(value)


def same_id(field: str) -> models.Func:
    """An id as a range, so that an exclusion constraint can compare it without the btree_gist extension."""
    return models.Func(
        field, field, RangeBoundary(inclusive_upper=True), function="int8range", output_field=BigIntegerRangeField()
    )


def days_between(first: str, last: str) -> models.Func:
    """Both days included; a null last day is open-ended."""
    return models.Func(
        first, last, RangeBoundary(inclusive_upper=True), function="daterange", output_field=DateRangeField()
    )
