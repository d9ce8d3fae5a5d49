from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form

FROM_NOW_ON, ALL_ALONG = "from_now_on", "all_along"


class SinceWhenForm(Form):
    """Asked beside an edit of something that bills have been priced on."""

    applies = forms.ChoiceField(
        label=_("Since when is this so?"),
        widget=forms.RadioSelect,
        choices=[
            (FROM_NOW_ON, _("From now on: the bills issued so far were right")),
            (ALL_ALONG, _("It was wrong all along: go on to correct the bills")),
        ],
    )
    applies_from = DayField(
        label=_("If from now on, from which day"),
        required=False,
        help_text=_("Readings of this day and later are billed on the new value."),
    )

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("applies") == FROM_NOW_ON and not data.get("applies_from") and not self.errors:
            self.add_error("applies_from", self.fields["applies_from"].error_messages["required"])
