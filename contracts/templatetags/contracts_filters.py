from decimal import Decimal

from django import template

from common.formatting import NO_FIGURE
from contracts.selectors.quantities import own_label
from tariffs.working import money

register = template.Library()
register.filter(own_label)


@register.filter
def price(value: Decimal | None) -> str:
    return NO_FIGURE if value is None else money(value)
