from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.models import User
from common.ui.forms import Form, ModelForm
from contracts.selectors.utility import the_utility
from settlements.models import Consent, Delivery, PaperFile, PaperSettings
from settlements.models.standard_text import STANDARD_TEXT

FIGURES = ("lowest_calorific_value", "highest_pressure", "lowest_pressure")


class PaperSettingsForm(ModelForm):
    sections = (
        (_("The utility"), ("retail_number", "inquiry_hours", "emergency_contact", "other_contacts")),
        (_("The gas supplied"), ("gas_group", *FIGURES)),
        (_("Standard text of the statutory papers"), tuple(STANDARD_TEXT)),
        (_("Supply contract"), ("further_articles",)),
    )

    class Meta(ModelForm.Meta):
        model = PaperSettings
        fields = "__all__"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["further_articles"].widget.attrs["rows"] = 10
        for name in FIGURES:
            if self.initial.get(name) is not None:
                self.initial[name] = Decimal(f"{self.initial[name].normalize():f}")

    def clean_further_articles(self) -> str:
        text: str = self.cleaned_data["further_articles"]
        for heading, paragraphs in PaperSettings(further_articles=text).articles:
            if not paragraphs:
                message = _("“%(heading)s” needs a heading on one line and its text on the next.")
                raise forms.ValidationError(message % {"heading": heading[:30]})
        return text

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for name in FIGURES:
            if data.get(name) == 0:
                self.add_error(name, _("Enter more than 0, or leave it empty."))
        highest, lowest = data.get("highest_pressure"), data.get("lowest_pressure")
        if highest and lowest and lowest > highest:
            self.add_error("lowest_pressure", _("The lowest pressure cannot be above the highest."))
        standard, least = the_utility().calorific_value, data.get("lowest_calorific_value")
        if standard and least and least > standard:
            self.add_error("lowest_calorific_value", _("The minimum cannot be above the standard calorific value."))
        return data


class PaperFileForm(ModelForm):
    wide = ("is_new", "intermediary", "intermediary_contact")

    class Meta(ModelForm.Meta):
        model = PaperFile
        fields = ("is_new", "concluded_on", "intermediary", "intermediary_contact", "special_terms")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self.instance.contract_id is None:
            del self.fields["is_new"], self.fields["concluded_on"]


class DeliveryForm(ModelForm):
    delivered_by = forms.ModelChoiceField(
        User.objects.filter(is_active=True).order_by("username"), label=_("Delivered by"), empty_label=None
    )

    class Meta(ModelForm.Meta):
        model = Delivery
        fields = ("delivered_on", "way", "delivered_by", "received_by")


class ConsentForm(ModelForm):
    wide = ("given_by",)

    class Meta(ModelForm.Meta):
        model = Consent
        fields = ("to", "given_on", "given_by")


class WithdrawalForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)
    back = forms.CharField(required=False, widget=forms.HiddenInput)
    wide = ("reason",)
