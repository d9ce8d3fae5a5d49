from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.tables import cells
from common.ui.forms import (
    DayField,
    DecimalField,
    Form,
    IntegerField,
    ModelForm,
    MomentField,
    ParsedField,
    form_field,
    printable,
)
from metering.domain import HIGHEST_UNCORRECTED_PRESSURE
from metering.models import LONG_AGO, Curtailment, Meter, Period
from metering.selectors.places import Places
from tariffs.volumes import Volume, cut

LARGEST_INDEX = 10**11
LARGEST_MULTIPLIER = 10_000
NEEDS_MULTIPLIER = _("The old meter's multiplier was %(multiplier)s. Give the new one's, or 1 if it has none.")
_OF_NEW_METER = ("serial", "initial_index", "digits", "capacity", "certified_until")


def _digits_field() -> IntegerField:
    help_text = Meter._meta.get_field("digits").help_text
    return IntegerField(label=_("Digits on the dial"), help_text=help_text, required=False, min_value=3, max_value=11)


def multiplier_field(**options: Any) -> IntegerField:
    help_text = Meter._meta.get_field("multiplier").help_text
    return IntegerField(
        label=_("Multiplier"), help_text=help_text, min_value=1, max_value=LARGEST_MULTIPLIER, **options
    )


class PressureField(DecimalField):
    def __init__(self, **options: Any) -> None:
        column = Meter.column("pressure")
        super().__init__(label=column.verbose_name, help_text=column.help_text, max_value=9999, **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value is not None and value <= HIGHEST_UNCORRECTED_PRESSURE:
            raise forms.ValidationError(_("At 2.5 kPa or less the volume is not corrected. Leave this empty."))


class IndexField(ParsedField):
    """It drops the fraction that is not read. `places` is asked only when there is one."""

    parse = staticmethod(cells.index_in_tenths)
    attributes = DecimalField.attributes

    def __init__(self, *, places: Callable[[], int] = lambda: 0, **options: Any) -> None:
        super().__init__(max_value=LARGEST_INDEX, **options)
        self.places = places

    def to_python(self, value: Any) -> Any:
        index = super().to_python(value)
        return cut(index, self.places()) if isinstance(index, Decimal) and index != self.initial else index


def finest_places() -> int:
    """For an index whose day is not yet known. The service that takes it drops what its tariff does not read."""
    return Places().finest


class MeterForm(ModelForm):
    digits = _digits_field()
    multiplier = multiplier_field(required=False, initial=1)
    pressure = PressureField(required=False)
    arrangement = forms.ChoiceField(label=_("How it counts"), choices=Meter.Arrangement.choices, required=False)
    sections = (
        ("", ("serial", "digits", "installed_on", "initial_index", "capacity", "certified_until", "unmeasurable")),
        (_("From the dial to the bill"), ("multiplier", "pressure", "arrangement")),
    )
    wide = ("arrangement",)

    class Meta(ModelForm.Meta):
        model = Meter
        fields = (
            *("serial", "digits", "installed_on", "initial_index", "capacity", "certified_until", "unmeasurable"),
            *("multiplier", "pressure", "arrangement"),
        )

    def clean_multiplier(self) -> int:
        return int(self.cleaned_data["multiplier"] or 1)

    def clean_arrangement(self) -> str:
        return str(self.cleaned_data["arrangement"] or self.instance.arrangement)

    def clean_initial_index(self) -> Volume:
        index: Volume = self.cleaned_data["initial_index"]
        if isinstance(index, Decimal) and index != self.instance.initial_index:
            day = self.cleaned_data.get("installed_on") or LONG_AGO
            if not Places().at(self.instance.supply_point_id, day):
                IntegerField().clean(self["initial_index"].data)
        return index


class RemovalForm(Form):
    removed_on = DayField(label=_("Removed on"))
    index = IndexField(label=_("Index at removal"), places=finest_places)
    rolled_over = forms.BooleanField(label=_("The dial rolled over"), required=False)
    serial = forms.CharField(label=_("Meter number"), max_length=20, required=False, validators=[printable])
    initial_index = IndexField(label=_("Opening index"), required=False, places=finest_places)
    digits = _digits_field()
    capacity = form_field(Meter._meta.get_field("capacity"))
    certified_until = form_field(Meter._meta.get_field("certified_until"))
    multiplier = multiplier_field(required=False)
    sections = (
        (_("The meter taken out"), ("removed_on", "index", "rolled_over")),
        (_("The meter put in, if any"), (*_OF_NEW_METER, "multiplier")),
    )

    def __init__(self, *arguments: Any, today: date, old_multiplier: int = 1, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.today, self.old_multiplier = today, old_multiplier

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
        if given["serial"] and self.old_multiplier != 1 and self.cleaned_data.get("multiplier", 1) is None:
            self.add_error("multiplier", NEEDS_MULTIPLIER % {"multiplier": self.old_multiplier})

    @property
    def replacement(self) -> Meter | None:
        data = self.cleaned_data
        if not data["serial"]:
            return None
        return Meter(**{name: data[name] for name in _OF_NEW_METER}, multiplier=data["multiplier"] or 1)


class VacantIndexForm(Form):
    read_on = DayField(label=_("Reading date"))
    index = IndexField(label=_("Index"), places=finest_places)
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
