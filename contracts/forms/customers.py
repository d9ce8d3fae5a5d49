import re
import unicodedata
from typing import Any

import jaconv
from django import forms
from django.utils.translation import gettext_lazy as _

from common.tables import cells
from common.ui.forms import IntegerField, ModelForm, ParsedField
from contracts.models import Customer, PaymentMethod, SupplyPoint
from contracts.selectors.duplicates import COMPARED, duplicate_warnings


def plain_number(value: str) -> str:
    """Customer and contract numbers go into bank files and file names."""
    number = unicodedata.normalize("NFKC", value).upper()
    if not re.fullmatch(r"[0-9A-Z-]*", number):
        raise forms.ValidationError(_("Use digits, letters and hyphens only."))
    return number


def katakana(value: str) -> str:
    kana = str(jaconv.hira2kata(unicodedata.normalize("NFKC", value)))
    if re.search(r"[\u3400-\u9fff\uf900-\ufaff]", kana):
        raise forms.ValidationError(_("Write the reading in kana, without kanji."))
    return kana


class SupplyPointNumberField(ParsedField):
    parse = staticmethod(cells.supply_point_number)
    attributes = {"inputmode": "numeric", "autocomplete": "off"}


class CustomerForm(ModelForm):
    wide = ("name", "kana", "address")

    class Meta(ModelForm.Meta):
        model = Customer
        fields = (
            "name",
            "kana",
            "honorific",
            "number",
            "postal_code",
            "attention",
            "address",
            "phone",
            "email",
            "payment_method",
            "invoices_by_email",
            "slip_fee_exempt",
            "note",
        )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Direct debit starts and stops with a mandate, not here.
        method = self.fields["payment_method"]
        if self.instance.payment_method == PaymentMethod.DEBIT:
            method.disabled = True
        elif isinstance(method, forms.ChoiceField):
            method.choices = [choice for choice in PaymentMethod.choices if choice[0] != PaymentMethod.DEBIT]

    def clean(self) -> None:
        super().clean()
        if (
            self.cleaned_data.get("invoices_by_email")
            and not self.cleaned_data.get("email")
            and "email" not in self.errors
        ):
            self.add_error("email", _("Enter the address that invoices are to be sent to."))

    def likely_duplicates(self) -> list[str]:
        customer = self.instance
        # A number that is taken is refused outright, so there would be nothing to override.
        is_taken = Customer.objects.filter(number=customer.number).exclude(pk=customer.pk).exists()
        return duplicate_warnings(customer) if set(COMPARED) & set(self.changed_data) and not is_taken else []

    def clean_number(self) -> str:
        return plain_number(self.cleaned_data["number"])

    def clean_kana(self) -> str:
        return katakana(self.cleaned_data["kana"])


class SupplyPointForm(ModelForm):
    number = SupplyPointNumberField(label=_("Supply point number"), help_text=_("17 digits."))
    reading_day = IntegerField(
        label=_("Regular reading day"), help_text=_("Day of the month, 1 to 31."), min_value=1, max_value=31
    )
    wide = ("address",)

    class Meta(ModelForm.Meta):
        model = SupplyPoint
        fields = ("number", "name", "address", "reading_group", "reading_day", "use")
