import re
import unicodedata
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.ui.forms import IntegerField, ModelForm
from payments.domain.zengin.kana import bank_text
from payments.models import PaymentSettings

DIGITS = {"originator_code": 10, "bank_code": 4, "branch_code": 3, "account_number": 7}
KANA = {"originator_name": 40, "bank_name": 15, "branch_name": 15}
LARGEST_BANK_FEE = 10_000


def _digits(text: str, count: int) -> str:
    digits = unicodedata.normalize("NFKC", text)
    if not re.fullmatch(f"[0-9]{{{count}}}", digits):
        raise Refusal(_("Enter exactly %(count)s digits.") % {"count": count})
    return digits


class PaymentSettingsForm(ModelForm):
    bank_fees = forms.CharField(
        label=_("Bank fees that payers deduct"),
        required=False,
        help_text=_("In yen, with spaces between. A transfer that is short by one of these still matches its invoice."),
    )
    sections = (
        (
            _("The utility's account for direct debits"),
            (
                "originator_code",
                "originator_name",
                "bank_code",
                "bank_name",
                "branch_code",
                "branch_name",
                "account_type",
                "account_number",
                "debit_day",
                "notice_days",
            ),
        ),
        (_("Bank transfer"), ("bank_fees",)),
        (
            _("Account names in the journal"),
            tuple(field.name for field in PaymentSettings._meta.fields if field.name.endswith("_account")),
        ),
    )
    wide = ("bank_fees",)

    class Meta(ModelForm.Meta):
        model = PaymentSettings
        fields = "__all__"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["bank_fees"] = " ".join(map(str, self.instance.bank_fees))

    def clean_bank_fees(self) -> list[int]:
        fee = IntegerField(min_value=1, max_value=LARGEST_BANK_FEE)
        words = [word.rstrip(",、") for word in self.cleaned_data["bank_fees"].split()]
        return sorted({fee.clean(word) for word in words if word})

    def clean(self) -> None:
        super().clean()
        for widths, convert in ((DIGITS, _digits), (KANA, bank_text)):
            for name, width in widths.items():
                if text := self.cleaned_data.get(name):
                    try:
                        self.cleaned_data[name] = convert(text, width)
                    except Refusal as refusal:
                        self.add_error(name, str(refusal))
