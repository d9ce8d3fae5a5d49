"""Customers, their supply points and their meters."""

from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import Problem
from api.framework.validation import referred_record, valid_form
from api.serializers.approvals import WaitingSerializer
from api.serializers.customers import (
    CustomerDetailsSerializer,
    CustomerSerializer,
    MeterDetailsSerializer,
    MeterExchangeSerializer,
    MeterRemovalSerializer,
    MeterSerializer,
    NewMeterSerializer,
    NewSupplyPointSerializer,
    SupplyPointDetailsSerializer,
    SupplyPointSerializer,
)
from api.serializers.fields import WHOLE_ONLY
from api.views.base import ApiView, ListView, idempotent
from common import clock
from common.accounts.roles import EDIT_RECORDS, READ
from common.database.locks import lock_rows
from common.models import User
from contracts.forms.customers import SupplyPointForm
from contracts.forms.dossiers import OwnedCustomerForm
from contracts.models import Customer, SupplyPoint
from contracts.services.customers import save_supply_point
from contracts.services.dossiers import save_with_owner
from metering.forms.meters import MeterForm, RemovalForm
from metering.models import Meter
from metering.selectors.places import Places
from metering.services import meters


def _save_customer(data: dict[str, Any], customer: Customer | None = None) -> Customer:
    if name := data.get("owner"):
        # The form refuses a key that nobody has.
        data = data | {"owner": User.objects.filter(username=name).values_list("pk", flat=True).first() or -1}
    return save_with_owner(customer=valid_form(OwnedCustomerForm, data, instance=customer).instance)


class CustomerList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = Customer.objects.select_related("owner")
    serializer_class = CustomerSerializer
    filterset_class = filters.CustomerFilters

    @extend_schema(operation_id="list_customers")
    def get(self, request: Request) -> Response:
        """List customers"""
        return self.list(request)

    @extend_schema(operation_id="create_customer", request=CustomerDetailsSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Add a customer"""
        data = self.validated(CustomerDetailsSerializer)
        return self.respond(_save_customer(data))


class CustomerDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS}
    queryset = Customer.objects.select_related("owner")
    serializer_class = CustomerSerializer

    @extend_schema(operation_id="get_customer")
    def get(self, request: Request, pk: int) -> Response:
        """Read a customer"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="change_customer", request=CustomerDetailsSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a customer

        Direct debit starts and stops with a mandate, so `payment_method` cannot change to or from it here."""
        data = self.validated(CustomerDetailsSerializer)
        return self.respond(_save_customer(data, self.get_object()))


class SupplyPointList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = SupplyPoint.objects.all()
    serializer_class = SupplyPointSerializer
    filterset_class = filters.SupplyPointFilters

    @extend_schema(operation_id="list_supply_points")
    def get(self, request: Request) -> Response:
        """List supply points"""
        return self.list(request)

    @extend_schema(operation_id="create_supply_point", request=NewSupplyPointSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Add a supply point"""
        data = self.validated(NewSupplyPointSerializer)
        site = SupplyPoint(customer=referred_record(Customer, data, "customer"))
        return self.respond(save_supply_point(supply_point=valid_form(SupplyPointForm, data, instance=site).instance))


class SupplyPointDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS}
    queryset = SupplyPoint.objects.all()
    serializer_class = SupplyPointSerializer

    @extend_schema(operation_id="get_supply_point")
    def get(self, request: Request, pk: int) -> Response:
        """Read a supply point"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="change_supply_point", request=SupplyPointDetailsSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a supply point"""
        data = self.validated(SupplyPointDetailsSerializer)
        form = valid_form(SupplyPointForm, data, instance=self.get_object())
        return self.respond(save_supply_point(supply_point=form.instance))


class MeterList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = Meter.objects.all()
    serializer_class = MeterSerializer
    filterset_class = filters.MeterFilters

    @extend_schema(operation_id="list_meters")
    def get(self, request: Request) -> Response:
        """List meters"""
        return self.list(request)

    @extend_schema(operation_id="create_meter", request=NewMeterSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Add a meter"""
        data = self.validated(NewMeterSerializer)
        meter = Meter(supply_point=referred_record(SupplyPoint, data, "supply_point"))
        return self.respond(meters.save_meter(meter=valid_form(MeterForm, data, instance=meter).instance))


class MeterDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS, "delete": EDIT_RECORDS}
    queryset = Meter.objects.all()
    serializer_class = MeterSerializer

    def lock(self) -> None:
        lock_rows(SupplyPoint.objects.filter(meters=self.kwargs["pk"]))
        super().lock()

    @extend_schema(operation_id="get_meter")
    def get(self, request: Request, pk: int) -> Response:
        """Read a meter"""
        return self.respond(self.get_object())

    @extend_schema(
        operation_id="change_meter",
        request=MeterDetailsSerializer,
        responses={200: MeterSerializer, 202: WaitingSerializer},
    )
    def patch(self, request: Request, pk: int) -> Response:
        """Change a meter

        A multiplier, pressure or arrangement that lowers a reading already entered waits for an approver."""
        data = self.validated(MeterDetailsSerializer)
        meter = meters.save_meter(meter=valid_form(MeterForm, data, instance=self.get_object()).instance)
        return self.respond(meter)

    @extend_schema(operation_id="delete_meter")
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a meter that has no reading"""
        meters.delete_meter(meter=self.get_object())
        return Response(status=204)


class RemoveMeter(ApiView):
    roles = {"post": EDIT_RECORDS}
    queryset = Meter.objects.all()
    serializer_class = MeterExchangeSerializer

    @extend_schema(operation_id="remove_meter", request=MeterRemovalSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Remove or exchange a meter

        `serial`, `initial_index`, `digits`, `capacity`, `certified_until` and `multiplier` describe the meter
        put in, if any."""
        data = self.validated(MeterRemovalSerializer)
        meter = self.get_object()
        form = valid_form(RemovalForm, data, today=clock.today(), old_multiplier=meter.multiplier)
        in_tenths = [name for name in ("index", "initial_index") if isinstance(data.get(name), Decimal)]
        if in_tenths and not Places().at(meter.supply_point_id, form.cleaned_data["removed_on"]):
            raise Problem(400, [(name, str(WHOLE_ONLY)) for name in in_tenths])
        data, replacement = form.cleaned_data, form.replacement
        meters.remove_meter(
            meter=meter,
            removed_on=data["removed_on"],
            final_index=data["index"],
            rolled_over=data["rolled_over"],
            replacement=replacement,
        )
        return self.respond({"removed": meter, "replacement": replacement})
