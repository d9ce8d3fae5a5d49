from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Count, QuerySet, Sum
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.models import BillRun, Invoice
from payments.models import ClosedMonth, Entry
from payments.selectors.forgone import reductions_of_sales
from tariffs.months import Month

# What is open now, and each later day's change of balance. One statement, so that they are of the same instant.
_BALANCES = """
SELECT NULL::date, sum(outstanding) FROM billing_openitem
UNION ALL SELECT NULL, -sum(unapplied) FROM payments_entry WHERE unapplied <> 0
UNION ALL SELECT issued_on, sum(total) FROM billing_invoice WHERE issued_on > %(since)s GROUP BY issued_on
UNION ALL SELECT booked_on, -sum(amount) FROM payments_entry WHERE booked_on > %(since)s GROUP BY booked_on
"""
# An invoice has one row of `taxes` for each rate: the percent, the total and the tax.
_BY_RATE = """
SELECT issued_on, code, kind, part ->> 0, count(*), sum((part ->> 1)::bigint)::bigint, sum((part ->> 2)::bigint)::bigint
FROM billing_invoice JOIN contracts_tariffversion version ON version.id = tariff_version_id,
  jsonb_array_elements((content -> 'taxes') || jsonb_build_array(jsonb_build_array(NULL, untaxed, 0))) AS part
WHERE issued_on BETWEEN %s AND %s AND (part ->> 1)::bigint <> 0
GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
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

    def __add__(self, other: "Sales") -> "Sales":
        return Sales(
            self.count + other.count, self.total + other.total, self.tax + other.tax, self.untaxed + other.untaxed
        )


NO_SALES = Sales(0, 0, 0, 0)


@dataclass(frozen=True)
class Movement:
    label: StrOrPromise
    count: int
    change: int


@dataclass(frozen=True)
class BalanceCheck:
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
    open_items: BalanceCheck
    last_closed: BalanceCheck | None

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
    sums = Count("pk"), Sum("total"), Sum("tax"), Sum("untaxed", default=0)
    named = {f"sum_{place}": each for place, each in enumerate(sums)}
    rows = invoices_of(month).values_list(*fields).annotate(**named).order_by(*fields)
    return {row[: len(fields)]: Sales(*row[len(fields) :]) for row in rows}


class SalesAtRate(NamedTuple):
    day: date
    tariff_code: str
    kind: str
    percent: str | None  # None outside the tax.
    records: int
    total: int
    tax: int


def invoiced_by_rate(month: Month) -> list[SalesAtRate]:
    """The tax is the sum of what the invoices print, and so is not rounded again."""
    with connection.cursor() as cursor:
        cursor.execute(_BY_RATE, [month.first_day, month.last_day])
        return list(map(SalesAtRate._make, cursor.fetchall()))


def forgone_sales(month: Month) -> dict[tuple[date, str], Sales]:
    """By day and tariff. Like a credit note, what is forgone counts negative."""
    found: dict[tuple[date, str], Sales] = {}
    for day, code, yen, tax in reductions_of_sales(entries_of(month)):
        found[day, code] = found.get((day, code), NO_SALES) + Sales(1, -yen, -tax, 0)
    return dict(sorted(found.items()))


def sales_by_tariff(month: Month) -> dict[str, Sales]:
    found = {code: sales for (code,), sales in sales_by(month, "tariff_version__code").items()}
    for (_day, code), forgone in forgone_sales(month).items():
        found[code] = found.get(code, NO_SALES) + forgone
    return dict(sorted(found.items()))


def _balances(start: ClosedMonth | None, *months: Month) -> list[BalanceCheck]:
    """At the end of each month: counted forward from an earlier closing, and back from today's open items."""
    with connection.cursor() as cursor:
        cursor.execute(_BALANCES, {"since": start.month.last_day if start else date.min})
        rows = [(day, int(yen or 0)) for day, yen in cursor.fetchall()]
    brought_forward, open_now = start.closing_balance if start else 0, sum(yen for day, yen in rows if day is None)
    return [
        BalanceCheck(
            month,
            computed=brought_forward + sum(yen for day, yen in rows if day and day <= month.last_day),
            found=open_now - sum(yen for day, yen in rows if day and day > month.last_day),
        )
        for month in months
    ]


def _movements(rows: QuerySet[Any], amount: str, sign: int) -> list[Movement]:
    found = {kind: (count, yen) for kind, count, yen in rows.values_list("kind").annotate(Count("pk"), Sum(amount))}
    return [
        # On this page "opening balance" is the month's own.
        Movement(_("Balances brought in") if kind == Entry.Kind.OPENING else label, count, sign * yen)
        for kind, label in rows.model.Kind.choices
        for count, yen in [found.get(kind, (0, 0))]
    ]


def receivables(month: Month) -> Receivables:
    """Reads back only to the closing before last, so that the years before it cost nothing."""
    latest_closings = iter(ClosedMonth.objects.filter(month__lte=month).order_by("-month")[:2])
    closed = next(latest_closings, None)
    closed_before = next(latest_closings, None)
    opening, closing, at_last_closing = _balances(closed_before, month - 1, month, closed.month if closed else month)
    return Receivables(
        opening=opening.computed,
        movements=[*_movements(invoices_of(month), "total", 1), *_movements(entries_of(month), "amount", -1)],
        open_items=closing,
        last_closed=BalanceCheck(closed.month, at_last_closing.computed, closed.closing_balance) if closed else None,
    )


def closing_of(month: Month) -> ClosedMonth | None:
    """What closed this month: its own closing, or a later month's."""
    return ClosedMonth.objects.filter(month__gte=month).order_by("month").first()


def month_to_close(today: date) -> Month | None:
    """Last month, if it is still open and a bill run was issued in it."""
    month = Month.of(today) - 1
    issued = BillRun.objects.filter(issue_date__range=(month.first_day, month.last_day))
    return month if not closing_of(month) and issued.exists() else None
