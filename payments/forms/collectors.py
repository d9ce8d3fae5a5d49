import re
import unicodedata
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.ui.forms import IntegerField, ModelForm
from payments.domain.zengin.kana import bank_text
from payments.models import Collector

DIGITS = {"originator_code": 10, "bank_code": 4, "branch_code": 3, "account_number": 7}
KANA = {"originator_name": 40, "bank_name": 15, "branch_name": 15}
ORIGINATOR_FIELDS = (
    "originator_code",
    "originator_name",
    "bank_code",
    "bank_name",
    "branch_code",
    "branch_name",
    "account_type",
    "account_number",
)


def _digits(text: str, count: int) -> str:
    digits = unicodedata.normalize("NFKC", text)
    if not re.fullmatch(f"[0-9]{{{count}}}", digits):
        raise Refusal(_("Enter exactly %(count)s digits.") % {"count": count})
    return digits


class DebitTermsForm(ModelForm):
    """Puts the header of a request file into the banks' digits and kana."""

    debit_day = IntegerField(
        label=_("Debit day of the month"),
        required=False,
        max_value=31,
        help_text=_("31 is the month's last day. Without one, invoices print no debit date."),
    )
    notice_days = IntegerField(
        label=_("Days from issue to debit, at least"),
        required=False,
        min_value=1,
        max_value=45,
        help_text=_("Time for the invoice to arrive and the file to reach the bank. 10 if empty."),
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["debit_day"] = self.instance.debit_day or None

    def clean(self) -> None:
        super().clean()
        for name in ("debit_day", "notice_days"):
            if name in self.data and name not in self.errors and self.cleaned_data[name] is None:
                self.cleaned_data[name] = self.instance._meta.get_field(name).get_default()
        for widths, convert in ((DIGITS, _digits), (KANA, bank_text)):
            for name, width in widths.items():
                if text := self.cleaned_data.get(name):
                    try:
                        self.cleaned_data[name] = convert(text, width)
                    except Refusal as refusal:
                        self.add_error(name, str(refusal))


class CollectorForm(DebitTermsForm):
    bank_codes = forms.CharField(
        label=_("Debits accounts at"),
        required=False,
        help_text=_("The codes of the customers' banks, with spaces between. Japan Post is 9900. Empty it to stop."),
    )
    sections = (
        ("", ("name", "bank_codes", "debit_day", "notice_days")),
        (_("The utility's account for direct debits"), ORIGINATOR_FIELDS),
    )
    wide = ("name", "bank_codes")

    class Meta(ModelForm.Meta):
        model = Collector
        fields = ("name", "bank_codes", "debit_day", "notice_days", *ORIGINATOR_FIELDS)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["bank_codes"] = " ".join(self.instance.bank_codes)
        for name in (*DIGITS, "originator_name"):
            self.fields[name].required = True

    def clean_bank_codes(self) -> list[str]:
        words = re.findall(r"[^\s,、]+", unicodedata.normalize("NFKC", self.cleaned_data["bank_codes"]))
        try:
            return sorted({_digits(word, DIGITS["bank_code"]) for word in words})
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
