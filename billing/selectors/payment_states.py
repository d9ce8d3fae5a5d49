"""Whether an invoice is paid, unpaid or overdue."""

from datetime import date
from typing import Any

from django.db.models import Case, F, IntegerChoices, Q, QuerySet, When
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models import Invoice, OpenItem
from billing.selectors.sources import has_overdue_part, has_write_off


class PaymentState(IntegerChoices):
    """In the order in which they need attention."""

    OVERDUE = 1, _("Overdue")
    UNPAID = 2, pgettext_lazy("invoice", "Unpaid")
    PART_PAID = 3, pgettext_lazy("invoice", "Partly paid")
    WRITTEN_OFF = 4, pgettext_lazy("invoice", "Written off")
    PAID = 5, pgettext_lazy("invoice", "Paid")


IS_OPEN = Q(open_item__outstanding__gt=0)


def with_payment_state(invoices: QuerySet[Invoice], today: date) -> QuerySet[Any]:
    """Annotates `payment_state`, which is null where nothing was asked for, as on a credit note."""
    state = Case(
        When(Q(cancelled=True) | Q(total__lte=0), then=None),
        When(IS_OPEN & (Q(open_item__due_on__lt=today) | Q(has_overdue_part(today))), then=PaymentState.OVERDUE.value),
        When(open_item__outstanding__gte=F("total"), then=PaymentState.UNPAID.value),
        When(IS_OPEN, then=PaymentState.PART_PAID.value),
        When(has_write_off(), then=PaymentState.WRITTEN_OFF.value),
        default=PaymentState.PAID.value,
    )
    return invoices.annotate(payment_state=state)


# The rest choose as `payment_state` does, without working it out for every invoice.
_ASKS_FOR_MONEY = Q(cancelled=False, total__gt=0)


def _is_closed() -> Q:
    return ~Q(pk__in=OpenItem.objects.filter(outstanding__gt=0).values("pk"))


def _is_overdue(today: date) -> Q:
    whole = OpenItem.objects.filter(outstanding__gt=0, due_on__lt=today).values_list("pk", flat=True)
    in_part = Invoice.objects.filter(IS_OPEN, has_overdue_part(today)).values_list("pk", flat=True)
    return Q(pk__among=[*whole, *in_part])


def paid_among(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    return invoices.filter(_is_closed(), ~Q(has_write_off()), _ASKS_FOR_MONEY)


def overdue_among(invoices: QuerySet[Invoice], today: date) -> QuerySet[Invoice]:
    return invoices.filter(_is_overdue(today), _ASKS_FOR_MONEY)


def in_each_state(today: date) -> list[Q]:
    """In the order of `PaymentState`."""
    overdue, is_written_off = _is_overdue(today), Q(has_write_off())
    states = (
        overdue,
        IS_OPEN & ~overdue & Q(open_item__outstanding__gte=F("total")),
        IS_OPEN & ~overdue & Q(open_item__outstanding__lt=F("total")),
        _is_closed() & is_written_off,
        _is_closed() & ~is_written_off,
    )
    return [each & _ASKS_FOR_MONEY for each in states]
