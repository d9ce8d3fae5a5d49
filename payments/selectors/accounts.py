from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Count, QuerySet, Sum
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.models import BillRun, Invoice
from contracts.models import TariffVersion
from payments.models import ClosedMonth, Entry
from payments.selectors.forgone import reductions_of_sales
from tariffs.months import Month

# What is open now, and each later day's change of balance. One statement, so that they are of the same instant.
_BALANCES = """
SELECT NULL::date, '', '', 0, sum(outstanding) FROM billing_openitem
UNION ALL SELECT NULL, '', '', 0, -sum(unapplied) FROM payments_entry WHERE unapplied <> 0
UNION ALL SELECT issued_on, 'invoice', kind, count(*), sum(total) FROM billing_invoice
  WHERE issued_on > %(since)s AND issued_on <= %(until)s OR issued_on > %(again)s GROUP BY issued_on, kind
UNION ALL SELECT booked_on, 'entry', kind, count(*), -sum(amount) FROM payments_entry
  WHERE booked_on > %(since)s AND booked_on <= %(until)s OR booked_on > %(again)s GROUP BY booked_on, kind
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
    found: dict[str, Sales] = {}
    # Joining each of a month's invoices to its version would take as long as adding them up.
    by_version, codes = sales_by(month, "tariff_version"), dict(TariffVersion.objects.values_list("pk", "code"))
    for (version_id,), sales in by_version.items():
        found[codes[version_id]] = found.get(codes[version_id], NO_SALES) + sales
    for (_day, code), forgone in forgone_sales(month).items():
        found[code] = found.get(code, NO_SALES) + forgone
    return dict(sorted(found.items()))


class _Change(NamedTuple):
    """Of one day and one kind of record. Without a day, it is what is open now."""

    day: date | None
    model: str
    kind: str
    records: int
    yen: int


def _changes_since(start: ClosedMonth | None, month: Month) -> list[_Change]:
    """All that moved between the month's closing and the latest is one change: the difference of their balances."""
    since = until = again = start.month.last_day if start else date.min
    passed_over = []
    if len(closings := list(ClosedMonth.objects.filter(month__gte=month).order_by("month"))) > 1:
        own, latest = closings[0], closings[-1]
        until, again = own.month.last_day, latest.month.last_day
        passed_over.append(_Change(again, "", "", 0, latest.closing_balance - own.closing_balance))
    with connection.cursor() as cursor:
        cursor.execute(_BALANCES, {"since": since, "until": until, "again": again})
        return [
            *passed_over,
            *(_Change(day, model, kind, count, int(yen or 0)) for day, model, kind, count, yen in cursor),
        ]


def _balance(changes: list[_Change], start: ClosedMonth | None, month: Month) -> BalanceCheck:
    """At the month's end: counted forward from an earlier closing, and back from today's open items."""
    open_now = sum(each.yen for each in changes if each.day is None)
    until = sum(each.yen for each in changes if each.day and each.day <= month.last_day)
    since = sum(each.yen for each in changes if each.day and each.day > month.last_day)
    return BalanceCheck(month, computed=(start.closing_balance if start else 0) + until, found=open_now - since)


def _movements(changes: list[_Change], month: Month) -> Iterator[Movement]:
    within = [each for each in changes if each.day and Month.of(each.day) == month]
    for model, kinds in (("invoice", Invoice.Kind.choices), ("entry", Entry.Kind.choices)):
        for kind, label in kinds:
            own = [each for each in within if (each.model, each.kind) == (model, kind)]
            # On this page "opening balance" is the month's own.
            named = _("Balances brought in") if kind == Entry.Kind.OPENING else label
            yield Movement(named, sum(each.records for each in own), sum(each.yen for each in own))


def receivables(month: Month) -> Receivables:
    """Reads back only to the closing before last, and passes over later closed months, so other years cost nothing."""
    latest_closings = iter(ClosedMonth.objects.filter(month__lte=month).order_by("-month")[:2])
    closed = next(latest_closings, None)
    closed_before = next(latest_closings, None)
    changes = _changes_since(closed_before, month)
    opening, closing, at_last_closing = (
        _balance(changes, closed_before, each) for each in (month - 1, month, closed.month if closed else month)
    )
    return Receivables(
        opening=opening.computed,
        movements=list(_movements(changes, month)),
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
