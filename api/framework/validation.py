"""The checks that follow a serializer's: the business rules in the pages' forms, and ids that must exist."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypeVar

from django import forms
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from api.framework.errors import Problem, problem
from contracts.forms.contracts import MONTH_FIELDS
from contracts.selectors.quantities import input_name

FormT = TypeVar("FormT", bound=forms.BaseForm)
ModelT = TypeVar("ModelT", bound=models.Model)


def _as_typed(value: Any) -> Any:
    return f"{timezone.localtime(value):%Y-%m-%dT%H:%M:%S}" if isinstance(value, datetime) else value


def valid_form(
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
    declared = {f"{input_name('')}{name}": value for name, value in data.get("quantities", {}).items()}
    values |= declared
    form = form_class({name: _as_typed(value) for name, value in values.items() if value is not None}, **options)
    unknown = {name: [_("This name is not known here.")] for name in declared if name not in form.fields}
    if form.is_valid() and not unknown:
        return form

    def path(name: str) -> str | None:
        if name == "__all__":
            return within or None
        own = re.sub(r"^month_(\d+)$", lambda found: f"monthly[{int(found[1]) - 1}]", (paths or {}).get(name, name))
        own = re.sub(f"^{input_name('')}", "quantities.", own)
        return f"{within}.{own}".removeprefix(".")

    errors: dict[str, Any] = {**form.errors, **unknown}
    raise Problem(400, [(path(name), str(message)) for name, messages in errors.items() for message in messages])


def referred_record(model: type[ModelT], data: Mapping[str, Any], name: str) -> ModelT:
    """The record whose id the request gives as `name`."""
    if record := model._default_manager.filter(pk=data[name]).first():
        return record
    raise problem(400, _("No record has this id."), name)
