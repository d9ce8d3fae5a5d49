"""The JSON types. Nothing is coerced: yen are integers, and decimals are strings."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from common.text import local
from tariffs.volumes import stored, volume

LARGEST_ID = 10**18
MONTH_PATTERN = r"^[0-9]{4}-(0[1-9]|1[0-2])$"
DECIMAL_PATTERN = r"^-?[0-9]{1,15}(\.[0-9]{1,15})?$"
MONTH_SCHEMA = {"type": "string", "pattern": MONTH_PATTERN, "examples": ["2026-12"]}
DECIMAL_SCHEMA = {"type": "string", "pattern": DECIMAL_PATTERN, "examples": ["7.5"]}
DAY_SCHEMA = {"type": "string", "format": "date"}
WHOLE_ONLY = _("This supply point is read in whole m³. Give an integer.")
_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"


class Integer(serializers.IntegerField):
    def to_internal_value(self, data: Any) -> int:
        if type(data) is not int:
            self.fail("invalid")
        return data


class Boolean(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if type(data) is not bool:
            self.fail("invalid")
        return data


class Text(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            self.fail("invalid")
        return super().to_internal_value(data)


class Words(Text):
    """A text kept in both languages, given in the caller's."""

    def to_representation(self, value: Any) -> str:
        return local(value)


class PatternString(serializers.Field):
    """A string of one pattern. It stays a string, for a form to parse and judge."""

    pattern: str
    advice: StrOrPromise

    def to_internal_value(self, data: Any) -> Any:
        if not (isinstance(data, str) and re.fullmatch(self.pattern, data)):
            raise serializers.ValidationError(str(self.advice))
        return data

    def to_representation(self, value: Any) -> str:
        return str(value)


@extend_schema_field(MONTH_SCHEMA)
class MonthString(PatternString):
    pattern, advice = MONTH_PATTERN, _('Give a month as a string, such as "2026-12".')


@extend_schema_field(DAY_SCHEMA)
class DayString(PatternString):
    pattern, advice = _DAY, _('Give a date as a string, such as "2026-12-10".')


@extend_schema_field(DECIMAL_SCHEMA)
class DecimalString(PatternString):
    pattern, advice = DECIMAL_PATTERN, _('Give a decimal as a string, such as "7.5".')

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):f}"


@extend_schema_field({"type": "string", "format": "date-time"})
class MomentString(PatternString):
    pattern = _DAY + r"T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.0+)?(Z|[+-][0-9]{2}:[0-9]{2})"
    advice = _('Give a time with its offset, such as "2026-12-10T09:00:00+09:00".')

    def to_internal_value(self, data: Any) -> datetime:
        try:
            return timezone.localtime(datetime.fromisoformat(super().to_internal_value(data)))
        except (ValueError, OverflowError) as error:
            raise serializers.ValidationError(str(self.advice)) from error

    def to_representation(self, value: datetime) -> str:
        return timezone.localtime(value).isoformat(timespec="seconds")


@extend_schema_field({"oneOf": [{"type": "integer"}, {**DECIMAL_SCHEMA, "description": "Only for tenths of a m³."}]})
class VolumeFigure(Integer):
    """An integer where it is whole, and otherwise a decimal string."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str) and "." in data and re.fullmatch(DECIMAL_PATTERN, data):
            return Decimal(data)
        return super().to_internal_value(data)

    def to_representation(self, value: Any) -> Any:
        return stored(volume(value))
