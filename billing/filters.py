from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.selectors.payment_states import IS_OPEN, PaymentState, overdue_among, paid_among
from common import clock
from common.tables import cells
from common.ui.forms import IntegerField
from common.ui.listing import DayFilter, MonthFilter
from contracts.selectors.customers import find_customers


class AmountField(IntegerField):
    """A credit note's amount is negative."""

    parse = staticmethod(cells.signed_integer)
    attributes = {"class": "figure", "autocomplete": "off"}


class AmountFilter(django_filters.Filter):
    field_class = AmountField


class InvoiceFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Customer"), method="search")
    month = MonthFilter(label=_("Month"))
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Invoice.Kind.choices)
    payment = django_filters.ChoiceFilter(
        label=_("Payment state"),
        choices=[("open", _("Anything left to pay")), ("overdue", _("Overdue")), ("paid", PaymentState.PAID.label)],
        method="in_payment_state",
    )
    issued_from = DayFilter("issued_on", "gte", label=_("Issued from"))
    issued_to = DayFilter("issued_on", "lte", label=_("Issued until"))
    total_from = AmountFilter("total", "gte", label=_("Amount from"))
    total_to = AmountFilter("total", "lte", label=_("Amount up to"))

    def search(self, rows: QuerySet[Invoice], _name: str, query: str) -> QuerySet[Invoice]:
        return rows.filter(customer__in=find_customers(query))

    def in_payment_state(self, rows: QuerySet[Any], _name: str, state: str) -> QuerySet[Any]:
        if state == "paid":
            return paid_among(rows)
        return overdue_among(rows, clock.today()) if state == "overdue" else rows.filter(IS_OPEN)
