"""Cell parsers with the bounds that a record puts on them."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from common.tables import cells
from common.tables.types import CellError

Parser = Callable[[Any], Any]


def validated(parse: Parser, check: Callable[[Any], Any]) -> Parser:
    """`check` is a form's cleaner or validator. What it returns, if anything, replaces the value."""

    def parser(raw: Any) -> Any:
        value = parse(raw)
        try:
            cleaned = check(value)
        except ValidationError as error:
            raise CellError(" ".join(error.messages)) from error
        return value if cleaned is None else cleaned

    return parser


def fitting(model: type[models.Model], name: str, parse: Parser = cells.text) -> Parser:
    field = model._meta.get_field(name)
    assert isinstance(field, models.Field)
    return validated(parse, field.run_validators)


def between(least: Any, most: Any, parse: Parser = cells.integer) -> Parser:
    def check(value: Any) -> None:
        if not least <= value <= most:
            raise ValidationError(
                _("Enter a figure from %(least)s to %(most)s.") % {"least": f"{least:,}", "most": f"{most:,}"}
            )

    return validated(parse, check)
