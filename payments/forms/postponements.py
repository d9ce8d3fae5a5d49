from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import ModelForm
from payments.models import Postponement

_CUSTOMERS = ("customer_numbers", "postal_prefixes")
_DEADLINES = ("due_from", "due_to", "first_month", "last_month")
_LENGTH = ("months", "days", "until", "reason")


class PostponementForm(ModelForm):
    customer_numbers = forms.CharField(
        label=_("Customer numbers"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("With spaces or line breaks between."),
    )
    postal_prefixes = forms.CharField(
        label=_("Postal codes that begin with"),
        required=False,
        help_text=_("Such as 700 701-11. Customers whose mailing address is there are chosen as well."),
    )
    sections = ((_("Customers"), _CUSTOMERS), (_("Which deadlines"), _DEADLINES), (_("How far"), _LENGTH))
    wide = (*_CUSTOMERS, "reason")

    class Meta(ModelForm.Meta):
        model = Postponement
        fields = (*_CUSTOMERS, *_DEADLINES, *_LENGTH)
