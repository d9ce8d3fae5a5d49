"""Customers, their supply points and their meters."""

import django_filters
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from api.endpoints import Call, creates, deletes, lists, operation, reads, route
from api.fields import Integer
from api.listing import IdFilter
from api.shapes import checked, referred, shape, stored, typed
from common import clock
from common.roles import KEEP
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.models import Customer, SupplyPoint
from contracts.services.customers import save_customer, save_supply_point
from contracts.views.customers import CustomerFilters
from metering.forms import MeterForm, RemovalForm
from metering.models import Meter
from metering.services import meters

_CUSTOMER = (
    "id number name kana honorific postal_code address attention phone email invoices_by_email payment_method "
    "slip_fee_exempt note"
)
_METER = "id supply_point serial digits installed_on initial_index capacity unmeasurable removed_on final_index"
CustomerOut = shape("Customer", **stored(Customer, _CUSTOMER))
CustomerIn = shape("CustomerDetails", **typed(CustomerForm))
SiteOut = shape("SupplyPoint", **stored(SupplyPoint, "id customer number name address reading_group reading_day"))
SiteIn = shape("SupplyPointDetails", **typed(SupplyPointForm))
MeterOut = shape("Meter", **stored(Meter, _METER))
ExchangeOut = shape("MeterExchange", removed=MeterOut(), replacement=MeterOut(allow_null=True))


class Filters(CustomerFilters):
    number = django_filters.CharFilter()


class SiteFilters(django_filters.FilterSet):
    customer = IdFilter()
    number = django_filters.CharFilter()
    reading_group = django_filters.CharFilter()


class MeterFilters(django_filters.FilterSet):
    supply_point = IdFilter()


@lists(CustomerOut, Filters)
def list_customers(call: Call) -> QuerySet[Customer]:
    """List customers"""
    return Customer.objects.all()


@creates(KEEP, CustomerIn, CustomerOut)
def create_customer(call: Call) -> Customer:
    """Add a customer"""
    return save_customer(customer=checked(CustomerForm, call.data).instance)


@reads(CustomerOut)
def get_customer(call: Call, pk: int) -> Customer:
    """Read a customer"""
    return get_object_or_404(Customer, pk=pk)


@operation(KEEP, takes=CustomerIn, gives=CustomerOut)
def change_customer(call: Call, pk: int) -> Customer:
    """Change a customer

    Direct debit starts and stops with a mandate, so `payment_method` cannot change to or from it here."""
    form = checked(CustomerForm, call.data, instance=get_object_or_404(Customer, pk=pk))
    return save_customer(customer=form.instance)


@lists(SiteOut, SiteFilters)
def list_supply_points(call: Call) -> QuerySet[SupplyPoint]:
    """List supply points"""
    return SupplyPoint.objects.all()


@creates(KEEP, shape("NewSupplyPoint", customer=Integer(), **typed(SupplyPointForm)), SiteOut)
def create_supply_point(call: Call) -> SupplyPoint:
    """Add a supply point"""
    site = SupplyPoint(customer=referred(Customer, call.data, "customer"))
    return save_supply_point(supply_point=checked(SupplyPointForm, call.data, instance=site).instance)


@reads(SiteOut)
def get_supply_point(call: Call, pk: int) -> SupplyPoint:
    """Read a supply point"""
    return get_object_or_404(SupplyPoint, pk=pk)


@operation(KEEP, takes=SiteIn, gives=SiteOut)
def change_supply_point(call: Call, pk: int) -> SupplyPoint:
    """Change a supply point"""
    form = checked(SupplyPointForm, call.data, instance=get_object_or_404(SupplyPoint, pk=pk))
    return save_supply_point(supply_point=form.instance)


@lists(MeterOut, MeterFilters)
def list_meters(call: Call) -> QuerySet[Meter]:
    """List meters"""
    return Meter.objects.all()


@creates(KEEP, shape("NewMeter", supply_point=Integer(), **typed(MeterForm)), MeterOut)
def create_meter(call: Call) -> Meter:
    """Add a meter"""
    meter = Meter(supply_point=referred(SupplyPoint, call.data, "supply_point"))
    return meters.save_meter(meter=checked(MeterForm, call.data, instance=meter).instance)


@reads(MeterOut)
def get_meter(call: Call, pk: int) -> Meter:
    """Read a meter"""
    return get_object_or_404(Meter, pk=pk)


@operation(KEEP, takes=shape("MeterDetails", **typed(MeterForm)), gives=MeterOut)
def change_meter(call: Call, pk: int) -> Meter:
    """Change a meter"""
    return meters.save_meter(meter=checked(MeterForm, call.data, instance=get_object_or_404(Meter, pk=pk)).instance)


@deletes(KEEP)
def delete_meter(call: Call, pk: int) -> None:
    """Delete a meter that has no reading"""
    meters.delete_meter(meter=get_object_or_404(Meter, pk=pk))


@creates(KEEP, shape("MeterRemoval", **typed(RemovalForm)), ExchangeOut, status=200)
def remove_meter(call: Call, pk: int) -> dict[str, Meter | None]:
    """Remove or exchange a meter

    `serial`, `initial_index` and `digits` describe the meter put in, if any."""
    meter, form = get_object_or_404(Meter, pk=pk), checked(RemovalForm, call.data, today=clock.today())
    data, replacement = form.cleaned_data, form.replacement
    meters.remove_meter(
        meter=meter,
        removed_on=data["removed_on"],
        final_index=data["index"],
        rolled_over=data["rolled_over"],
        replacement=replacement,
    )
    return {"removed": meter, "replacement": replacement}


urlpatterns = [
    route("customers/", "customers", get=list_customers, post=create_customer),
    route("customers/<int:pk>/", "customer", get=get_customer, patch=change_customer),
    route("supply-points/", "supply-points", get=list_supply_points, post=create_supply_point),
    route("supply-points/<int:pk>/", "supply-point", get=get_supply_point, patch=change_supply_point),
    route("meters/", "meters", get=list_meters, post=create_meter),
    route("meters/<int:pk>/", "meter", get=get_meter, patch=change_meter, delete=delete_meter),
    route("meters/<int:pk>/remove/", "meter-remove", post=remove_meter),
]
