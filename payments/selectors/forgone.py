"""Undercharges that were forgone: what stands on a bill, and what they take off a month's sales."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from billing.domain.document import TaxTotal
from billing.models import Invoice
from payments.models import Allocation, Entry
from tariffs.deadlines import included_tax


class Forgone(NamedTuple):
    """The `yen` of a bill that lie above `floor`, which is what the customer was left to pay at the time."""

    entry_id: int
    yen: int
    floor: int

    def kept(self, total: int) -> int:
        """What is left of it if the bill is corrected to this total."""
        return max(min(total - self.floor, self.yen), 0)


def forgone_on(bill_ids: Iterable[int]) -> dict[int, list[Forgone]]:
    given = Allocation.objects.filter(to_invoice__among=list(bill_ids), from_entry__kind=Entry.Kind.FORGONE)
    columns = ("to_invoice", "from_entry", "from_entry__amount", "from_entry__invoice_ids__0")
    rows = list(given.values_list(*columns).distinct())
    totals = dict(Invoice.objects.filter(pk__among=[row[3] for row in rows]).values_list("pk", "total")) if rows else {}
    found: dict[int, list[Forgone]] = defaultdict(list)
    for bill_id, entry_id, yen, forgone_from in rows:
        found[bill_id].append(Forgone(entry_id, yen, totals[forgone_from] - yen))
    return found


class Reduction(NamedTuple):
    """A reversal has negative yen."""

    day: date
    tariff_code: str
    yen: int
    tax: int


class ForgoneSale(NamedTuple):
    """A `Reduction` with the particulars of its bill, at whose rate it bears tax."""

    day: date
    contract_id: int
    read_on: date
    tariff_code: str
    percent: str
    yen: int
    tax: int


def forgone_among(entries: QuerySet[Entry]) -> Iterator[ForgoneSale]:
    """Those of the entries that forgo an undercharge or take that back."""
    # As an array, so that indexes find the few among a month's entries.
    forgone = ArraySubquery(Entry.objects.filter(kind=Entry.Kind.FORGONE).values("pk"))
    forgoing = entries.filter(Q(kind=Entry.Kind.FORGONE) | Q(reverses__among=forgone))
    rows = list(forgoing.values_list("booked_on", "amount", Coalesce("reverses__invoice_ids", "invoice_ids")))
    wanted = Invoice.objects.filter(pk__among=[ids[0] for _day, _yen, ids in rows])
    facts = wanted.values_list("pk", "contract", "period_end", "tariff_version__code", "content__taxes")
    bills = {bill[0]: bill[1:] for bill in facts} if rows else {}
    for day, yen, ids in rows:
        contract_id, read_on, code, taxes = bills[ids[0]]
        assert read_on
        of_gas = TaxTotal._make(taxes[0])
        yield ForgoneSale(day, contract_id, read_on, code, of_gas.percent, yen, included_tax(yen, of_gas.rate))


def reductions_of_sales(entries: QuerySet[Entry]) -> Iterator[Reduction]:
    return (Reduction(each.day, each.tariff_code, each.yen, each.tax) for each in forgone_among(entries))
