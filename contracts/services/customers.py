from django.db import models
from django.utils.translation import gettext_lazy as _

from common.errors import refusing
from common.numbering import draw_numbers
from common.text import search_key
from contracts.models import Customer, SupplyPoint


def next_number(model: type[models.Model], prefix: str) -> str:
    """The next free number; numbers brought from another system are skipped."""
    while True:
        number = f"{prefix}{draw_numbers(str(model._meta.model_name)):06d}"
        if not model._default_manager.filter(number=number).exists():
            return number


def search_text(customer: Customer) -> str:
    return " ".join(search_key(part) for part in (customer.name, customer.kana, customer.number, customer.phone))


def save_customer(*, customer: Customer) -> Customer:
    with refusing({"customer_number_taken": _("Another customer has this customer number.")}):
        customer.number = customer.number or next_number(Customer, "1")
        customer.search_text = search_text(customer)
        customer.save()
    return customer


def save_supply_point(*, supply_point: SupplyPoint) -> SupplyPoint:
    taken = _("This supply point number is already registered. Parallel meters belong on the one supply point.")
    with refusing({"supply_point_number_taken": taken}):
        supply_point.save()
    return supply_point
