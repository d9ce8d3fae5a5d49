"""What is asked when a negotiation is begun, copied, tied to a customer, lost or won."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.accounts.roles import SELL
from common.models import User
from common.ui.forms import Form, printable
from contracts.models import Customer, SupplyPoint
from metering.forms.meters import IndexField, finest_places


class NegotiationForm(Form):
    name = forms.CharField(label=_("Customer or prospect"), max_length=100, validators=[printable])
    address = forms.CharField(label=_("Site address"), max_length=100, required=False, validators=[printable])
    owner = forms.ModelChoiceField(User.objects.none(), label=_("Salesperson"), required=False)
    wide = ("name", "address")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Someone who has left stays on what was theirs until it is handed over.
        sellers = Q(is_active=True, role__in=SELL) | Q(pk=self.initial.get("owner"))
        self.fields["owner"].queryset = User.objects.filter(sellers).order_by("username")  # type: ignore[attr-defined]


class CopyForm(NegotiationForm):
    same_customer = forms.BooleanField(label=_("It is a new supply point of the same customer"), required=False)


class LostForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)
    wide = ("reason",)


class IdentityForm(Form):
    customer = forms.ModelChoiceField(Customer.objects.all(), required=False)
    site = forms.ModelChoiceField(SupplyPoint.objects.all(), required=False)


class FirstMeterForm(Form):
    serial = forms.CharField(label=_("Meter number"), max_length=20, validators=[printable])
    initial_index = IndexField(label=_("Opening index"), initial=0, places=finest_places)


class FloorForm(Form):
    reason_below_floor = forms.CharField(label=_("Reason for staying below the floor"), max_length=200)
    wide = ("reason_below_floor",)
