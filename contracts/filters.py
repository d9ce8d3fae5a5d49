import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from common.models import User
from contracts.models import Contract, Customer, Note, PaymentMethod
from contracts.selectors.catalog import Catalog
from contracts.selectors.customers import find_customers


class ContractFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, number or address"), method="search")
    tariff_code = django_filters.ChoiceFilter(label=_("Tariff"), choices=lambda: Catalog().tariff_choices())
    group = django_filters.CharFilter("supply_point__reading_group", label=_("Reading group"))

    def search(self, rows: QuerySet[Contract], _name: str, query: str) -> QuerySet[Contract]:
        return rows.filter(customer__in=find_customers(query, by_address=True))


class CustomerFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, number or address"), method="search")
    payment_method = django_filters.ChoiceFilter(label=_("Payment method"), choices=PaymentMethod.choices)
    owner = django_filters.ModelChoiceFilter(
        label=_("Salesperson"), queryset=User.objects.order_by("username"), null_label=_("No salesperson")
    )

    def search(self, rows: QuerySet[Customer], _name: str, query: str) -> QuerySet[Customer]:
        return rows & find_customers(query, by_address=True)


class FollowUpFilters(django_filters.FilterSet):
    assignee = django_filters.ModelChoiceFilter(label=_("Who does it"), queryset=User.objects.order_by("username"))
    state = django_filters.ChoiceFilter(
        label=_("State"), choices=[("open", _("Still to do")), ("done", _("Step done"))], method="in_state"
    )

    def in_state(self, notes: QuerySet[Note], _name: str, state: str) -> QuerySet[Note]:
        return (
            notes.filter(done_on=None) if state == "open" else notes.exclude(done_on=None).order_by("-done_on", "-pk")
        )
