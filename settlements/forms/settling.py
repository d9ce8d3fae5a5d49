from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.text import local
from common.ui.forms import Form, IntegerField, ModelForm
from settlements.models import Undertaking
from tariffs import wording


class DecisionForm(Form):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *arguments: Any, items: list[dict[str, Any]], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.kinds = [item["kind"] for item in items]
        for item in items:
            name, size = local(wording.LINES[item["kind"]]), abs(item["amount"])
            label = name if item["amount"] > 0 else _("Refund: %(kind)s") % {"kind": name}
            self.fields[item["kind"]] = IntegerField(label=label, initial=size, max_value=10**12)
        self.fields["reason"] = forms.CharField(
            label=_("Reason"),
            required=False,
            max_length=1000,
            widget=forms.Textarea({"rows": 2}),
            help_text=_("Needed to lower or waive. It is kept here, and not printed."),
        )


class UndertakingForm(ModelForm):
    wide = ("note",)

    class Meta(ModelForm.Meta):
        model = Undertaking
        fields = ("note",)
