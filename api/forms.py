from django import forms
from django.utils.translation import gettext_lazy as _

from api.models import Token
from api.services.tokens import USUAL_DAYS
from common.ui.forms import DayField, DecimalField, Form, ModelForm, MonthFormField


class TokenForm(ModelForm):
    days = forms.TypedChoiceField(
        label=_("Valid for"),
        choices=[(30, _("30 days")), (90, _("90 days")), (USUAL_DAYS, _("One year")), (0, _("No expiry"))],
        coerce=int,
        initial=USUAL_DAYS,
        required=False,
        empty_value=None,
    )
    wide = ("name",)

    class Meta(ModelForm.Meta):
        model = Token
        fields = ("name",)

    def clean_days(self) -> int | None:
        """Only an explicit choice makes a token that never expires."""
        days: int | None = self.cleaned_data["days"]
        return USUAL_DAYS if days is None else days or None


class ReductionForm(Form):
    hourly = DecimalField(required=False)


class RestartForm(Form):
    restarted_on = DayField(required=False)


class MaximumForm(Form):
    month = MonthFormField()
