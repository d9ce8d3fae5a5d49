"""A month's sales and receivables, and closing it. Invoices count by issue date, and entries by booking date."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import connection, transaction
from django.db.models import BigIntegerField, Count, QuerySet, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.models import BillRun, Invoice
from common.errors import Refusal
from payments.models import ClosedMonth, Entry
from tariffs.months import Month

# One statement, so that both figures are of the same instant. Each is the balance at the end of `day`.
_BALANCES = """
SELECT invoices.until - entries.until, items.open - entries.unapplied - invoices.later + entries.later
FROM (SELECT coalesce(sum(outstanding), 0) AS open FROM billing_openitem) AS items, (
  SELECT coalesce(sum(total) FILTER (WHERE issued_on <= %(day)s), 0) AS until,
         coalesce(sum(total) FILTER (WHERE issued_on > %(day)s), 0) AS later
  FROM billing_invoice
) AS invoices, (
  SELECT coalesce(sum(amount) FILTER (WHERE booked_on <= %(day)s), 0) AS until,
         coalesce(sum(amount) FILTER (WHERE booked_on > %(day)s), 0) AS later,
         coalesce(sum(unapplied), 0) AS unapplied
  FROM payments_entry
) AS entries
"""


@dataclass(frozen=True)
class Sales:
    """`total` is `net` + `tax` + `untaxed`. Credit notes count negative."""

    count: int
    total: int
    tax: int
    untaxed: int

    @property
    def net(self) -> int:
        return self.total - self.tax - self.untaxed


@dataclass(frozen=True)
class Movement:
    label: StrOrPromise
    count: int
    change: int


@dataclass(frozen=True)
class Check:
    """A balance as the invoices and entries give it, and as something kept apart from them does."""

    month: Month
    computed: int
    found: int

    @property
    def difference(self) -> int:
        return self.found - self.computed


@dataclass(frozen=True)
class Receivables:
    opening: int
    movements: list[Movement]
    open_items: Check
    last_closed: Check | None

    @property
    def closing(self) -> int:
        return self.opening + sum(movement.change for movement in self.movements)

    @property
    def agrees(self) -> bool:
        return not any(check.difference for check in (self.open_items, self.last_closed) if check)


def invoices_of(month: Month) -> QuerySet[Invoice]:
    return Invoice.objects.filter(issued_on__range=(month.first_day, month.last_day))


def entries_of(month: Month) -> QuerySet[Entry]:
    return Entry.objects.filter(booked_on__range=(month.first_day, month.last_day))


def sales_by(month: Month, *fields: str) -> dict[tuple[Any, ...], Sales]:
    sums = Count("pk"), Sum("total"), Sum("tax"), Sum(Cast(KT("content__untaxed"), BigIntegerField()), default=0)
    named = {f"sum_{place}": each for place, each in enumerate(sums)}
    rows = invoices_of(month).values_list(*fields).annotate(**named).order_by(*fields)
    return {row[: len(fields)]: Sales(*row[len(fields) :]) for row in rows}


def sales_by_tariff(month: Month) -> dict[str, Sales]:
    return {code: sales for (code,), sales in sales_by(month, "tariff_version__code").items()}


def _balances(month: Month) -> Check:
    with connection.cursor() as cursor:
        cursor.execute(_BALANCES, {"day": month.last_day})
        return Check(month, *map(int, cursor.fetchone()))


def _movements(rows: QuerySet[Any], amount: str, sign: int) -> list[Movement]:
    found = {kind: (count, yen) for kind, count, yen in rows.values_list("kind").annotate(Count("pk"), Sum(amount))}
    return [
        # On this page "opening balance" is the month's own.
        Movement(_("Balances brought in") if kind == Entry.Kind.OPENING else label, count, sign * yen)
        for kind, label in rows.model.Kind.choices
        for count, yen in [found.get(kind, (0, 0))]
    ]


def receivables(month: Month) -> Receivables:
    closed = ClosedMonth.objects.filter(month__lte=month).order_by("month").last()
    return Receivables(
        opening=_balances(month - 1).computed,
        movements=[*_movements(invoices_of(month), "total", 1), *_movements(entries_of(month), "amount", -1)],
        open_items=_balances(month),
        last_closed=Check(closed.month, _balances(closed.month).computed, closed.closing_balance) if closed else None,
    )


def closing_of(month: Month) -> ClosedMonth | None:
    """What closed this month: its own closing, or a later month's."""
    return ClosedMonth.objects.filter(month__gte=month).order_by("month").first()


def month_to_close(today: date) -> Month | None:
    """Last month, if it is still open and a bill run was issued in it."""
    month = Month.of(today) - 1
    issued = BillRun.objects.filter(issue_date__range=(month.first_day, month.last_day))
    return month if not closing_of(month) and issued.exists() else None


@transaction.atomic
def close_month(*, month: Month, today: date) -> ClosedMonth:
    """Close a month, and with it every month before."""
    if month >= Month.of(today):
        raise Refusal(_("A month can be closed only after it has ended."))
    with connection.cursor() as cursor:
        # Waits for every invoice and entry that is being written, and holds back the next.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('yakkan.closing'))")
    if closing_of(month):
        raise Refusal(_("This month is already closed."))
    if BillRun.objects.filter(state=BillRun.State.ISSUING).exists():
        raise Refusal(_("A bill run is issuing invoices. Close the month when it has finished."))
    books = receivables(month)
    if not books.agrees:
        raise Refusal(_("The receivables do not reconcile, so the month cannot be closed."))
    return ClosedMonth.objects.create(month=month, closed_on=today, closing_balance=books.closing)
