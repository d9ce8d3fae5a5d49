from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure
from billing.selectors.pricebook import PriceBook
from billing.services.prices import enter_figure, window_named
from common.accounts.roles import ENTER_BILLING
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between
from common.ui.forms import parse_month
from contracts.importers.references import refuse_differences

FUELS = {
    "lng": "lng",
    "液化天然ガス": "lng",
    "lpg": "lpg",
    "液化石油ガス": "lpg",
    "propane": "propane",
    "プロパン": "propane",
    "butane": "butane",
    "ブタン": "butane",
}
VALUES = ("tons", "thousand_yen", "yen_per_ton")

PRICE_COLUMNS = (
    FileColumn("month", "年月", parse_month, example="2026-07"),
    FileColumn("fuel", "原料", cells.choice(FUELS), example="LNG"),
    FileColumn(
        "tons", "数量トン", between(1, 10**11), aliases=("数量",), required=False, example="5000000", unit=units.TONS
    ),
    FileColumn(
        "thousand_yen",
        "価額千円",
        between(1, 10**11),
        aliases=("価額(千円)",),
        required=False,
        example="450000000",
        unit=units.THOUSAND_YEN,
    ),
    FileColumn(
        "yen_per_ton", "3か月平均価格", between(1, 10**7), aliases=("平均価格",), required=False, unit=units.YEN_PER_TON
    ),
    FileColumn("first_month", "平均の開始月", parse_month, required=False),
    FileColumn("last_month", "平均の終了月", parse_month, required=False),
)


def save_prices(rows: Iterable[Row], outcome: Outcome) -> None:
    book = PriceBook()

    def accept(values: dict[str, Any]) -> bool:
        given = tuple(values[key] is not None for key in VALUES)
        if given not in ((True, True, False), (False, False, True)):
            raise Refusal(_("Give either the quantity and the value, or the three-month price."), field="yen_per_ton")
        basis = FeedstockFigure.Basis.TRADE if given[0] else FeedstockFigure.Basis.PUBLISHED
        first, last = values["first_month"], values["last_month"]
        if given[0] and (first or last):
            raise Refusal(_("Only a published price has a first and a last month."), field="first_month")
        lags = window_named(book, values["month"], first, last)
        named = {"basis": basis, "month": values["month"], "fuel": values["fuel"]}
        named |= {"first_lag": lags.first, "last_lag": lags.last}
        if stored := FeedstockFigure.objects.filter(**named).first():
            refuse_differences(stored, {key: values[key] for key in VALUES})
        figure = FeedstockFigure(**named, **{key: values[key] for key in VALUES})
        return enter_figure(figure=figure, user=outcome.user)

    outcome.take(rows, accept)


register(
    Importer(
        "prices",
        _("Import feedstock prices"),
        _("One row for each month and fuel: that month's trade, or the three-month price for that month's bills."),
        PRICE_COLUMNS,
        ENTER_BILLING,
        save_prices,
        "prices",
        order=50,
    )
)
