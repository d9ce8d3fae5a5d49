import django_filters
from django.utils.translation import gettext_lazy as _


class WorksheetFilters(django_filters.FilterSet):
    name = django_filters.CharFilter(lookup_expr="icontains", label=_("Customer or prospect"))
