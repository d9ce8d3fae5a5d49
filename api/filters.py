"""The query parameters of each list. They are the API's own, so that a change to a page cannot alter them."""

from typing import Any

from django.db.models import QuerySet, Subquery
from django_filters import CharFilter, ChoiceFilter, FilterSet

from api.serializers.fields import LARGEST_ID
from billing.models import BillRun, Invoice
from common.models import Approval
from common.tables import cells
from common.ui.forms import IntegerField
from common.ui.listing import DayFilter, IntegerFilter, MonthFilter
from contracts.models import Customer, PaymentMethod
from contracts.selectors.catalog import Catalog
from contracts.selectors.customers import find_customers
from payments.models import Entry
from settlements.models import Settlement


class IdFilter(IntegerFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, max_value=LARGEST_ID, **kwargs)


class SignedIntegerField(IntegerField):
    parse = staticmethod(cells.signed_integer)


class AmountFilter(IntegerFilter):
    """A credit note's amount is negative."""

    field_class = SignedIntegerField


class CustomerSearchFilter(CharFilter):
    """Keeps the rows whose customer, found at `field_name`, matches the search."""

    def filter(self, rows: QuerySet[Any], query: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.field_name}__in": find_customers(query)}) if query else rows


class NoFilters(FilterSet):
    pass


class CustomerFilters(FilterSet):
    q = CharFilter(label="Name, kana or number", method="search")
    payment_method = ChoiceFilter(label="Payment method", choices=PaymentMethod.choices)
    number = CharFilter()

    def search(self, rows: QuerySet[Customer], _name: str, query: str) -> QuerySet[Customer]:
        return rows & find_customers(query)


class SupplyPointFilters(FilterSet):
    customer = IdFilter()
    number = CharFilter()
    reading_group = CharFilter()


class MeterFilters(FilterSet):
    supply_point = IdFilter()


class ContractFilters(FilterSet):
    q = CustomerSearchFilter("customer", label="Name, kana or number")
    tariff_code = ChoiceFilter(label="Tariff", choices=lambda: Catalog().tariff_choices())
    group = CharFilter("supply_point__reading_group", label="Reading group")
    number = CharFilter()
    customer = IdFilter()
    supply_point = IdFilter()


class ReadingFilters(FilterSet):
    month = MonthFilter("period__month", label="Billing month")
    contract = IdFilter("period__contract")
    supply_point = IdFilter("period__supply_point")
    meter = IdFilter()


class HourlyMaximumFilters(FilterSet):
    month = MonthFilter(label="Contract month")
    contract = IdFilter()


class TerminationFilters(FilterSet):
    contract = IdFilter()


class MoveFilters(FilterSet):
    supply_point = IdFilter()


class RunFilters(FilterSet):
    month = MonthFilter()
    state = ChoiceFilter(choices=BillRun.State.choices)


class DraftAndHoldFilters(FilterSet):
    contract = IdFilter()


class InvoiceFilters(FilterSet):
    q = CustomerSearchFilter("customer", label="Customer")
    month = MonthFilter(label="Month")
    kind = ChoiceFilter(label="Kind", choices=Invoice.Kind.choices)
    issued_from = DayFilter("issued_on", "gte", label="Issued from")
    issued_to = DayFilter("issued_on", "lte", label="Issued until")
    total_from = AmountFilter("total", "gte", label="Amount from")
    total_to = AmountFilter("total", "lte", label="Amount up to")
    number = IdFilter()
    customer = IdFilter()
    contract = IdFilter()
    run = IdFilter(method="of_run", label="Bill run")

    def of_run(self, rows: QuerySet[Invoice], _name: str, pk: int) -> QuerySet[Invoice]:
        # Naming the month lets its index give the rows in order.
        return rows.filter(run=pk, month=Subquery(BillRun.objects.filter(pk=pk).values("month")))


class SettlementFilters(FilterSet):
    q = CustomerSearchFilter("year__contract__customer", label="Name, kana or number")
    state = ChoiceFilter(label="State", choices=Settlement.State.choices)
    stage = ChoiceFilter(label="Occasion", choices=Settlement.Stage.choices)
    contract = IdFilter("year__contract")


class EntryFilters(FilterSet):
    q = CustomerSearchFilter("customer", label="Name, kana or number")
    kind = ChoiceFilter(label="Kind", choices=Entry.Kind.choices)
    since = DayFilter("booked_on", "gte", label="From")
    until = DayFilter("booked_on", "lte", label="To")
    customer = IdFilter()


class ApprovalFilters(FilterSet):
    state = ChoiceFilter(label="State", choices=Approval.State.choices)
    by = CharFilter("requested_by__username", label="Asked by")


class WorksheetFilters(FilterSet):
    name = CharFilter(lookup_expr="icontains", label="Customer or prospect")
