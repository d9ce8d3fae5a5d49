from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.text import local
from common.ui.forms import Form, IntegerField, ModelForm
from metering.models import HourlyMaximum
from metering.services.maxima import Figure
from settlements.domain import kind_text
from settlements.models import EnteredActual, Undertaking
from settlements.selectors.settling.measured import Measured
from tariffs.schema.quantities import Quantity


class DecisionForm(Form):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(
        self, *arguments: Any, items: list[dict[str, Any]], statement: dict[str, Any] | None = None, **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        self.kinds = [item["kind"] for item in items]
        for item in items:
            name, size = local(kind_text(item["kind"], statement or {})), abs(item["amount"])
            label = name if item["amount"] > 0 else _("Refund: %(kind)s") % {"kind": name}
            self.fields[item["kind"]] = IntegerField(label=label, initial=size, max_value=10**12)
        self.fields["reason"] = forms.CharField(
            label=_("Reason"),
            required=False,
            max_length=1000,
            widget=forms.Textarea({"rows": 2}),
            help_text=_("Needed to lower or waive. It is kept here, and not printed."),
        )


class ActualsForm(Form):
    """For each declared quantity, a month's figure under its own name and how that was obtained."""

    edits_record = True

    def __init__(
        self,
        *arguments: Any,
        quantities: Mapping[str, Quantity],
        loads: Mapping[str, Measured],
        entries: Mapping[str, EnteredActual],
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self.names = list(quantities)
        for name, quantity in quantities.items():
            entry, load = entries.get(name, EnteredActual(source=HourlyMaximum.Source.LOAD_METER)), loads[name]
            gives = _("The load gives %(volume)s.") % {"volume": formatting.number(load.volume)}
            self.fields[name] = IntegerField(
                label=f"{_('Actual')}: {local(quantity.text)} ({quantity.unit})",
                required=False,
                initial=entry.volume,
                max_value=10**9,
                help_text=escape(local(load.why) if load.why else gives),
            )
            self.fields[f"{name}.source"] = forms.ChoiceField(
                label=_("How it was obtained"), choices=HourlyMaximum.Source.choices, initial=entry.source
            )

    @property
    def figures(self) -> dict[str, Figure]:
        return {name: (self.cleaned_data[name], self.cleaned_data[f"{name}.source"]) for name in self.names}

    @property
    def figures_entered(self) -> list[str]:
        """The quantities whose entry is new or changed, and takes the place of the load."""
        return [
            name
            for name, (volume, source) in self.figures.items()
            if (volume is not None or source == HourlyMaximum.Source.FAILED)
            and {name, f"{name}.source"} & set(self.changed_data)
        ]


class UndertakingForm(ModelForm):
    wide = ("note",)

    class Meta(ModelForm.Meta):
        model = Undertaking
        fields = ("note",)
