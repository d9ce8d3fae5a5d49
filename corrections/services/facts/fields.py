"""Form fields that corrections have in common."""

from typing import Any

from django import forms
from django.db.models import Model
from django.utils.translation import gettext as _

from common.ui.forms import IntegerField, form_field
from contracts.forms.references import CustomerField

__all__ = ["CustomerField", "MonthlyField", "fields_of", "tick"]

LARGEST_MONTH = 100_000_000


def fields_of(record: Model, *names: str) -> dict[str, forms.Field]:
    """The record's own fields, holding its stored values."""
    fields = {}
    for name in names:
        column: Any = record._meta.get_field(name)
        field = form_field(column, required=not column.blank and not column.null)
        assert field
        field.initial, field.validators = getattr(record, name), [*field.validators, *column._validators]
        fields[name] = field
    return fields


def tick(label: Any, help_text: Any = "") -> forms.BooleanField:
    return forms.BooleanField(label=label, help_text=help_text, required=False, initial=False)


class MonthlyField(forms.Field):
    """Twelve volumes: a list from the API, or figures with spaces between them from a page."""

    def prepare_value(self, value: Any) -> Any:
        return " ".join(map(str, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[int] | None:
        if value in self.empty_values:
            return None
        volumes = value if isinstance(value, list) else str(value).split()
        if len(volumes) != 12:
            raise forms.ValidationError(_("Give twelve volumes, with spaces between them."))
        return [IntegerField(max_value=LARGEST_MONTH).clean(each) for each in volumes]
