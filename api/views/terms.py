"""A contract's discount options and own prices."""

from typing import Any

from django import forms
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.framework.errors import problem
from api.serializers.approvals import WaitingSerializer
from api.serializers.terms import OptionsAndPricesSerializer, TermsChangeSerializer
from api.views.base import ApiView
from billing.services.terms import change_terms
from common import clock
from common.accounts.roles import EDIT_RECORDS, READ
from common.ui.forms import DayField
from contracts.forms.terms import price_field
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import offer_to, terms_as_json
from tariffs.terms import TermsChange


def _parsed(field: forms.Field, value: str | None, place: str) -> Any:
    try:
        return field.clean(value)
    except forms.ValidationError as error:
        raise problem(400, " ".join(error.messages), place) from error


class ContractTerms(ApiView):
    roles = {"get": READ, "put": EDIT_RECORDS}
    queryset = Contract.objects.all()
    serializer_class = OptionsAndPricesSerializer

    def _terms_of(self, contract: Contract) -> Response:
        offer = offer_to(contract, Catalog())
        return self.respond(
            {"terms": terms_as_json(contract), "offered_options": offer.options, "negotiable_prices": offer.prices}
        )

    @extend_schema(operation_id="get_contract_terms")
    def get(self, request: Request, pk: int) -> Response:
        """Read a contract's discount options and own prices"""
        return self._terms_of(self.get_object())

    @extend_schema(
        operation_id="set_contract_terms",
        request=TermsChangeSerializer,
        responses={200: OptionsAndPricesSerializer, 202: WaitingSerializer},
    )
    def put(self, request: Request, pk: int) -> Response:
        """Set options and own prices for the readings between two days

        What is not named stays as it is. Own prices wait for an approver, as do options that lower a reading already
        taken. A billed reading needs a correction of `contract-terms/{id}/`."""
        data, contract = self.validated(TermsChangeSerializer), self.get_object()
        first_day, last_day = (_parsed(DayField(required=False), data.get(n), n) for n in ("first_day", "last_day"))
        prices = {name: _parsed(price_field(name), v, f"prices.{name}") for name, v in data.get("prices", {}).items()}
        change = TermsChange(first_day, last_day, data.get("options", {}), prices)
        reason = data.get("reason", "")
        return self._terms_of(change_terms(contract=contract, change=change, reason=reason, today=clock.today()))
