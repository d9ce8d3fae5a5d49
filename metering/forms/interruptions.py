import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.tables import cells
from common.ui.forms import DayField, Form, ModelForm
from contracts.models import SupplyPoint
from metering.models import InterruptedSite, Interruption

FAULTS_NAMED = 10


class InterruptionForm(ModelForm):
    wide = ("cause",)

    class Meta(ModelForm.Meta):
        model = Interruption
        fields = ("stopped_on", "restarted_on", "cause")

    def _get_validation_exclusions(self) -> set[str]:
        # The service words the order of the two days better than the constraint does.
        return {"stopped_on", "restarted_on"}


class SiteNumbersField(forms.CharField):
    """Supply point numbers as they are pasted from a spreadsheet. It gives those of known sites, one to a line."""

    def __init__(self, **options: Any) -> None:
        help_text = _("One to a line. A column can be pasted from a spreadsheet.")
        super().__init__(widget=forms.Textarea({"rows": 6}), required=False, help_text=help_text, **options)

    def clean(self, value: Any) -> str:
        numbers, faults = set(), []
        for typed in filter(None, map(str.strip, re.split(r"[\r\n\t,、，]", super().clean(value)))):
            try:
                numbers.add(cells.supply_point_number(typed))
            except cells.CellError as error:
                faults.append(f"{typed[:40]}: {error}")
        known = set(SupplyPoint.objects.filter(number__in=numbers).values_list("number", flat=True))
        faults += [f"{number}: {_('No supply point has this number.')}" for number in sorted(numbers - known)]
        if faults:
            raise forms.ValidationError(faults[:FAULTS_NAMED])
        return "\n".join(sorted(numbers))


class AddSitesForm(Form):
    numbers = SiteNumbersField(label=_("Supply point numbers"))
    address = forms.CharField(label=_("Or all whose address begins with"), required=False, max_length=200)
    wide = ("numbers", "address")

    def clean(self) -> None:
        if self.errors:
            return
        numbers, address = self.cleaned_data["numbers"], self.cleaned_data["address"]
        if bool(numbers) == bool(address):
            raise forms.ValidationError(_("Give either numbers or the beginning of an address."))
        named = {"address__startswith": address} if address else {"number__in": numbers.split()}
        self.site_ids = list(SupplyPoint.objects.filter(**named).values_list("pk", flat=True))
        if not self.site_ids:
            self.add_error("address", _("No supply point's address begins with this."))


class SitesForm(Form):
    """One page of an interruption's sites."""

    edits_record = True

    def __init__(self, *arguments: Any, sites: Sequence[InterruptedSite], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.sites = sites
        for site in sites:
            pk, number = site.supply_point_id, site.supply_point.number
            own_day = _("The site's own day of restart")
            self.fields[f"restart{pk}"] = DayField(
                label=f"{own_day} {number}", required=False, initial=site.restarted_on
            )
            self.fields[f"remove{pk}"] = forms.BooleanField(label=f"{_('Take off the list')} {number}", required=False)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label

    def rows(self) -> list[tuple[InterruptedSite, forms.BoundField, forms.BoundField]]:
        return [
            (site, self[f"restart{site.supply_point_id}"], self[f"remove{site.supply_point_id}"]) for site in self.sites
        ]

    def restarts(self) -> dict[int, date | None]:
        """Those that were changed. A site that has come onto the page since it was shown has no input."""
        return {
            site.supply_point_id: self.cleaned_data[restart.name]
            for site, restart, _remove in self.rows()
            if restart.name in self.data and self.cleaned_data[restart.name] != site.restarted_on
        }

    def removed(self) -> list[int]:
        return [site.supply_point_id for site, _restart, remove in self.rows() if self.cleaned_data[remove.name]]
