from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import IntegerField, ModelForm
from payments.forms.collectors import ORIGINATOR_FIELDS, DebitTermsForm
from payments.models import PaymentSettings

LARGEST_BANK_FEE = 10_000


class PaymentSettingsForm(DebitTermsForm):
    bank_fees = forms.CharField(
        label=_("Bank fees that payers deduct"),
        required=False,
        help_text=_("In yen, with spaces between. A transfer that is short by one of these still matches its invoice."),
    )
    sections = (
        (_("The utility's account for direct debits"), (*ORIGINATOR_FIELDS, "debit_day", "notice_days")),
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
