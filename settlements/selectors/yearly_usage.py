"""A customer's usage from April to March by site, for their own reports on energy and CO2."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from django.db.models import Max, Min, Q, QuerySet

from contracts.models import Contract, Customer, SupplyPoint, Utility
from metering.models import Period, Reading
from settlements.models import Succession
from settlements.selectors.life.holders import holder_after, successions_of
from tariffs.months import Month
from tariffs.volumes import Volume, volume

APRIL = 4
CRUDE_OIL_KL_PER_GJ = Decimal("0.0258")


@dataclass
class MonthAtSite:
    """With no usage and nothing missing, the customer had no contract there."""

    month: Month
    usage: Volume | None = None
    is_missing: bool = False
    is_estimated: bool = False
    # Its period began under another holder, and is not divided.
    taken_over: bool = False


class Figures(NamedTuple):
    """A conversion is None while the utility has not entered its factor."""

    m3: Volume
    gj: Decimal | None
    kl: Decimal | None
    co2: Decimal | None


@dataclass
class SiteUsage:
    site: SupplyPoint
    months: list[MonthAtSite]
    utility: Utility = field(repr=False)

    @property
    def figures(self) -> Figures:
        m3 = volume(sum(each.usage or 0 for each in self.months))
        heat, co2, thousands = self.utility.calorific_value, self.utility.gas_co2, Decimal(m3) / 1000
        return Figures(
            m3,
            None if heat is None else _rounded(thousands * heat),
            None if heat is None else _rounded(thousands * heat * CRUDE_OIL_KL_PER_GJ),
            None if co2 is None else _rounded(thousands * co2),
        )

    @property
    def missing(self) -> list[Month]:
        return [each.month for each in self.months if each.is_missing]

    @property
    def estimated(self) -> list[Month]:
        return [each.month for each in self.months if each.is_estimated]

    @property
    def taken_over(self) -> list[Month]:
        return [each.month for each in self.months if each.taken_over]


@dataclass
class YearlyUsage:
    customer: Customer
    year: int
    utility: Utility
    sites: list[SiteUsage]

    @property
    def months(self) -> list[Month]:
        return _months_of(self.year)

    @property
    def total(self) -> Figures:
        """The sum of the rounded rows, so that the table adds up."""
        m3, *others = zip(*(site.figures for site in self.sites), strict=True)
        gj, kl, co2 = (None if None in column else sum(column, Decimal(0)) for column in others)
        return Figures(volume(sum(m3)), gj, kl, co2)

    @property
    def is_incomplete(self) -> bool:
        return any(site.missing for site in self.sites)


def _rounded(value: Decimal) -> Decimal:
    return value.quantize(Decimal("0.01"), ROUND_HALF_UP)


def _months_of(year: int) -> list[Month]:
    return [Month(year, APRIL) + offset for offset in range(12)]


def fiscal_year(month: Month) -> int:
    return month.year - (month.month < APRIL)


def _ever_held(customer: Customer) -> QuerySet[Contract]:
    handed_on = Succession.objects.filter(predecessor=customer).values_list("contract", flat=True)
    return Contract.objects.standing().filter(Q(customer=customer) | Q(pk__in=list(handed_on)))


def years_with_usage(customer: Customer) -> list[int]:
    """Those in which a contract that the customer has held was read, the latest first."""
    span = Period.objects.filter(contract__in=_ever_held(customer)).aggregate(first=Min("month"), last=Max("month"))
    return list(range(fiscal_year(span["last"]), fiscal_year(span["first"]) - 1, -1)) if span["first"] else []


def usage_in_year(customer: Customer, year: int, utility: Utility) -> YearlyUsage:
    """By the month of the reading, as the records now stand. A period counts for the holder on its last day."""
    months = _months_of(year)
    contracts = list(_ever_held(customer).select_related("customer", "supply_point").order_by("supply_point__number"))
    periods = Period.objects.filter(contract__in=contracts, month__range=(months[0], months[-1]))
    guessed = Reading.objects.filter(period__in=periods).exclude(estimate=None, formula="")
    estimated = set(guessed.values_list("period", flat=True))
    changed_hands = set(Succession.objects.filter(contract__in=contracts).values_list("contract", flat=True))
    by_month: dict[tuple[int, Month], list[Period]] = defaultdict(list)
    for period in periods.order_by("ends_on"):
        by_month[period.contract_id, period.month].append(period)
    sites: dict[int, SiteUsage] = {}
    for contract in contracts:
        blank = SiteUsage(contract.supply_point, [MonthAtSite(month) for month in months], utility)
        successions = successions_of(contract) if contract.pk in changed_hands else []
        for cell in sites.setdefault(contract.supply_point_id, blank).months:
            read = by_month[contract.pk, cell.month]
            for period in read:
                if holder_after(successions, contract, period.ends_on) == customer:
                    _count(cell, period, is_estimated=period.pk in estimated)
                    cell.taken_over |= holder_after(successions, contract, period.starts_on) != customer
            if day := _reading_awaited(contract, cell.month, read):
                cell.is_missing |= holder_after(successions, contract, day) == customer
    supplied = [each for each in sites.values() if any(m.usage is not None or m.is_missing for m in each.months)]
    return YearlyUsage(customer, year, utility, supplied)


def _count(cell: MonthAtSite, period: Period, *, is_estimated: bool) -> None:
    if period.usage is None:
        cell.is_missing = True
    else:
        cell.usage = volume((cell.usage or 0) + period.usage)
        cell.is_estimated |= is_estimated


def _reading_awaited(contract: Contract, month: Month, read: list[Period]) -> date | None:
    """The day of a reading that the month should have and lacks."""
    ends_on = contract.ends_on
    if month < contract.first_month or (ends_on and Month.of(ends_on) < month):
        return None
    if ends_on and Month.of(ends_on) == month:
        return None if read and read[-1].ends_on >= ends_on else ends_on
    return None if read else contract.supply_point.regular_reading(month)
