from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from api.models import Token
from api.services.tokens import USUAL_DAYS
from common.models import User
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

    def __init__(self, *arguments: Any, password_of: User | None = None, **options: Any) -> None:
        """A token outlasts the session, so someone at an unattended screen must not be able to make one."""
        super().__init__(*arguments, **options)
        self._user = password_of
        if password_of:
            self.fields["password"] = forms.CharField(
                label=_("Your password"),
                strip=False,
                widget=forms.PasswordInput({"autocomplete": "current-password"}),
                error_messages={"required": _("Enter your password to make a token.")},
            )

    def clean_password(self) -> None:
        if not (self._user and self._user.check_password(self.cleaned_data["password"])):
            raise forms.ValidationError(_("The password is wrong."))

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
