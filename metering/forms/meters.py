from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.tables import cells
from common.ui.forms import DayField, Form, IntegerField, ModelForm, MomentField, ParsedField, form_field, printable
from metering.models import Curtailment, Meter, Period

LARGEST_INDEX = 10**11


def _digits_field() -> IntegerField:
    help_text = Meter._meta.get_field("digits").help_text
    return IntegerField(label=_("Digits on the dial"), help_text=help_text, required=False, min_value=3, max_value=11)


class IndexField(ParsedField):
    parse = staticmethod(cells.meter_index)
    attributes = IntegerField.attributes

    def __init__(self, **options: Any) -> None:
        super().__init__(max_value=LARGEST_INDEX, **options)


class MeterForm(ModelForm):
    digits = _digits_field()

    class Meta(ModelForm.Meta):
        model = Meter
        fields = ("serial", "digits", "installed_on", "initial_index", "capacity", "certified_until", "unmeasurable")


class RemovalForm(Form):
    removed_on = DayField(label=_("Removed on"))
    index = IndexField(label=_("Index at removal"))
    rolled_over = forms.BooleanField(label=_("The dial rolled over"), required=False)
    serial = forms.CharField(label=_("Meter number"), max_length=20, required=False, validators=[printable])
    initial_index = IndexField(label=_("Opening index"), required=False)
    digits = _digits_field()
    capacity = form_field(Meter._meta.get_field("capacity"))
    certified_until = form_field(Meter._meta.get_field("certified_until"))
    sections = (
        (_("The meter taken out"), ("removed_on", "index", "rolled_over")),
        (_("The meter put in, if any"), ("serial", "initial_index", "digits", "capacity", "certified_until")),
    )

    def __init__(self, *arguments: Any, today: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.today = today

    def clean_removed_on(self) -> date:
        day: date = self.cleaned_data["removed_on"]
        if day > self.today:
            raise forms.ValidationError(_("The reading date is in the future."))
        return day

    def clean(self) -> None:
        given = {name: self.cleaned_data.get(name) not in (None, "") for name in ("serial", "initial_index")}
        for name, is_given in given.items():
            if any(given.values()) and not is_given and name not in self.errors:
                self.add_error(name, self.fields[name].error_messages["required"])

    @property
    def replacement(self) -> Meter | None:
        data = self.cleaned_data
        if not data["serial"]:
            return None
        return Meter(
            **{name: data[name] for name in ("serial", "initial_index", "digits", "capacity", "certified_until")}
        )


class VacantIndexForm(Form):
    read_on = DayField(label=_("Reading date"))
    index = IndexField(label=_("Index"))
    cause = forms.CharField(
        label=_("Cause"),
        required=False,
        max_length=200,
        help_text=_("If it has turned and you know why. It then leaves the home page."),
    )
    wide = ("cause",)


class PeriodForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Period
        fields = ("rescheduled", "lengthened_by_utility")


class CurtailmentForm(ModelForm):
    starts_at = MomentField(label=_("Start"))
    ends_at = MomentField(label=_("End"))
    wide = ("cause",)

    class Meta(ModelForm.Meta):
        model = Curtailment
        fields = ("starts_at", "ends_at", "cause")

    def _get_validation_exclusions(self) -> set[str]:
        # The service words the order of start and end better than the constraint does.
        return {"starts_at", "ends_at"}
