from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.ui.forms import DayField, Form, IntegerField
from contracts.forms.contracts import LARGEST_HOUR, LARGEST_MONTH
from settlements.selectors.settling.forecasting import OwnFigures
from tariffs.months import Month


class OwnFiguresForm(Form):
    """Each field is named after its month, so that a link which is opened after the next reading still fits."""

    required_css_class = ""

    def __init__(self, query: QueryDict, *, months: Sequence[Month], trend: Sequence[int], asks_hourly: bool) -> None:
        self.trend = {str(month): volume for month, volume in zip(months, trend, strict=True)}
        is_asked = any(name in query for name in (*self.trend, "max_hourly"))
        super().__init__({**self.trend, **query.dict()} if is_asked else None, initial=self.trend)
        for month in months:
            label = formatting.month(month)
            self.fields[str(month)] = IntegerField(label=label, max_value=LARGEST_MONTH, required=False)
        if asks_hourly and months:
            self.fields["max_hourly"] = IntegerField(
                label=_("Highest hour in those months (m³/h)"),
                help_text=_("Left empty, the latest figure holds."),
                max_value=LARGEST_HOUR,
                required=False,
            )

    def month_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.trend]

    @property
    def figures(self) -> OwnFigures | None:
        """An empty month follows the trend. None if nothing departs from it."""
        if not self.is_valid():
            return None
        typed = self.cleaned_data
        usage = [volume if typed[name] is None else typed[name] for name, volume in self.trend.items()]
        own = OwnFigures(usage, typed.get("max_hourly"))
        return None if own == OwnFigures(list(self.trend.values())) else own


class HandoverForm(Form):
    handed_on = DayField(label=_("Handed over on"))
    received_by = forms.CharField(label=_("Handed to"), max_length=100, help_text=_("Their department and name."))
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *arguments: Any, at_risk: int, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["shown"] = self.at_risk = str(at_risk)

    def clean(self) -> None:
        if self.cleaned_data.get("shown") not in ("", self.at_risk):
            self.data = {**self.data.dict(), "shown": self.at_risk}  # type: ignore[attr-defined]
            raise forms.ValidationError(_("The forecast has changed since this page was opened. Check the amount."))
