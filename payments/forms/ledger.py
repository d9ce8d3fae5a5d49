from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.ui.forms import DayField, Form, IntegerField
from contracts.models import Customer
from payments.models import Entry
from payments.selectors.ledger import open_invoices

LARGEST_AMOUNT = 10**12


def _amount() -> IntegerField:
    return IntegerField(label=_("Amount"), min_value=1, max_value=LARGEST_AMOUNT)


class InvoiceChoices(Form):
    wide = ("invoice_ids", "note")

    def __init__(self, *arguments: Any, customer: Customer, **options: Any) -> None:
        super().__init__(*arguments, **options)
        label = _("%(number)s (%(month)s, due %(due)s): %(open)s")
        choices = [
            (
                item.pk,
                label
                % {
                    "number": item.invoice.reference,
                    "month": formatting.month(item.invoice.month),
                    "due": formatting.day(item.due_on),
                    "open": formatting.yen(item.outstanding),
                },
            )
            for item in open_invoices(customer)
        ]
        if choices:
            self.fields["invoice_ids"] = forms.TypedMultipleChoiceField(
                label=_("For these invoices"),
                help_text=_("With none ticked, the invoices that fell due first."),
                choices=choices,
                coerce=int,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )


class ReceiptForm(InvoiceChoices):
    amount = _amount()
    paid_on = DayField(label=_("Paid on"))
    method = forms.ChoiceField(label=_("Payment method"), choices=Entry.Method.choices)
    bank_fee = IntegerField(
        label=_("Bank fee deducted"),
        required=False,
        max_value=10_000,
        help_text=_("On a bank transfer, if the utility bears it."),
    )
    delayed_by_utility = forms.BooleanField(label=_("The utility delayed this debit"), required=False)
    note = forms.CharField(label=_("Note"), required=False, max_length=200)
    # A second click sends the same token, and books nothing.
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    def clean(self) -> None:
        if self.cleaned_data.get("delayed_by_utility") and self.cleaned_data.get("method") != Entry.Method.DEBIT:
            self.add_error("delayed_by_utility", _("This applies only to a direct debit."))

    def receipt(self, customer: Customer) -> Entry:
        fields = {name: value for name, value in self.cleaned_data.items() if name not in ("bank_fee", "token")}
        return Entry(customer=customer, source=f"form:{self.cleaned_data['token']}", **fields)


class RefundForm(Form):
    amount = _amount()
    paid_on = DayField(label=_("Paid on"))
    method = forms.ChoiceField(
        label=_("Payment method"),
        choices=[(each.value, each.label) for each in (Entry.Method.TRANSFER, Entry.Method.CASH)],
    )
    note = forms.CharField(label=_("Reason"), max_length=200)


class WriteOffForm(InvoiceChoices):
    amount = _amount()
    note = forms.CharField(label=_("Reason"), max_length=200)


class ReversalForm(Form):
    note = forms.CharField(label=_("Reason"), max_length=200)
    wide = ("note",)
