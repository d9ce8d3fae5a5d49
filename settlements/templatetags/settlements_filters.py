from django import template

from common.text import local
from tariffs import wording

register = template.Library()


@register.filter
def kind_name(kind: str) -> str:
    return local(wording.LINES[kind])
