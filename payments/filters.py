from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from common import clock
from common.ui.listing import Badge, DayFilter, IntegerFilter
from contracts.models import Customer
from contracts.selectors.customers import find_customers
from payments.domain.zengin.kana import bank_text
from payments.domain.zengin.records import ZenginError
from payments.models import BankRecord, DebitItem, Entry, Mandate
from payments.selectors.credit import idle_credit
from payments.selectors.ledger import overdue_items
from payments.services.banks import agency, transfers


class ItemFilters(django_filters.FilterSet):
    result = django_filters.ChoiceFilter(label=_("Result"), choices=DebitItem.Result.choices)


_STATES = {
    "owing": Badge(_("Supply is cut off"), "bad"),
    "paid": Badge(_("Paid: restore supply"), "warn"),
    "restored": Badge(_("Restored"), "good"),
    "moved_out": Badge(_("Moved out")),
}


class CutOffFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(
        label=_("State"), choices=[(key, badge.text) for key, badge in _STATES.items()], method="in_state"
    )

    def in_state(self, rows: QuerySet[Any], _name: str, state: str) -> QuerySet[Any]:
        if state == "restored":
            return rows.exclude(restored_on=None)
        if state == "moved_out":
            return rows.filter(restored_on=None, has_moved_out=True)
        return rows.filter(restored_on=None, has_moved_out=False, has_arrears=state == "owing")


class TransferFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Payer"), method="search")
    state = django_filters.ChoiceFilter(
        label=_("State"), choices=[*BankRecord.State.choices, ("provisional", _("Not yet final"))], method="in_state"
    )
    origin = django_filters.ChoiceFilter(label=_("Reported by"), choices=BankRecord.Origin.choices)
    amount = IntegerFilter(label=_("Amount"))
    since = DayFilter("paid_on", "gte", label=_("From"))
    until = DayFilter("paid_on", "lte", label=_("To"))

    def search(self, rows: QuerySet[BankRecord], _name: str, query: str) -> QuerySet[BankRecord]:
        try:
            as_written = bank_text(query, 48)
        except ZenginError:
            as_written = query
        return rows.filter(Q(payer_name__contains=as_written) | Q(payer_code=as_written))

    def in_state(self, rows: QuerySet[BankRecord], _name: str, state: str) -> QuerySet[BankRecord]:
        if state == "provisional":
            return rows.filter(pk__in=agency.provisional_payments())
        waiting = transfers.waiting_transfers()
        return (
            rows.filter(pk__in=waiting)
            if state == BankRecord.State.DOUBTFUL
            else rows.filter(state=state).exclude(pk__in=waiting)
        )


class MandateFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    state = django_filters.ChoiceFilter(label=_("State"), choices=Mandate.State.choices)

    def search(self, rows: QuerySet[Mandate], _name: str, query: str) -> QuerySet[Mandate]:
        return rows.filter(customer__in=find_customers(query))


class AgeingFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    show = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[("overdue", _("Overdue")), ("idle_credit", _("Credit that no bill will take"))],
        method="overdue",
    )

    def search(self, rows: QuerySet[Customer], _name: str, query: str) -> QuerySet[Customer]:
        return rows.filter(pk__in=find_customers(query))

    def overdue(self, rows: QuerySet[Customer], _name: str, value: str) -> QuerySet[Customer]:
        if value == "idle_credit":
            return rows.filter(pk__in=idle_credit())
        return rows.filter(pk__among=list(overdue_items(clock.today()).values_list("customer", flat=True).distinct()))


class EntryFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name, kana or number"), method="search")
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Entry.Kind.choices)
    since = DayFilter("booked_on", "gte", label=_("From"))
    until = DayFilter("booked_on", "lte", label=_("To"))

    def search(self, rows: QuerySet[Entry], _name: str, query: str) -> QuerySet[Entry]:
        return rows.filter(customer__in=find_customers(query))
