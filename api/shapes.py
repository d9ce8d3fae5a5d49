"""Serializers derived from the models and the pages' forms, so that no field or rule is stated twice."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, TypeVar

from django import forms
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers

from api.errors import Problem, problem
from api.fields import Boolean, DayString, DecimalString, Integer, MomentString, MonthString, Shape, Text, Words
from common import forms as lenient
from common.fields import MonthField
from contracts.forms.contracts import MONTH_FIELDS
from metering.forms import IndexField
from tariffs.working import Step

Fields = dict[str, serializers.Field]
FormT = TypeVar("FormT", bound=forms.BaseForm)
ModelT = TypeVar("ModelT", bound=models.Model)

# The first that matches is taken.
_STORED_AS: dict[type, type[serializers.Field]] = {
    MonthField: MonthString,
    models.DateTimeField: MomentString,
    models.DateField: DayString,
    models.DecimalField: DecimalString,
    models.BooleanField: Boolean,
    models.IntegerField: Integer,
}
_TYPED_AS: dict[type, type[serializers.Field]] = {
    lenient.MonthField: MonthString,
    lenient.MomentField: MomentString,
    lenient.DayField: DayString,
    lenient.DecimalField: DecimalString,
}


def shape(name: str, /, **fields: serializers.Field) -> type[Shape]:
    """`name` is its name in the schema."""
    return type(name, (Shape,), fields)


def list_of(item: Any, *, least: int = 0, most: int) -> serializers.Field:
    return item(many=True, min_length=least, max_length=most)


def stored(model: type[models.Model], names: str) -> Fields:
    """Fields of an answer. A foreign key is given as its id."""
    return {name: _stored_field(model._meta.get_field(name)) for name in names.split()}


def _stored_field(field: Any) -> serializers.Field:
    options = {"allow_null": field.null, "help_text": field.verbose_name}
    if field.is_relation:
        return Integer(source=field.attname, **options)
    if field.choices:
        return serializers.ChoiceField([value for value, _label in field.choices], allow_blank=field.blank, **options)
    kind = next((kind for base, kind in _STORED_AS.items() if isinstance(field, base)), None)
    return kind(**options) if kind else Text(allow_blank=True, **options)


def typed(form: Any, *, without: Iterable[str] = ()) -> Fields:
    """Fields of a request, for the fields that a form class declares."""
    return {name: typed_field(field) for name, field in form.base_fields.items() if name not in without}


def typed_field(field: Any) -> serializers.Field:
    options = {"required": field.required and field.initial is None, "help_text": field.label}
    if isinstance(field, forms.BooleanField):
        return Boolean(**options)
    if isinstance(field, lenient.IntegerField | IndexField | forms.IntegerField):
        limits: dict[str, Any] = {"min_value": field.min_value, "max_value": field.max_value}
        return Integer(allow_null=not field.required, **limits, **options)
    if kind := _TYPED_AS.get(type(field)):
        return kind(allow_null=not field.required, **options)
    if isinstance(field, forms.ChoiceField) and isinstance(field.choices, list):
        values = [value for value, _label in field.choices if value]
        return serializers.ChoiceField(values, allow_blank=not field.required, **options)
    return Text(allow_blank=not field.required, max_length=getattr(field, "max_length", None), **options)


def quantity_fields(**options: Any) -> Fields:
    monthly = serializers.ListField(child=Integer(), min_length=12, max_length=12, **options)
    return {"max_hourly": Integer(**options), "monthly": monthly, "take": Integer(**options)}


def _as_typed(value: Any) -> Any:
    return f"{timezone.localtime(value):%Y-%m-%dT%H:%M:%S}" if isinstance(value, datetime) else value


def checked(
    form_class: type[FormT],
    data: Mapping[str, Any],
    *,
    paths: Mapping[str, str] | None = None,
    within: str = "",
    **options: Any,
) -> FormT:
    """The page's form, filled in and valid. What is left out keeps the value that the page would have shown.

    Errors name the request's fields: `paths` renames some, and `within` is the object that holds them.
    """
    values = {field.name: field.initial for field in form_class(**options)} | dict(data)
    values |= zip(MONTH_FIELDS, data.get("monthly") or (), strict=False)
    form = form_class({name: _as_typed(value) for name, value in values.items() if value is not None}, **options)
    if form.is_valid():
        return form

    def path(name: str) -> str | None:
        if name == "__all__":
            return within or None
        own = re.sub(r"^month_(\d+)$", lambda found: f"monthly[{int(found[1]) - 1}]", (paths or {}).get(name, name))
        return f"{within}.{own}".removeprefix(".")

    raise Problem(400, [(path(name), str(message)) for name, messages in form.errors.items() for message in messages])


def referred(model: type[ModelT], data: Mapping[str, Any], name: str) -> ModelT:
    """The record whose id the request gives as `name`."""
    if record := model._default_manager.filter(pk=data[name]).first():
        return record
    raise problem(400, _("No record has this id."), name)


class WorkingStep(Shape):
    key = Text()
    label = Words()  # type: ignore[assignment]
    clause = Text(allow_blank=True)
    formula = Text(allow_blank=True)
    rounding = Words(source="rounding_text", allow_blank=True)
    value = Text(allow_blank=True, help_text="As it is printed.")

    def to_representation(self, instance: Any) -> Any:
        return super().to_representation(Step(*instance))
