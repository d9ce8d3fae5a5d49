"""Terminations, and moves out and in."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import problem
from api.framework.validation import FormT, referred_record, valid_form
from api.serializers.approvals import WaitingSerializer
from api.serializers.moves import MoveSerializer, NewMoveSerializer, NewTerminationSerializer, TerminationSerializer
from api.views.base import ApiView, ListView, idempotent
from common import clock
from common.accounts.roles import EDIT_RECORDS, READ, STAFF
from common.errors import Refusal
from common.text import search_key
from contracts.models import Contract, Customer, SupplyPoint
from settlements.forms.life import TerminationForm
from settlements.forms.moves import MoveInForm, MoveOutForm
from settlements.models import Move, Termination
from settlements.services.life import moves, terminations

_OF_SOME_TARIFFS = ("notified_on", "notified_by_retailer", "mains_share", "mains_completed_on", "ineligible_since")


def _form_with_indexes(
    form_class: type[FormT], data: Mapping[str, Any], at: SupplyPoint, within: str = "", **options: Any
) -> FormT:
    """The page has a field for each meter, where a request has a list."""
    meters = dict(at.meters.filter(removed_on=None).values_list("search_text", "pk"))
    typed, paths = dict(data), options.pop("paths", {})
    for place, row in enumerate(typed.pop("indexes", ())):
        path = f"{within}.indexes[{place}]".removeprefix(".")
        if (meter := meters.get(search_key(row["meter"]))) is None:
            raise problem(400, _("No meter in place here has this number."), f"{path}.meter")
        if f"meter_{meter}" in typed:
            raise problem(400, _("This is given twice."), path)
        typed[f"meter_{meter}"], paths[f"meter_{meter}"] = str(row["index"]), f"indexes[{place}].index"
    form = valid_form(form_class, typed, paths=paths, within=within, **options)
    _refuse_what_the_tariff_lacks(form, data, within)
    return form


def _refuse_what_the_tariff_lacks(form: forms.BaseForm, data: Mapping[str, Any], within: str) -> None:
    for name in _OF_SOME_TARIFFS:
        if data.get(name) and name not in form.fields:
            message = _("This tariff does not have %(names)s.") % {"names": name}
            raise problem(400, message, f"{within}.{name}".removeprefix("."))


class TerminationList(ListView):
    roles = {"get": READ, "post": STAFF}
    queryset = Termination.objects.select_related("contract")
    serializer_class = TerminationSerializer
    filterset_class = filters.TerminationFilters

    @extend_schema(operation_id="list_terminations")
    def get(self, request: Request) -> Response:
        """List terminations"""
        return self.list(request)

    @extend_schema(
        operation_id="create_termination",
        request=NewTerminationSerializer,
        responses={201: TerminationSerializer, 202: WaitingSerializer},
    )
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Terminate a contract

        Its final bill comes with that month's run, and any fee or refund as a settlement after that."""
        data, today = self.validated(NewTerminationSerializer), clock.today()
        contract = referred_record(Contract, data, "contract")
        form = _form_with_indexes(TerminationForm, data, contract.supply_point, contract=contract, today=today)
        return self.respond(terminations.terminate(contract=contract, ending=form.ending(), today=today))


class TerminationDetail(ApiView):
    roles = {"get": READ, "delete": STAFF}
    queryset = Termination.objects.select_related("contract")
    serializer_class = TerminationSerializer

    @extend_schema(operation_id="get_termination")
    def get(self, request: Request, pk: int) -> Response:
        """Read a termination"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="withdraw_termination")
    def delete(self, request: Request, pk: int) -> Response:
        """Withdraw a termination on which no final reading or settlement rests"""
        terminations.withdraw_termination(termination=self.get_object(), today=clock.today())
        return Response(status=204)


def _leaving(site: SupplyPoint, data: dict[str, Any]) -> moves.Leaving:
    contract = site.contracts.filter(voided=False, ends_on=None).first()
    if contract is None:
        raise Refusal(_("Nobody holds this supply point, so nobody can move out."), field="move_out")
    typed = {**data, "requested_for": data["ends_on"]}
    options = {"contract": contract, "today": clock.today(), "paths": {"requested_for": "ends_on"}}
    return _form_with_indexes(MoveOutForm, typed, site, "move_out", **options).leaving()


def _arriving(site: SupplyPoint, data: dict[str, Any], leaving: moves.Leaving | None) -> moves.Arriving:
    customer = Customer.objects.filter(pk=data["customer"]).first()
    if customer is None:
        raise problem(400, _("No record has this id."), "move_in.customer")
    day_after = {"starts_on": str(leaving.ending.requested_for + timedelta(1))} if leaving else {}
    return _form_with_indexes(MoveInForm, day_after | data, site, "move_in", site=site).arriving(customer)


class MoveList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = Move.objects.select_related("left", "entered").prefetch_related("entered__opening_indexes")
    serializer_class = MoveSerializer
    filterset_class = filters.MoveFilters

    @extend_schema(operation_id="list_moves")
    def get(self, request: Request) -> Response:
        """List moves out and in"""
        return self.list(request)

    @extend_schema(
        operation_id="create_move", request=NewMoveSerializer, responses={201: MoveSerializer, 202: WaitingSerializer}
    )
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Record a move out, a move in, or both

        With only a move out, the site is left vacant."""
        data = self.validated(NewMoveSerializer)
        site = referred_record(SupplyPoint, data, "supply_point")
        leaving = _leaving(site, data["move_out"]) if "move_out" in data else None
        arriving = _arriving(site, data["move_in"], leaving) if "move_in" in data else None
        return self.respond(moves.move(site=site, leaving=leaving, arriving=arriving, today=clock.today()))


class MoveDetail(ApiView):
    roles = {"get": READ, "delete": EDIT_RECORDS}
    queryset = Move.objects.all()
    serializer_class = MoveSerializer

    @extend_schema(operation_id="get_move")
    def get(self, request: Request, pk: int) -> Response:
        """Read a move"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="undo_move")
    def delete(self, request: Request, pk: int) -> Response:
        """Undo a move on which nothing has been billed"""
        moves.undo_move(made=self.get_object(), today=clock.today())
        return Response(status=204)
