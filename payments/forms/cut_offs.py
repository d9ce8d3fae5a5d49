from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form, VolumeField
from contracts.models import Customer, SupplyPoint
from metering.models import Meter
from tariffs.volumes import Volume


class WithIndexes(Form):
    """Asks for the index of each meter at some sites."""

    def ask_for_indexes(self, sites: Iterable[SupplyPoint], since: date) -> None:
        meters = Meter.objects.filter(Q(removed_on=None) | Q(removed_on__gt=since), supply_point__in=sites)
        self.meters = list(meters.select_related("supply_point").order_by("supply_point__number", "pk"))
        for meter in self.meters:
            self.fields[f"index_{meter.pk}"] = VolumeField(
                label=f"{_('Index')} {meter.serial}", required=False, help_text=meter.supply_point.address
            )

    def clean(self) -> None:
        super().clean()
        typed: dict[Meter, Volume] = {each: self.cleaned_data.pop(f"index_{each.pk}", None) for each in self.meters}
        self.cleaned_data["indexes"] = {meter: index for meter, index in typed.items() if index is not None}


class CutOffForm(WithIndexes):
    supply_point = forms.ModelChoiceField(SupplyPoint.objects.none(), label=_("Supply point"), empty_label=None)
    cut_on = DayField(label=_("Cut off on"))
    note = forms.CharField(label=_("Note"), required=False, max_length=200)
    wide = ("supply_point", "note")

    def __init__(self, *arguments: Any, customer: Customer, since: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        field: Any = self.fields["supply_point"]
        field.queryset = SupplyPoint.objects.filter(pk__in=customer.contracts.values("supply_point")).order_by("number")
        field.label_from_instance = lambda site: f"{site} {site.address}"
        self.ask_for_indexes(field.queryset, since)
        self.fields["note"] = self.fields.pop("note")


class RestoringForm(WithIndexes):
    restored_on = DayField(label=_("Restored on"))
    restored_because = forms.CharField(
        label=_("Reason for restoring"),
        required=False,
        max_length=200,
        help_text=_("Needed only while something is overdue: agreed instalments, say."),
    )
    wide = ("restored_because",)

    def __init__(self, *arguments: Any, site: SupplyPoint, since: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.ask_for_indexes([site], since)
        self.fields["restored_because"] = self.fields.pop("restored_because")
