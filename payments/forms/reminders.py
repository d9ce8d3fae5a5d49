from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form, IntegerField, ModelForm
from payments.models import ReminderSettings


class CustomerIdsField(forms.Field):
    """Ticked in the page's own table. The service says why one of them can no longer be sent a letter."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: Sequence[str] | None) -> list[int]:
        return sorted({IntegerField(min_value=1).clean(each) for each in value or ()})


class SendingForm(Form):
    customer_ids = CustomerIdsField(required=False)
    cut_off_on = DayField(
        label=_("Day named for the cut-off"),
        required=False,
        help_text=_("Leave it empty for each customer's earliest day."),
    )

    def __init__(self, *arguments: Any, is_notice: bool, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if not is_notice:
            del self.fields["cut_off_on"]


class WithdrawalForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)
    wide = ("reason",)


class PromiseForm(Form):
    pay_by = DayField(label=_("Promised to pay by"))
    note = forms.CharField(label=_("Note"), required=False, max_length=200)
    wide = ("note",)


class ReminderSettingsForm(ModelForm):
    sections = (
        (_("Reminders"), ("remind_after", "days_to_pay", "second_reminder")),
        (_("Supply cut-off"), ("notice_days", "final_notice_days", "cut_off_after", "ignored_working_days")),
    )

    class Meta(ModelForm.Meta):
        model = ReminderSettings
        fields = "__all__"

    def clean(self) -> None:
        super().clean()
        first, final = (self.cleaned_data.get(name) for name in ("notice_days", "final_notice_days"))
        if first and final and final >= first:
            self.add_error("final_notice_days", _("Enter %(limit)s or less.") % {"limit": first - 1})
