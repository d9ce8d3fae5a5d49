"""A month's adjusted unit prices, tariff by tariff."""

from dataclasses import dataclass

from billing.models.prices import window_title
from billing.selectors.pricebook import PriceBook
from contracts.selectors.catalog import Catalog
from tariffs.errors import MissingVersion
from tariffs.feedstock import USUAL_LAGS, AdjustedPrice, lags_of, unit_price_table
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.versions import version_for


@dataclass(frozen=True)
class UnitPrice:
    label: Text
    price: AdjustedPrice


@dataclass(frozen=True)
class TariffPrices:
    tariff: Tariff
    rows: list[UnitPrice]
    problem: Text | None = None
    approved: bool = False
    # Said only where it is not the usual one.
    window: str = ""


def month_prices(month: Month, catalog: Catalog, book: PriceBook) -> list[TariffPrices]:
    """Unapproved figures count too, so that an approver sees what they would do."""
    entries = []
    for latest in catalog.all_in_force(month.last_day):
        try:
            tariff = version_for(catalog.versions[latest.id], month.last_day, month.last_day)
        except MissingVersion as error:
            entries.append(TariffPrices(latest, [], error.text))
            continue
        fuels = book.prices_of(month, tariff)
        if lacking := [price.problem for price in fuels if price.yen_per_ton is None]:
            entries.append(TariffPrices(tariff, [], lacking[0]))
            continue
        prices = {price.fuel: price.yen_per_ton for price in fuels if price.yen_per_ton}
        rows = [
            UnitPrice(_label(tariff, row.plan_id, row.label), row.price)
            for row in unit_price_table(tariff, month, prices)
        ]
        window = "" if lags_of(tariff) == USUAL_LAGS else window_title(month, lags_of(tariff))
        entries.append(TariffPrices(tariff, rows, approved=not any(price.problem for price in fuels), window=window))
    return entries


def _label(tariff: Tariff, plan_id: str, table: Text) -> Text:
    if len(tariff.plans) == 1:
        return table
    plan = tariff.plans[plan_id]
    return Text(f"{plan.name} {table.ja}".strip(), f"{plan.name_en} {table.en}".strip())
