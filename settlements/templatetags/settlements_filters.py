from typing import Any

from django import template

from common.text import local
from settlements.domain import kind_text

register = template.Library()


@register.filter
def kind_name(kind: str, statement: dict[str, Any] | None = None) -> str:
    return local(kind_text(kind, statement or {}))
