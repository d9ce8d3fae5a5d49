from typing import Any

import django_filters
from django.db.models import Exists, QuerySet
from django.utils.translation import gettext_lazy as _

from common.models import User
from common.ui.listing import DayFilter
from contracts.selectors.customers import find_customers
from settlements.models import Paper, Settlement
from settlements.selectors.settling.warnings import warnings_given


class DeliveryFilters(django_filters.FilterSet):
    addressee = django_filters.CharFilter(lookup_expr="icontains", label=_("Customer or prospect"))
    paper = django_filters.ChoiceFilter(label=_("Statutory paper"), choices=Paper.choices)


class RenewalFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[("open", _("Open")), ("renewed", _("Renewed"))],
        method="in_state",
    )
    kind = django_filters.ChoiceFilter(
        label=_("Kind"),
        choices=[("business", _("Business contracts")), ("household", _("Household contracts"))],
        method="of_kind",
    )
    owner = django_filters.ModelChoiceFilter(
        "contract__customer__owner",
        label=_("Salesperson"),
        queryset=User.objects.order_by("username"),
        null_label=_("No salesperson"),
    )

    def in_state(self, years: QuerySet[Any], _name: str, state: str) -> QuerySet[Any]:
        return years.filter(is_renewed=state == "renewed")

    def of_kind(self, years: QuerySet[Any], _name: str, kind: str) -> QuerySet[Any]:
        return years.filter(monthly__isnull=kind == "household")


class NoticeFilters(django_filters.FilterSet):
    since = DayFilter("renewed_on", "gte", label=_("Renewed from"))
    until = DayFilter("renewed_on", "lte", label=_("Renewed until"))


class SettlementFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    state = django_filters.ChoiceFilter(label=_("State"), choices=Settlement.State.choices)
    stage = django_filters.ChoiceFilter(label=_("Occasion"), choices=Settlement.Stage.choices)

    def search(self, rows: QuerySet[Settlement], _name: str, query: str) -> QuerySet[Settlement]:
        return rows.filter(year__contract__customer__in=find_customers(query))


class ForecastFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    warned = django_filters.ChoiceFilter(
        label=_("Warning"), choices=[("no", _("Not yet warned")), ("yes", _("Warned"))], method="is_warned"
    )

    def search(self, rows: QuerySet[Any], _name: str, query: str) -> QuerySet[Any]:
        return rows.filter(year__contract__customer__in=find_customers(query))

    def is_warned(self, rows: QuerySet[Any], _name: str, answer: str) -> QuerySet[Any]:
        warned = Exists(warnings_given())
        return rows.filter(warned) if answer == "yes" else rows.filter(~warned, at_risk__gt=0)
