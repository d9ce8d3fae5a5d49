"""A month's contracts, meters, volume and revenue, by use and size.

Volume and revenue count as month end does: by issue date, less credit notes and undercharges forgone. A correction
therefore shows in the month in which it is issued, and a closed month's totals stay as they are.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated

from django.db.models import Count, IntegerField, Q, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce
from django.utils.translation import gettext as _
from pydantic import BeforeValidator, PlainSerializer

from billing.models import Invoice
from common.errors import Refusal
from contracts.models import Contract, ContractYear, SupplyPoint, Use
from contracts.selectors.utility import the_utility
from metering.models import Meter, Period
from payments.selectors.accounts import NO_SALES, Sales, entries_of, invoices_of, sales_by_tariff
from payments.selectors.forgone import forgone_among
from tariffs.months import Month
from tariffs.volumes import Volume

# 大口 is 100,000 m³ a year or more at 46 MJ.
LARGE_FROM_MJ = 100_000 * 46
NO_USE = ""
USES = (*Use.values, NO_USE)
_METERS_CHARGED = Coalesce(Cast(KT("content__inputs__bill__meters"), IntegerField()), 1)


def use_label(use: str) -> str:
    return str(Use(use).label) if use else _("Use not entered")


class SiteUses:
    """Every site's use on any day, from two queries."""

    def __init__(self) -> None:
        self._today = dict(SupplyPoint.objects.values_list("pk", "use"))
        changed = SupplyPoint.objects.filter(former_values__contains=[{"field": "use"}])
        self._changed = changed.only("use", "former_values").in_bulk()

    def on(self, site_id: int, day: date) -> str:
        return self._changed[site_id].use_on(day) if site_id in self._changed else self._today.get(site_id, NO_USE)


@dataclass
class Figures:
    contracts: int = 0
    meters_fitted: int = 0
    meters_billed: int = 0
    volume: Volume = 0
    sales: Sales = NO_SALES

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(**{name: value + getattr(other, name) for name, value in vars(self).items()})


# By use, and whether it is large. JSON has no such keys, so there it is a list of pairs.
Cells = Annotated[
    dict[tuple[str, bool], Figures],
    PlainSerializer(lambda cells: list(cells.items())),
    BeforeValidator(lambda pairs: {tuple(key): figures for key, figures in pairs}),
]


@dataclass(frozen=True)
class ReturnRow:
    use: str
    size: str
    figures: Figures
    thousand_mj: Decimal
    is_total: bool = False

    @property
    def thousand_mj_shown(self) -> Decimal:
        """Three decimals would read as thousands on a page."""
        return round(self.thousand_mj, 1)


@dataclass(frozen=True)
class MonthlyReturn:
    month: Month
    calorific_value: Decimal
    # Month end's own sum.
    books: Sales
    cells: Cells = field(default_factory=lambda: defaultdict(Figures))

    def sum_of(self, uses: Iterable[str] = USES, sizes: Iterable[bool] = (False, True)) -> Figures:
        return sum((self.cells.get((use, is_large), Figures()) for use in uses for is_large in sizes), Figures())

    @property
    def total(self) -> Figures:
        return self.sum_of()

    @property
    def agrees(self) -> bool:
        return self.total.sales == self.books

    @property
    def lacks_uses(self) -> bool:
        return self.sum_of([NO_USE]) != Figures()

    @property
    def large_percent(self) -> Decimal | None:
        """The large contracts' share of the volume."""
        whole = self.total.volume
        return round(Decimal(self.sum_of(sizes=[True]).volume) * 100 / whole, 1) if whole > 0 else None

    def rows(self) -> list[ReturnRow]:
        """In the active language: each use by size, then all uses by size, and the total."""

        def row(use: str, size: str, figures: Figures, *, is_total: bool = False) -> ReturnRow:
            return ReturnRow(use, size, figures, round(figures.volume * self.calorific_value / 1000, 3), is_total)

        sizes = {False: _("Small users"), True: _("Large users")}
        uses = USES if self.lacks_uses else Use.values
        return [
            *(row(use_label(use), name, self.sum_of([use], [size])) for use in uses for size, name in sizes.items()),
            *(row(_("All uses"), name, self.sum_of(sizes=[size]), is_total=True) for size, name in sizes.items()),
            row(_("Total"), "", self.total, is_total=True),
        ]


def _large_contracts(month: Month, calorific_value: Decimal) -> set[int]:
    """By the contracted annual volume, or where none is agreed by what the site used in the last twelve months."""
    least = LARGE_FROM_MJ / calorific_value
    years = ContractYear.objects.filter(first_month__lte=month + 1).annotate(is_ahead=Q(first_month__gt=month))
    # The latest year that has begun. A contract supplied before its first reading has only the year ahead.
    latest = years.order_by("contract", "is_ahead", "-first_month").distinct("contract")
    agreed = {pk: sum(monthly) for pk, monthly in latest.values_list("contract", "monthly") if monthly}
    used = Period.objects.filter(month__range=(month - 11, month)).values("supply_point").annotate(year=Sum("usage"))
    busy_sites = used.filter(year__gte=least).values_list("supply_point", flat=True)
    busy = Contract.objects.filter(supply_point__among=list(busy_sites))
    by_usage = set(busy.values_list("pk", flat=True)) - agreed.keys()
    return by_usage | {pk for pk, volume in agreed.items() if volume >= least}


def standard_calorific_value() -> Decimal:
    if not (calorific_value := the_utility().calorific_value):
        raise Refusal(_("An administrator must first enter the standard calorific value under The utility."))
    return calorific_value


def monthly_return(month: Month) -> MonthlyReturn:
    calorific_value, last_day = standard_calorific_value(), month.last_day
    found = MonthlyReturn(month, calorific_value, books=sum(sales_by_tariff(month).values(), NO_SALES))
    uses, large = SiteUses(), _large_contracts(month, calorific_value)
    site_of = dict(Contract.objects.values_list("pk", "supply_point"))

    def cell(contract_id: int, day: date | None) -> Figures:
        return found.cells[uses.on(site_of[contract_id], day or last_day), contract_id in large]

    running = Contract.objects.standing().filter(Q(ends_on=None) | Q(ends_on__gte=last_day), starts_on__lte=last_day)
    large_sites = set()
    for pk in running.values_list("pk", flat=True):
        cell(pk, last_day).contracts += 1
        if pk in large:
            large_sites.add(site_of[pk])
    fitted = Meter.objects.filter(Q(removed_on=None) | Q(removed_on__gt=last_day), installed_on__lte=last_day)
    for site_id, count in fitted.values_list("supply_point").annotate(Count("pk")):
        found.cells[uses.on(site_id, last_day), site_id in large_sites].meters_fitted += count

    invoices = invoices_of(month)
    for pk, read_on, total, tax, untaxed in invoices.values_list("contract", "period_end", "total", "tax", "untaxed"):
        cell(pk, read_on).sales += Sales(1, total, tax, untaxed or 0)
    for each in forgone_among(entries_of(month)):
        cell(each.contract_id, each.read_on).sales += Sales(1, -each.yen, -each.tax, 0)
    taken_back = Invoice.objects.filter(
        pk__among=list(invoices.exclude(cancels=None).values_list("cancels", flat=True))
    )
    for sign, bills in ((1, invoices.filter(kind=Invoice.Kind.BILL)), (-1, taken_back)):
        for pk, read_on, usage, meters in bills.values_list("contract", "period_end", "usage", _METERS_CHARGED):
            figures = cell(pk, read_on)
            figures.volume += sign * usage
            figures.meters_billed += sign * meters
    return found
