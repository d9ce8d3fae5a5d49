import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, Customer, PaymentMethod
from contracts.selectors.catalog import Catalog
from contracts.selectors.customers import find_customers


class ContractFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    tariff_code = django_filters.ChoiceFilter(label=_("Tariff"), choices=lambda: Catalog().tariff_choices())
    group = django_filters.CharFilter("supply_point__reading_group", label=_("Reading group"))

    def search(self, rows: QuerySet[Contract], _name: str, query: str) -> QuerySet[Contract]:
        return rows.filter(customer__in=find_customers(query))


class CustomerFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    payment_method = django_filters.ChoiceFilter(label=_("Payment method"), choices=PaymentMethod.choices)

    def search(self, rows: QuerySet[Customer], _name: str, query: str) -> QuerySet[Customer]:
        return rows & find_customers(query)
