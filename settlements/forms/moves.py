"""The parts of a move: who leaves, who comes, and the newcomer's contract."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form, PostalCodeField, printable
from contracts.forms.contracts import QUANTITY_FIELDS, ContractForm
from contracts.forms.customers import CustomerForm
from contracts.forms.references import CustomerField
from contracts.models import Contract, Customer, SupplyPoint
from metering.forms.meters import IndexField, finest_places
from settlements.forms.life import TerminationForm
from settlements.models import Cause
from settlements.services.life.moves import Arriving, Leaving, first_billing_month

_NOT_OF_A_MOVE = ("afterwards", "rate_plan", "temporary", "notified_by_retailer", *QUANTITY_FIELDS)


class MoveOutForm(TerminationForm):
    postal_code = PostalCodeField(label=_("Forwarding postal code"), required=False)
    address = forms.CharField(
        label=_("Forwarding address"),
        required=False,
        max_length=100,
        validators=[printable],
        help_text=_("It becomes the customer's address on the last day. Leave it empty if their address stays."),
    )
    wide = ("address",)  # type: ignore[assignment]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in _NOT_OF_A_MOVE:
            self.fields.pop(name, None)
        self.fields["requested_for"] = DayField(label=_("Last day of supply"))
        self.initial.update(cause=Cause.CUSTOMER, reason="転居")
        indexes = [f"meter_{meter.pk}" for meter in self.meters]
        for name in indexes:
            self.fields[name].help_text = _("For a move that is still to come, enter it later under Readings.")
        self.sections = (
            ("", ("requested_for", *indexes, "postal_code", "address", "cause", "reason", "notified_on")),
            ("", ("ineligible_since", "mains_share", "mains_completed_on")),
        )
        self.starts_row = ("postal_code",)

    @property
    def new_plan(self) -> None:
        return None

    def clean(self) -> None:
        super().clean()
        given = [name for name in ("postal_code", "address") if self[name].value()]
        if len(given) == 1:
            lacking = "address" if given == ["postal_code"] else "postal_code"
            self.add_error(lacking, _("Enter both the postal code and the address, or neither."))

    def leaving(self) -> Leaving:
        typed = self.cleaned_data
        return Leaving(self.contract, self.ending(), typed["postal_code"] or "", typed["address"])


class NextHolderForm(Form):
    VACANT, NEW, KNOWN = "vacant", "new", "known"

    who = forms.ChoiceField(label=_("Who moves in"), widget=forms.RadioSelect)
    holder = CustomerField(label=_("The new holder's customer number"), required=False)

    def __init__(self, *arguments: Any, may_stay_vacant: bool, **options: Any) -> None:
        super().__init__(*arguments, **options)
        vacant = [(self.VACANT, _("Nobody yet: the site is vacant"))] if may_stay_vacant else []
        choices = [*vacant, (self.NEW, _("A new customer")), (self.KNOWN, _("A customer who is registered already"))]
        self.fields["who"].choices = choices  # type: ignore[attr-defined]
        self.initial["who"] = choices[0][0]
        # A number that was typed and then hidden must not stop the form.
        self.fields["holder"].required = self["who"].value() == self.KNOWN
        if self.is_bound and not self.fields["holder"].required:
            self.fields["holder"].clean = lambda value: None  # type: ignore[method-assign]


class NewcomerForm(CustomerForm):
    class Meta(CustomerForm.Meta):
        fields = ("name", "kana", "honorific", "phone", "postal_code", "payment_method", "address")  # type: ignore[assignment]


class MoveInForm(ContractForm):
    """The first billing month follows from the first day."""

    def __init__(self, *arguments: Any, site: SupplyPoint, follows: date | None = None, **options: Any) -> None:
        """`follows` is the first day where none is typed: the day after a move out."""
        self.site, self.follows = site, follows
        super().__init__(*arguments, instance=Contract(supply_point=site), **options)
        del self.fields["first_month"], self.fields["new_supply"]
        self.meters = list(site.meters.filter(removed_on=None).order_by("pk"))
        label = _("Index on moving in")
        for meter in self.meters:
            self.fields[f"meter_{meter.pk}"] = IndexField(
                label=f"{label} {meter}",
                required=False,
                places=finest_places,
                help_text=_("Needed after a vacancy. Gas that passed before it is billed to nobody."),
            )

    def follow_a_move_out(self) -> None:
        self.fields["starts_on"].required = False
        self.fields["starts_on"].help_text = _("Leave it empty for the day after the move out.")

    def typed(self, name: str) -> Any:
        if name != "first_month":
            return super().typed(name)
        day = super().typed("starts_on") or self.follows
        return first_billing_month(self.site, day) if day else None

    def clean_starts_on(self) -> date | None:
        day: date | None = self.cleaned_data["starts_on"]
        return day or self.follows

    def index_fields(self) -> list[forms.BoundField]:
        return [self[f"meter_{meter.pk}"] for meter in self.meters]

    def arriving(self, customer: Customer) -> Arriving:
        indexes = {meter.serial: self.cleaned_data[f"meter_{meter.pk}"] for meter in self.meters}
        given = {serial: index for serial, index in indexes.items() if index is not None}
        self.instance.starts_on = self.cleaned_data["starts_on"]
        return Arriving(customer, self.instance, self.quantities if self.asked else None, given)
