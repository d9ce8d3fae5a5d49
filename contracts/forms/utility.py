import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from stdnum.jp import cn

from common.tables import cells
from common.ui.forms import Form, IntegerField, ModelForm
from contracts.models import Utility
from contracts.selectors.catalog import Catalog
from tariffs.months import Month

LARGEST_TARIFF_FILE = 200_000
MOST_TILL_DAYS = 999


class UtilityForm(ModelForm):
    registration_number = forms.CharField(label=_("Invoice registration number"), help_text=_("T and 13 digits."))
    extra_holidays = forms.CharField(
        label=_("Extra holidays"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One date a line. Weekends, national holidays and 31 December to 3 January always count."),
    )
    sections = (
        (
            _("As printed on invoices"),
            ("name", "registration_number", "postal_code", "phone", "address", "transfer_account", "notice"),
        ),
        (
            _("Billing"),
            (
                "general_tariff",
                "obligation_days",
                "extra_holidays",
                "second_person_approves",
                "shares_overestimates",
                "drafts_daily",
            ),
        ),
        (
            _("Payment slip"),
            (
                "slip_fee",
                "slip_fee_from",
                "slip_company_code",
                "slip_client_code",
                "slip_till_days",
                "slip_never_expires",
            ),
        ),
        (_("Heat and CO₂"), ("calorific_value", "lower_heating_value", "gas_co2", "power_co2")),
    )
    wide = ("address", "transfer_account", "notice")

    class Meta(ModelForm.Meta):
        model = Utility
        fields = "__all__"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["extra_holidays"] = "\n".join(map(str, self.instance.extra_holidays))
        general, days = self.fields["general_tariff"], self.fields["obligation_days"]
        self.fields["general_tariff"] = forms.ChoiceField(
            label=general.label,
            help_text=general.help_text,
            required=False,
            choices=[("", "—"), *Catalog().tariff_choices("general")],
        )
        self.fields["obligation_days"] = IntegerField(
            label=days.label, help_text=days.help_text, initial=days.initial, max_value=31
        )

    def clean_registration_number(self) -> str:
        number = re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", self.cleaned_data["registration_number"])).upper()
        if not re.fullmatch(r"T[0-9]{13}", number):
            raise forms.ValidationError(_("T and 13 digits."))
        if not cn.is_valid(number[1:]):
            raise forms.ValidationError(_("The check digit (the first of the 13) does not match the rest."))
        return number

    def clean_calorific_value(self) -> Decimal | None:
        return self._heat("calorific_value")

    def clean_lower_heating_value(self) -> Decimal | None:
        lower, standard = self._heat("lower_heating_value"), self.cleaned_data.get("calorific_value")
        if lower and standard and lower > standard:
            raise forms.ValidationError(_("This cannot be above the standard calorific value."))
        return lower

    def _heat(self, name: str) -> Decimal | None:
        value: Decimal | None = self.cleaned_data[name]
        if value is not None and not 10 <= value <= 150:
            raise forms.ValidationError(_("Enter MJ per m³, between 10 and 150."))
        return value

    def clean_slip_fee(self) -> int:
        return self.cleaned_data["slip_fee"] or 0

    def clean_slip_fee_from(self) -> Month | None:
        first: Month | None = self.cleaned_data["slip_fee_from"]
        if self.cleaned_data.get("slip_fee") and first is None:
            raise forms.ValidationError(_("Enter the month from which the fee is charged."))
        return first

    def clean_slip_company_code(self) -> str:
        code = unicodedata.normalize("NFKC", self.cleaned_data["slip_company_code"])
        if code and not re.fullmatch(r"[0-9]{6}", code):
            raise forms.ValidationError(_("Enter exactly %(count)s digits.") % {"count": 6})
        return code

    def clean_slip_client_code(self) -> str:
        code = unicodedata.normalize("NFKC", self.cleaned_data["slip_client_code"])
        if code and not re.fullmatch(r"[0-9]{4,5}", code):
            raise forms.ValidationError(_("Enter 4 or 5 digits."))
        return code

    def clean_slip_till_days(self) -> int:
        days: int = self.cleaned_data["slip_till_days"] or 0
        if days > MOST_TILL_DAYS:
            raise forms.ValidationError(_("Enter %(limit)s or less.") % {"limit": MOST_TILL_DAYS})
        return days

    def clean_extra_holidays(self) -> list[date]:
        try:
            return sorted(
                {cells.day(line) for line in self.cleaned_data["extra_holidays"].splitlines() if line.strip()}
            )
        except cells.CellError as error:
            raise forms.ValidationError(str(error)) from error


class TariffFileForm(Form):
    file = forms.FileField(
        label=_("Tariff file"), help_text=_("A TOML file in UTF-8. Download a version to start from.")
    )
    wide: Sequence[str] = ("file",)

    def clean_file(self) -> str:
        file = self.cleaned_data["file"]
        if file.size > LARGEST_TARIFF_FILE:
            raise forms.ValidationError(_("This is too large to be a tariff file."))
        try:
            return str(file.read().decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise forms.ValidationError(_("Save the file as UTF-8.")) from error
