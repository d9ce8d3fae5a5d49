"""A tariff's quick-reference table (早見表): a month's charge for each usage."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from math import ceil
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.domain.content import issuer_of, percent
from billing.selectors.pricebook import PriceBook
from common.errors import Refusal
from common.pdf import UnprintableText, render_pdf
from common.text import local
from contracts.models import TariffVersion, Utility
from contracts.selectors.catalog import Catalog
from contracts.selectors.utility import the_utility
from tariffs.errors import MissingVersion, TariffError
from tariffs.examples import OrdinaryMonth
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.versions import version_for
from tariffs.volumes import Volume

ROWS = 30


class Cell(NamedTuple):
    usage: str
    charge: int


class Sheet(NamedTuple):
    title: str
    months: tuple[int, ...]
    conditions: str
    pages: list[list[tuple[Cell | None, ...]]]


def _pages(cells: list[Cell]) -> list[list[tuple[Cell | None, ...]]]:
    # Long figures need wider columns.
    columns, pages = 5 if len(cells[-1].usage) <= 5 and cells[-1].charge < 10**7 else 4, []
    for start in range(0, len(cells), ROWS * columns):
        page = cells[start : start + ROWS * columns]
        height = min(ROWS, ceil(len(page) / columns / 5) * 5)
        pages.append(list(zip_longest(*(page[n * height : (n + 1) * height] for n in range(columns)))))
    return pages


def _sheets(basis: OrdinaryMonth, month: Month | None, usages: Sequence[Volume]) -> list[Sheet]:
    """One for each season, or for that of the month."""
    plan, places = basis.tariff.plan(basis.plan_id), basis.tariff.usage_places
    seasons = [(f"{plan.name}／{season.name}", season.months) for season in plan.seasons]
    sheets = []
    for title, months in seasons or [(plan.name, tuple(range(1, 13)))]:
        # An option may differ between the months of one season.
        alike: dict[tuple[Cell, ...], list[int]] = {}
        asked = [each for each in months if month is None or each == month.month]
        for number in asked if basis.options else asked[:1]:
            priced = basis._replace(month_number=number)
            cells = tuple(Cell(f"{Decimal(usage):,.{places}f}", priced.bill(usage).charge) for usage in usages)
            alike.setdefault(cells, []).extend([number] if basis.options else asked)
        for cells, numbers in alike.items():
            named = () if month or len(numbers) == 12 else tuple(numbers)
            sheets.append(Sheet(title, named, basis.conditions.ja, _pages(list(cells))))
    return sheets


def _days_priced(tariff: Tariff, month: Month, utility: Utility) -> list[date]:
    """The month's reading days that take this version, or would once it is approved."""
    others = [each for each in Catalog().versions.get(tariff.id, []) if each.effective_from != tariff.effective_from]
    versions = sorted([*others, tariff], key=lambda each: each.effective_from)
    days = []
    for day in map(month.day, range(1, month.last_day.day + 1)):
        with suppress(MissingVersion):
            if version_for(versions, day, utility.obligation_date(day)) is tariff:
                days.append(day)
    if not days:
        raise Refusal(_("This version prices no reading of that month."), field="month")
    return days


def quick_table_pdf(
    *,
    version: TariffVersion,
    plan_id: str,
    month: Month | None,
    usages: Sequence[Volume],
    figures: Mapping[str, int],
    options: tuple[str, ...],
    today: date,
) -> bytes:
    """At a month's adjusted prices and subsidy, or with no month at the base unit prices."""
    if version.replaced:
        raise Refusal(_("This version has already been replaced."))
    tariff, utility, book = version.tariff, the_utility(), PriceBook()
    basis, days = OrdinaryMonth(tariff, plan_id, 1, {}, figures, options), []
    try:
        if month:
            days = _days_priced(tariff, month, utility)
            basis = basis._replace(feedstock=book.billable(month, tariff), subsidy=book.subsidy(month))
        sheets = _sheets(basis, month, usages)
    except TariffError as error:
        raise Refusal(local(error.text).removeprefix(f"{error.field}: "), field=error.field) from error
    context = {
        "title": "ガス料金早見表",
        "issuer": issuer_of(utility),
        "today": today,
        "is_draft": not version.approved,
        "is_split": month and tariff.changeover.rule == "split" and tariff.effective_from >= (month - 1).first_day,
        "tariff": tariff,
        "tax_percent": percent(tariff.tax_rate),
        "month": month,
        "days": days if month and len(days) < month.last_day.day else None,
        "sheets": sheets,
    }
    try:
        return render_pdf("documents/quick_table.html", context)
    except UnprintableText as error:
        raise Refusal(_("The tariff holds characters that cannot be printed: %(cause)s") % {"cause": error}) from error
