"""A billing month's feedstock prices: entered by one person, approved by another."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.framework.errors import problem
from api.framework.validation import valid_form
from api.serializers.approvals import WaitingSerializer
from api.serializers.prices import FiguresSerializer, PriceApprovalSerializer, PricesSerializer
from api.views.base import ApiView
from billing.forms import PricesForm, Slot
from billing.models import Fuel
from billing.selectors.pricebook import PriceBook
from billing.services import prices
from common.accounts.roles import APPROVE, ENTER_BILLING, READ
from common.errors import Refusal
from common.tables import cells
from common.ui.forms import parse_month
from tariffs.feedstock import Lags
from tariffs.months import Month


def _month(text: str, path: str = "month") -> Month:
    try:
        return parse_month(text)
    except cells.CellError as error:
        raise problem(400, str(error), path) from error


def _window(book: PriceBook, month: Month, first: str | None, last: str | None, path: str) -> Lags:
    ends = [
        _month(text, f"{path}.{name}") if text else None
        for name, text in (("first_month", first), ("last_month", last))
    ]
    try:
        return prices.window_named(book, month, *ends)
    except Refusal as refusal:
        raise problem(400, str(refusal), f"{path}.first_month") from refusal


def _prices_of(month: Month) -> dict[str, Any]:
    book = PriceBook()
    figures = book.figures_for(month)
    in_use = {*(each.fuel for each in figures), *(fuel for each in book.tariffs_for(month) for fuel in each.fuels)}
    # Programs that know of three fuels get three, until the utility uses butane.
    fuels = [fuel for fuel in Fuel.values if fuel != Fuel.BUTANE or fuel in in_use]
    return {
        "month": month,
        "figures": figures,
        "prices": [book.price(month, fuel) for fuel in fuels],
        "other_windows": [
            {
                "first_month": month - lags.first,
                "last_month": month - lags.last,
                "prices": [book.price(month, fuel, lags) for fuel in fuels],
            }
            for lags in book.windows(month)[1:]
        ],
        "subsidy": book.subsidy(month),
        "seen": prices.fingerprint(figure for figure in figures if not figure.approved),
    }


class MonthPrices(ApiView):
    roles = {"get": READ, "put": ENTER_BILLING}
    serializer_class = PricesSerializer

    def lock(self) -> None:
        prices.lock_prices()

    @extend_schema(operation_id="get_prices")
    def get(self, request: Request, month: str) -> Response:
        """Read a billing month's prices"""
        return self.respond(_prices_of(_month(month)))

    @extend_schema(
        operation_id="enter_prices",
        request=FiguresSerializer,
        responses={200: PricesSerializer, 202: WaitingSerializer},
    )
    def put(self, request: Request, month: str) -> Response:
        """Enter published prices, or the trade of the months behind them

        Null removes a figure. Figures that are not named stay as they are. Changing or removing an approved figure
        waits for an approver."""
        data = self.validated(FiguresSerializer)
        billing_month, values, paths = _month(month), {}, {}
        book = PriceBook()
        window = sorted({str(each) for lags in book.windows(billing_month) for each in lags.months(billing_month)})
        for basis, rows in data.items():
            for place, row in enumerate(rows):
                fuel, path = row.pop("fuel"), f"{basis}[{place}]"
                if "month" in row and row["month"] not in window:
                    raise problem(400, _("Give one of: %(choices)s.") % {"choices": ", ".join(window)}, f"{path}.month")
                lags = _window(book, billing_month, row.pop("first_month", None), row.pop("last_month", None), path)
                slot = Slot(basis, Month.parse(row.pop("month")) if "month" in row else billing_month, lags)
                for part, value in row.items():
                    if (name := slot.input_name(fuel, part)) in values:
                        raise problem(400, _("This is given twice."), path)
                    values[name], paths[name] = value, f"{path}.{part}"
        form = valid_form(PricesForm, values, paths=paths, month=billing_month, book=book)
        prices.enter_figures(figures=form.figures(), user=self.user)
        return self.respond(_prices_of(billing_month))


class ApprovePrices(ApiView):
    roles = {"post": APPROVE}
    serializer_class = PricesSerializer

    @extend_schema(operation_id="approve_prices", request=PriceApprovalSerializer)
    def post(self, request: Request, month: str) -> Response:
        """Approve the figures that you have read

        Send back the `seen` that came with them."""
        data = self.validated(PriceApprovalSerializer)
        prices.approve_prices(month=_month(month), seen=data["seen"], user=self.user)
        return self.respond(_prices_of(_month(month)))
