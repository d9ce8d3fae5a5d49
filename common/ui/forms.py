"""Form fields that accept what a Japanese keyboard types, by the same parsers that read files."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.utils import timezone
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common import formatting
from common.errors import Refusal
from common.fields import MonthField as MonthModelField
from common.fields import VolumeField as VolumeModelField
from common.pdf import unprintable_characters
from common.tables import cells
from common.ui.widgets import BY_TEMPLATE
from tariffs.months import Month

LARGEST_INTEGER = 2_000_000_000


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"

    def render(self, template_name: str, context: dict[str, Any], request: Any = None) -> str:
        if write := BY_TEMPLATE.get(template_name):
            return write(context["widget"])
        return super().render(template_name, context, request)


class ParsedField(forms.Field):
    """Subclasses name the cell parser and the input's attributes."""

    parse: Callable[[Any], Any]
    input_type = "text"
    attributes: dict[str, str]

    def __init__(self, *, min_value: Any = None, max_value: Any = None, **options: Any) -> None:
        self.min_value, self.max_value = min_value, max_value
        super().__init__(widget=forms.TextInput({"type": self.input_type, **self.attributes}), **options)

    def prepare_value(self, value: Any) -> str | None:
        return None if value is None else str(value)

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        try:
            parsed = self.parse(str(value))
        except cells.CellError as error:
            raise forms.ValidationError(str(error)) from error
        if self.min_value is not None and parsed < self.min_value:
            raise forms.ValidationError(_("Enter %(limit)s or more.") % {"limit": f"{self.min_value:,}"})
        if self.max_value is not None and parsed > self.max_value:
            raise forms.ValidationError(_("Enter %(limit)s or less.") % {"limit": f"{self.max_value:,}"})
        return parsed


class IntegerField(ParsedField):
    parse = staticmethod(cells.integer)
    attributes = {"inputmode": "numeric", "class": "figure", "autocomplete": "off"}

    def __init__(self, *, max_value: int = LARGEST_INTEGER, **options: Any) -> None:
        super().__init__(max_value=max_value, **options)


class DecimalField(ParsedField):
    parse = staticmethod(cells.decimal)
    attributes = {"inputmode": "decimal", "class": "figure", "autocomplete": "off"}

    def __init__(self, *, min_value: Any = 0, max_value: Any = 10**7, places: int = 2, **options: Any) -> None:
        self.places = places
        super().__init__(min_value=min_value, max_value=max_value, **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value is not None and value != round(value, self.places):
            raise forms.ValidationError(_("Enter at most %(places)s decimal places.") % {"places": self.places})


class VolumeField(ParsedField):
    parse = staticmethod(cells.volume)
    attributes = DecimalField.attributes

    def __init__(self, *, max_value: int = 10**12, **options: Any) -> None:
        super().__init__(max_value=max_value, **options)


class DayField(ParsedField):
    parse = staticmethod(cells.day)
    input_type = "date"
    attributes = {"max": "2099-12-31"}


def _parse_moment(cell: Any) -> datetime:
    return timezone.make_aware(cells.moment(cell))


class MomentField(ParsedField):
    parse = staticmethod(_parse_moment)
    input_type = "datetime-local"
    attributes = {"max": "2099-12-31T23:59"}

    def prepare_value(self, value: Any) -> str | None:
        if isinstance(value, datetime):
            return f"{timezone.localtime(value):%Y-%m-%dT%H:%M}"
        return super().prepare_value(value)


def parse_month(cell: Any) -> Month:
    return Month.of(cells.month(cell))


class MonthFormField(ParsedField):
    parse = staticmethod(parse_month)
    input_type = "month"
    attributes = {"placeholder": "2026-12", "max": "2099-12"}


class PostalCodeField(ParsedField):
    parse = staticmethod(cells.postal_code)
    attributes = {"inputmode": "numeric", "placeholder": "123-4567"}


def printable(text: str) -> None:
    """Refuse, while it can still be retyped, what no invoice could print."""
    if missing := unprintable_characters(text):
        raise forms.ValidationError(_("These characters cannot be printed: %(characters)s") % {"characters": missing})


def form_field(field: models.Field, **options: Any) -> forms.Field | None:
    common = {"label": field.verbose_name, "help_text": field.help_text, "required": not field.blank, **options}
    if field.has_default():
        common["initial"] = field.get_default()
    if isinstance(field, MonthModelField):
        return MonthFormField(**common)
    if isinstance(field, VolumeModelField):
        return VolumeField(**common)
    if type(field) is models.DateField:
        return DayField(**common)
    if isinstance(field, models.DecimalField):
        places = field.decimal_places
        return DecimalField(places=places, max_value=10 ** (field.max_digits - places) - 1, **common)
    if isinstance(field, models.IntegerField) and not field.choices:
        return IntegerField(
            max_value=10**12 if isinstance(field, models.BigIntegerField) else LARGEST_INTEGER, **common
        )
    if field.name == "postal_code":
        return PostalCodeField(**common)
    if isinstance(field, models.TextField):
        options.setdefault("widget", forms.Textarea({"rows": 3}))
    return field.formfield(**options)


class Sectioned(forms.BaseForm):
    """`sections` groups the fields under headings; `wide` ones take a whole row.

    Set `edits_record` where the initial values are what is stored: `form_page` then notices others' edits of them.
    """

    edits_record = False
    as_shown = ""
    needs_approver: Refusal | None = None
    warnings: Sequence[str] = ()
    warnings_key = ""
    # A further form, which the page shows once the input makes it necessary.
    question: forms.BaseForm | None = None
    sections: Sequence[tuple[StrOrPromise, Sequence[str]]] = ()
    wide: Sequence[str] = ()
    # The first of two fields that belong side by side.
    starts_row: Sequence[str] = ()
    required_css_class = "required"

    def grouped_fields(self) -> Iterator[tuple[StrOrPromise, list[forms.BoundField]]]:
        visible = {field.name: field for field in self.visible_fields()}
        for heading, names in self.sections or [("", list(visible))]:
            if fields := [visible[name] for name in names if name in visible]:
                yield heading, fields

    def add_refusal(self, refusal: Refusal) -> None:
        for message in refusal.messages:
            self.add_error(refusal.field if refusal.field in self.fields else None, message)


class Form(Sectioned, forms.Form):
    pass


def refuse_overtaken(form: forms.Form) -> bool:
    """Mark each figure that both this user and, since the page was shown, someone else changed.

    The fields need `show_hidden_initial` and the data must be mutable: once warned, the user may save again.
    """
    for name in form.changed_data:
        bound = form[name]
        field, stored = bound.field, bound.initial
        shown = form.data.get(bound.html_initial_name)
        if shown is not None and field.has_changed(stored, shown) and field.has_changed(stored, bound.data):
            message = _("Someone else has meanwhile entered %(figure)s. Save again to replace it.")
            figure = dict(getattr(field, "choices", ())).get(stored) or formatting.number(stored)
            form.add_error(name, message % {"figure": figure})
            form.data[bound.html_initial_name] = stored  # type: ignore[index]
    return bool(form.errors)


class ModelForm(Sectioned, forms.ModelForm):
    """Give `Meta` the base `ModelForm.Meta`, so that model fields get the lenient form fields."""

    class Meta:
        formfield_callback = staticmethod(form_field)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.edits_record = not self.instance._state.adding
