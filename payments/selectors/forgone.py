"""Undercharges that were forgone: what stands on a bill, and what they take off a month's sales."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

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


def reductions_of_sales(entries: QuerySet[Entry]) -> Iterator[Reduction]:
    """Those of the entries that forgo an undercharge or take that back, each at the tax rate of its bill."""
    forgoing = entries.filter(Q(kind=Entry.Kind.FORGONE) | Q(reverses__kind=Entry.Kind.FORGONE))
    rows = list(forgoing.values_list("booked_on", "amount", Coalesce("reverses__invoice_ids", "invoice_ids")))
    bills = Invoice.objects.filter(pk__among=[ids[0] for _day, _yen, ids in rows])
    facts = (
        {pk: rest for pk, *rest in bills.values_list("pk", "tariff_version__code", "content__taxes")} if rows else {}
    )
    for day, yen, ids in rows:
        code, taxes = facts[ids[0]]
        yield Reduction(day, code, yen, included_tax(yen, TaxTotal._make(taxes[0]).rate))
