from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form
from contracts.models import Customer, SupplyPoint


class CutOffForm(Form):
    supply_point = forms.ModelChoiceField(SupplyPoint.objects.none(), label=_("Supply point"), empty_label=None)
    cut_on = DayField(label=_("Cut off on"))
    note = forms.CharField(label=_("Note"), required=False, max_length=200)
    wide = ("supply_point", "note")

    def __init__(self, *arguments: Any, customer: Customer, **options: Any) -> None:
        super().__init__(*arguments, **options)
        field: Any = self.fields["supply_point"]
        field.queryset = SupplyPoint.objects.filter(pk__in=customer.contracts.values("supply_point")).order_by("number")
        field.label_from_instance = lambda site: f"{site} {site.address}"


class RestoringForm(Form):
    restored_on = DayField(label=_("Restored on"))
    restored_because = forms.CharField(
        label=_("Reason for restoring"),
        required=False,
        max_length=200,
        help_text=_(
            "Needed only while something is overdue: agreed instalments, say, or a cut-off entered by mistake."
        ),
    )
    wide = ("restored_because",)
