from collections.abc import Set

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.database.numbering import draw_numbers
from common.errors import Refusal, refusing
from common.text import search_key
from contracts.models import Customer, SupplyPoint


def next_numbers(model: type[models.Model], prefix: str, count: int, reserved: Set[str] = frozenset()) -> list[str]:
    """The next free numbers; those brought from another system are skipped."""
    numbers: list[str] = []
    while lacking := count - len(numbers):
        first = draw_numbers(str(model._meta.model_name), lacking)
        drawn = [f"{prefix}{number:06d}" for number in range(first, first + lacking)]
        taken = set(model._default_manager.filter(number__in=drawn).values_list("number", flat=True)) | reserved
        numbers += [number for number in drawn if number not in taken]
    return numbers


def next_number(model: type[models.Model], prefix: str) -> str:
    return next_numbers(model, prefix, 1)[0]


def search_text(customer: Customer) -> str:
    return " ".join(search_key(part) for part in (customer.name, customer.kana, customer.number, customer.phone))


def refuse_merged(customer: Customer, field: str | None = None) -> None:
    if survivor := Customer.objects.filter(duplicates=customer.pk).first():
        message = _("Customer %(number)s has been merged into %(survivor)s. Use that customer instead.")
        raise Refusal(message % {"number": customer.number, "survivor": f"{survivor.number} {survivor}"}, field=field)


def save_customer(*, customer: Customer) -> Customer:
    with refusing({"customer_number_taken": _("Another customer has this customer number.")}):
        customer.number = customer.number or next_number(Customer, "1")
        customer.search_text = search_text(customer)
        customer.save()
    return customer


def save_supply_point(*, supply_point: SupplyPoint) -> SupplyPoint:
    taken = _("This supply point number is already registered. Parallel meters belong on the one supply point.")
    with refusing({"supply_point_number_taken": taken}):
        refuse_merged(supply_point.customer)
        if SupplyPoint.objects.filter(pk=supply_point.pk).exclude(reading_day=supply_point.reading_day).exists():
            supply_point.reading_day_changed = True
        supply_point.save()
    return supply_point
