"""Form fields for correcting meters."""

import unicodedata
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from common.text import search_key
from common.ui.forms import DayField
from contracts.models import SupplyPoint
from metering.forms.meters import IndexField, finest_places
from metering.models import Meter
from tariffs.volumes import Volume, from_stored


def _site_numbered(number: str) -> SupplyPoint:
    digits = unicodedata.normalize("NFKC", number).strip().replace("-", "").replace("\0", "")
    site = SupplyPoint.objects.filter(number=digits).first()
    if site is None:
        raise forms.ValidationError(_("No supply point has this number."))
    return site


class SupplyPointField(forms.Field):
    """A page gives the supply point's number, and the API its id."""

    def prepare_value(self, value: Any) -> Any:
        return value.number if isinstance(value, SupplyPoint) else value

    def to_python(self, value: Any) -> SupplyPoint | None:
        if value in self.empty_values:
            return None
        if type(value) is not int:
            return _site_numbered(str(value))
        if (site := SupplyPoint.objects.filter(pk=value).first()) is None:
            raise forms.ValidationError(_("There is no record %(record)s.") % {"record": f"supply-points/{value}/"})
        return site


class MeterField(forms.Field):
    """A page gives the supply point's number and, where it has several meters, the meter's. The API gives its id."""

    def to_python(self, value: Any) -> Meter | None:
        if type(value) is int:
            if (meter := Meter.objects.filter(pk=value).first()) is None:
                raise forms.ValidationError(_("There is no record %(record)s.") % {"record": f"meters/{value}/"})
            return meter
        if value in self.empty_values or not str(value).strip():
            return None
        number, *serial = str(value).replace("\0", "?").split(maxsplit=1)
        meters = _site_numbered(number).meters
        found = meters.filter(search_text=search_key(serial[0])) if serial else meters.filter(removed_on=None)
        if len(found) != 1:
            message = _("After the supply point's number, give a space and one of its meters: %(known)s.")
            raise forms.ValidationError(message % {"known": ", ".join(map(str, meters.order_by("pk"))) or "—"})
        return found[0]


class IndexesField(forms.Field):
    """Lines of a date and an index. The API may also give an object, such as `{"2026-11-10": 3000}`."""

    widget = forms.Textarea({"rows": 2})

    def to_python(self, value: Any) -> list[str] | None:
        if value in self.empty_values:
            return None
        if isinstance(value, dict):
            value = [f"{day} {index}" for day, index in value.items()]
        lines = [str(line).split() for line in (value if isinstance(value, list) else str(value).splitlines())]
        indexes: dict[date, Volume] = {}
        for words in filter(None, lines):
            if len(words) != 2:
                raise forms.ValidationError(_("Give a reading date and an index on each line, with a space between."))
            day = DayField().clean(words[0])
            if day in indexes:
                raise forms.ValidationError(_("This is given twice."))
            indexes[day] = IndexField(places=finest_places).clean(words[1])
        return [f"{day} {index}" for day, index in sorted(indexes.items())] or None


def indexes_in(lines: list[str] | None) -> dict[date, Volume]:
    """Of an `IndexesField`'s value."""
    return {date.fromisoformat(day): from_stored(index) for day, index in map(str.split, lines or ())}
