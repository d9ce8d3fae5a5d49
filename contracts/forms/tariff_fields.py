"""The form field for each kind of setting in a tariff."""

import re
import unicodedata
from datetime import date
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.utils.translation import gettext as _

from common.text import local
from common.ui.forms import DayField, DecimalField, IntegerField, printable
from tariffs.slots import Slot
from tariffs.wording.settings import CHOICES

Choices = list[tuple[str, str]]


class WordsField(forms.CharField):
    """Several, with commas between them."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, tuple) else value

    def clean(self, value: Any) -> tuple[Any, ...]:
        return tuple(word for part in re.split(r"[,、，]", super().clean(value)) if (word := part.strip()))


class MonthsField(WordsField):
    def clean(self, value: Any) -> tuple[int, ...]:
        words = re.findall(r"[^\s,月]+", unicodedata.normalize("NFKC", ",".join(super().clean(value))))
        if not all(re.fullmatch(r"0?[1-9]|1[0-2]", word) for word in words):
            raise forms.ValidationError(_("Enter month numbers, such as 12, 1, 2, 3."))
        return tuple(map(int, words))


def field_for(slot: Slot, label: str, references: Choices | None = None) -> forms.Field:
    """None is required here: a row that is left empty is dropped, and the schema says what the others lack."""
    options: dict[str, Any] = {"label": label, "required": False}
    kind, nothing = slot.kinds[0], [("", "—")]
    if slot.shape == "list":
        if references is not None:
            return forms.MultipleChoiceField(choices=references, widget=forms.CheckboxSelectMultiple, **options)
        if kind is int:
            return MonthsField(help_text=_("Such as 12, 1, 2, 3."), **options)
        example = "12-29, 12-30" if slot.name == "holidays" else "A, B"
        return WordsField(help_text=_("Such as %(example)s.") % {"example": example}, validators=[printable], **options)
    if references is not None:
        return forms.ChoiceField(choices=nothing + references, **options)
    if get_origin(kind) is Literal:
        choices = [(code, local(CHOICES[code])) for each in slot.kinds for code in get_args(each)]
        return forms.ChoiceField(choices=choices if slot.default else nothing + choices, **options)
    if Decimal in slot.kinds:
        return DecimalField(places=6, max_value=99 if slot.is_percentage else 10**9, **options)
    if kind is str:
        return forms.CharField(max_length=100, validators=[printable], **options)
    field: forms.Field = {bool: forms.BooleanField, int: IntegerField, date: DayField}[kind](**options)
    return field


def as_filed(slot: Slot, value: Any) -> Any:
    """A cleaned value as a file holds it, or None for one that is not set."""
    if value in (None, "", (), []):
        return None
    if slot.shape == "list":
        return list(value)
    if slot.is_percentage:
        return value / 100
    return int(value) if int in slot.kinds and value == int(value) else value
