"""A billing month's feedstock prices: entered by one person, approved by another."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework.serializers import ChoiceField

from api.endpoints import Call, operation, reads, route
from api.errors import problem
from api.fields import DecimalString, Integer, MonthString, Text, Words
from api.shapes import checked, shape, stored
from billing.forms import PricesForm
from billing.models import FeedstockFigure, Fuel
from billing.pricebook import PriceBook
from billing.services import prices
from common.forms import parse_month
from common.roles import APPROVE, BILL
from common.tables import cells
from tariffs.feedstock import price_window
from tariffs.months import Month

_Figure = shape("FeedstockFigure", **stored(FeedstockFigure, "basis month fuel tons thousand_yen yen_per_ton approved"))
_Price = shape(
    "FuelPrice", fuel=ChoiceField(Fuel.values), yen_per_ton=Integer(allow_null=True), problem=Words(allow_null=True)
)
PricesOut = shape(
    "Prices",
    month=MonthString(),
    figures=_Figure(many=True),
    prices=_Price(many=True),
    subsidy=DecimalString(help_text="Yen per m³, with tax."),
    seen=Text(allow_blank=True, help_text="Names the figures that await approval."),
)
_Published = shape("PublishedPrice", fuel=ChoiceField(Fuel.values), yen_per_ton=Integer(allow_null=True))
_Trade = shape(
    "Trade",
    fuel=ChoiceField(Fuel.values),
    month=MonthString(),
    tons=Integer(allow_null=True),
    thousand_yen=Integer(allow_null=True),
)
PricesIn = shape("Figures", published=_Published(many=True, required=False), trade=_Trade(many=True, required=False))


def _month(text: str) -> Month:
    try:
        return parse_month(text)
    except cells.CellError as error:
        raise problem(400, str(error), "month") from error


def _prices_of(month: Month) -> dict[str, Any]:
    book = PriceBook()
    figures = book.figures_for(month)
    return {
        "month": month,
        "figures": figures,
        "prices": [book.price(month, fuel) for fuel in Fuel.values],
        "subsidy": book.subsidy(month),
        "seen": prices.fingerprint(figure for figure in figures if not figure.approved),
    }


@reads(PricesOut)
def get_prices(call: Call, month: str) -> dict[str, Any]:
    """Read a billing month's prices"""
    return _prices_of(_month(month))


@operation(BILL, takes=PricesIn, gives=PricesOut, may_wait=True)
def enter_prices(call: Call, month: str) -> dict[str, Any]:
    """Enter published prices, or the trade of the three months behind them

    Null removes a figure. Figures that are not named stay as they are. Changing or removing an approved figure
    waits for an approver."""
    billing_month, values, paths = _month(month), {}, {}
    window = [str(each) for each in price_window(billing_month)]
    for basis, rows in call.data.items():
        for place, row in enumerate(rows):
            fuel, path = row.pop("fuel"), f"{basis}[{place}]"
            if "month" in row and row["month"] not in window:
                raise problem(400, _("Give one of: %(choices)s.") % {"choices": ", ".join(window)}, f"{path}.month")
            slot = f"{fuel}-{row.pop('month', billing_month)}"
            for part, value in row.items():
                if f"{slot}-{part}" in values:
                    raise problem(400, _("This is given twice."), path)
                values[f"{slot}-{part}"], paths[f"{slot}-{part}"] = value, f"{path}.{part}"
    form = checked(PricesForm, values, paths=paths, month=billing_month, book=PriceBook())
    prices.enter_figures(figures=form.figures(), user=call.user)
    return _prices_of(billing_month)


@operation(APPROVE, takes=shape("PriceApproval", seen=Text()), gives=PricesOut)
def approve_prices(call: Call, month: str) -> dict[str, Any]:
    """Approve the figures that you have read

    Send back the `seen` that came with them."""
    prices.approve_prices(month=_month(month), seen=call.data["seen"], user=call.user)
    return _prices_of(_month(month))


urlpatterns = [
    route("prices/<month>/", "prices", get=get_prices, put=enter_prices),
    route("prices/<month>/approve/", "prices-approve", post=approve_prices),
]
