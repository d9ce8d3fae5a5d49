"""Public notices: a month's adjusted unit prices, and a revision of a tariff."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from billing.domain.content import issuer_of, percent
from billing.selectors.pricebook import SUBSIDY_LIMIT, PriceBook
from common.errors import Refusal
from common.pdf import UnprintableText, render_pdf
from common.text import local
from contracts.domain import require_readable
from contracts.models import TariffVersion, Utility
from contracts.selectors.catalog import Catalog
from contracts.selectors.revisions import neighbours
from contracts.selectors.utility import the_utility
from tariffs.errors import MissingPrice, MissingVersion, TariffError
from tariffs.feedstock import AdjustedPrice, adjust_unit_price, price_window
from tariffs.months import Month
from tariffs.outline import differences, rate_sheets
from tariffs.pricing import subsidy_on
from tariffs.rates import RateTable, rate_tables
from tariffs.schema import Plan, Tariff
from tariffs.versions import version_for
from tariffs.wording.feedstock import FUELS

# Customers are to hear of a revision at least this many days before it takes effect.
NOTICE_DAYS = 10


class PriceLine(NamedTuple):
    plan: Plan
    table: RateTable
    price: AdjustedPrice
    billed: Decimal
    last_month: Decimal | None = None

    @property
    def change(self) -> Decimal | None:
        return None if self.last_month is None else self.billed - self.last_month


def _render(template: str, context: dict[str, Any]) -> bytes:
    try:
        return render_pdf(template, context)
    except UnprintableText as error:
        raise Refusal(_("The tariff holds characters that cannot be printed: %(cause)s") % {"cause": error}) from error


def _reading_days(versions: list[Tariff], month: Month, utility: Utility) -> list[tuple[Tariff, list[date]]]:
    """The versions that price the month's readings, each with its days: two where a revision falls within it."""
    days: dict[date, list[date]] = {}
    for day in map(month.day, range(1, month.last_day.day + 1)):
        try:
            days.setdefault(version_for(versions, day, utility.obligation_date(day)).effective_from, []).append(day)
        except MissingVersion:
            if day == month.last_day:
                raise
    return [(tariff, days[tariff.effective_from]) for tariff in versions if tariff.effective_from in days]


def _lines(tariff: Tariff, month: Month, book: PriceBook) -> dict[tuple[object, ...], PriceLine]:
    """Keyed so that only prices for the same usage, and alike in tax, are compared between months."""
    prices, subsidy = book.billable(month, tariff), subsidy_on(tariff, book.subsidy(month))
    lines: dict[tuple[object, ...], PriceLine] = {}
    for plan_id, plan in tariff.plans.items():
        for table in rate_tables(plan, month.month):
            price = adjust_unit_price(tariff, table.unit_price, prices)
            key = (plan_id, table.above, table.up_to, tariff.tax_included, plan.stepped)
            lines[key] = PriceLine(plan, table, price, price.unit_price - subsidy)
    return lines


def _sheets(versions: list[Tariff], month: Month, utility: Utility) -> list[dict[str, Any]]:
    book, sheets = PriceBook(), []
    before: dict[tuple[object, ...], Decimal] = {}
    with suppress(MissingPrice, MissingVersion):
        last = _reading_days(versions, month - 1, utility)[-1][0]
        before = {key: line.billed for key, line in _lines(last, month - 1, book).items()}
    for tariff, days in _reading_days(versions, month, utility):
        lines = [line._replace(last_month=before.get(key)) for key, line in _lines(tariff, month, book).items()]
        sheets.append(
            {
                "tariff": tariff,
                "days": days if len(days) < month.last_day.day else None,
                "lines": lines,
                "window": price_window(month, tariff),
                "has_steps": any(line.plan.stepped for line in lines),
                "subsidy": -subsidy_on(tariff, book.subsidy(month)),
                "fuels": [(FUELS[fuel].ja, price) for fuel, price in book.billable(month, tariff).items()],
                "steps": [*book.steps(month, tariff), *lines[0].price.steps],
            }
        )
    return sheets


def price_notice_pdf(*, code: str, month: Month, today: date) -> bytes:
    utility = the_utility()
    try:
        sheets = _sheets(Catalog().versions[code], month, utility)
    except TariffError as error:
        raise Refusal(local(error.text)) from error
    context = {
        "title": "ガス料金（単位料金）のお知らせ",
        "issuer": issuer_of(utility),
        "today": today,
        "month": month,
        "last_month": month - 1,
        "sheets": sheets,
        "subsidy_limit": SUBSIDY_LIMIT,
    }
    return _render("documents/price_notice.html", context)


def previous_version(version: TariffVersion) -> TariffVersion:
    previous, _following = neighbours(version)
    if previous is None:
        raise Refusal(_("There is no earlier approved version to compare this one with."))
    require_readable(version.tariff)
    require_readable(previous.tariff)
    return previous


def revision_notice_pdf(*, version: TariffVersion, today: date) -> bytes:
    tariff = version.tariff
    changes = differences(previous_version(version).tariff, tariff)
    context = {
        "title": "ガス料金改定のお知らせ",
        "issuer": issuer_of(the_utility()),
        "today": today,
        "is_draft": not version.approved,
        "tariff": tariff,
        "tax_percent": percent(tariff.tax_rate),
        "changes": [each for each in changes if each.concerns_customers],
        "sheets": rate_sheets(tariff),
    }
    return _render("documents/revision_notice.html", context)
