"""Gas that was supplied by a month's last day, and is not in the sales up to that day. Amounts are before tax."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, Max, OuterRef, QuerySet

from billing.domain.document import TaxTotal
from billing.models import FreeMonth, Invoice
from contracts.models import Contract
from metering.models import Period
from payments.selectors.returns import USES, SiteUses
from tariffs.deadlines import included_tax
from tariffs.months import Month
from tariffs.volumes import Volume

CONTRACTS_NAMED = 10


class Basis(NamedTuple):
    """A bill to go by. `yen` is its gas charge, without tax and without whatever else it carried."""

    reference: str
    last_day: date
    days: int
    usage: Volume
    yen: int


@dataclass(frozen=True)
class Accrued:
    """Some days of one contract. Without a `basis` they have no amount."""

    contract: str
    use: str
    first_day: date
    last_day: date
    basis: Basis | None
    # Of a period that was read in time, but not invoiced.
    usage_read: Volume | None = None

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def volume(self) -> Volume:
        if self.usage_read is not None:
            return self.usage_read
        return int(self.basis.usage * self.days // self.basis.days) if self.basis else 0

    @property
    def yen(self) -> int:
        return self.basis.yen * self.days // self.basis.days if self.basis else 0


class Sums(NamedTuple):
    contracts: int
    volume: Volume
    unread_yen: int
    read_yen: int
    yen: int


def sums_of(items: Iterable[Accrued]) -> Sums:
    items = list(items)
    yen, unread = sum(each.yen for each in items), sum(each.yen for each in items if each.usage_read is None)
    return Sums(len({each.contract for each in items}), sum(each.volume for each in items), unread, yen - unread, yen)


@dataclass(frozen=True)
class AccrualSummary:
    by_use: dict[str, Sums]
    total: Sums
    # How many contracts have no basis, and the first of them.
    lacking: int
    first_lacking: list[str]


@dataclass(frozen=True)
class Accrual:
    day: date
    items: list[Accrued]

    @property
    def total(self) -> Sums:
        return sums_of(self.items)

    @property
    def by_use(self) -> dict[str, Sums]:
        found = {use: sums_of(each for each in self.items if each.use == use) for use in USES}
        return {use: sums for use, sums in found.items() if sums.contracts}

    @property
    def without_basis(self) -> list[str]:
        return sorted({each.contract for each in self.items if each.basis is None})

    def summary(self) -> AccrualSummary:
        lacking = self.without_basis
        return AccrualSummary(self.by_use, self.total, len(lacking), lacking[:CONTRACTS_NAMED])


def _ids(records: QuerySet[Any], column: str = "pk") -> list[int]:
    """Fetched, and not left as a subquery: without statistics, nested ones take minutes even on a small book."""
    return list(records.values_list(column, flat=True))


def _bases(bills: QuerySet[Invoice], key: str, order: str) -> dict[int, Basis]:
    """For each `key`, the first of the bills in that order."""
    chosen = Invoice.objects.filter(pk__among=_ids(bills.order_by(key, order).distinct(key)))
    rows = chosen.values_list(key, "number", "period_start", "period_end", "usage", "charge", "content__taxes__0")
    return {
        pk: Basis(
            f"{number:08d}", end, (end - start).days + 1, usage, charge - included_tax(charge, TaxTotal(*tax).rate)
        )
        for pk, number, start, end, usage, charge, tax in rows
    }


def _standing_on(day: date) -> QuerySet[Invoice]:
    """The bills that the books held on that day, whatever has become of them since."""
    issued = Invoice.objects.filter(issued_on__lte=day)
    return issued.filter(kind=Invoice.Kind.BILL).exclude(pk__among=_ids(issued.exclude(cancels=None), "cancels"))


def _read_but_not_invoiced(day: date) -> list[int]:
    # By days and not by period, since a later correction may have drawn the periods anew.
    invoiced = _standing_on(day).filter(
        contract__supply_point=OuterRef("supply_point"),
        period_start__lte=OuterRef("ends_on"),
        period_end__gte=OuterRef("starts_on"),
    )
    read = Period.objects.filter(ends_on__lte=day, billed_elsewhere=False, free_month=None)
    unbilled = read.exclude(Exists(Invoice.objects.filter(period=OuterRef("pk"), issued_on__lte=day)))
    return _ids(Period.objects.filter(~Exists(invoiced), pk__among=_ids(unbilled)))


def _bases_by_contract(month: Month) -> dict[int, Basis]:
    """The latest bill of the year up to that month, or a later month with no charge; failing both, the next bill."""
    day = month.last_day
    bases = _bases(_standing_on(day).filter(month__gte=month - 12), "contract", "-period_end")
    free = FreeMonth.objects.filter(month__range=(month - 12, month))
    for pk, read_on in free.values_list("contract").annotate(Max("period_end")):
        if pk not in bases or bases[pk].last_day < read_on:
            bases[pk] = Basis("", read_on, days=1, usage=0, yen=0)
    others = set(_ids(Contract.objects.filter(starts_on__lte=day))) - bases.keys()
    since = Invoice.objects.bills().filter(contract__among=list(others), issued_on__gt=day)
    return bases | _bases(since, "contract", "period_end")


def _accrued(month: Month) -> Iterator[Accrued]:
    day, uses, bases = month.last_day, SiteUses(), _bases_by_contract(month)
    waiting = _read_but_not_invoiced(day)
    own_bills = _bases(Invoice.objects.bills().filter(period__among=waiting), "period", "pk")
    columns = ("pk", "contract", "contract__number", "supply_point", "starts_on", "ends_on", "usage")
    periods = Period.objects.filter(pk__among=waiting).values_list(*columns)
    for pk, contract_id, number, site_id, first, last, usage in periods:
        yield Accrued(number, uses.on(site_id, last), first, last, own_bills.get(pk) or bases.get(contract_id), usage)

    # By site, since a later correction may have moved the days to another contract.
    covered: dict[int, date] = defaultdict(lambda: date.min)
    read = Period.objects.filter(ends_on__lte=day).values_list("supply_point").annotate(Max("ends_on"))
    billed = _standing_on(day).filter(cancelled=True).values_list("contract__supply_point").annotate(Max("period_end"))
    for site_id, last in (*read, *billed):
        covered[site_id] = max(covered[site_id], last)
    contracts = Contract.objects.standing().filter(starts_on__lte=day)
    for pk, number, site_id, starts_on, ends_on in contracts.values_list(
        "pk", "number", "supply_point", "starts_on", "ends_on"
    ):
        first, last = max(starts_on, covered[site_id] + timedelta(1)), min(ends_on or day, day)
        if first <= last:
            yield Accrued(number, uses.on(site_id, last), first, last, bases.get(pk))


def accrual_at_end_of(month: Month) -> Accrual:
    return Accrual(month.last_day, sorted(_accrued(month), key=lambda each: (each.contract, each.first_day)))
