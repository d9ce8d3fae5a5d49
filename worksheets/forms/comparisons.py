"""What a customer pays now, what the proposal says besides its figures, and prices to ask an approver for."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.text import local
from common.ui.forms import Form, ModelForm, printable
from contracts.forms.terms import PRICE, price_field
from contracts.selectors.terms import price_in_words
from tariffs.terms import PlanPrice
from worksheets.models import Comparison
from worksheets.selectors.comparisons import MOST_SIDE_BY_SIDE, other_sites, site_name

# Wide enough for any real site, and narrow enough to catch a price per kL or an efficiency typed as 0.86.
LIMITS = {
    "unit_price": (1, 2_000),
    "hourly": (1, 10**6),
    "fuel_amount": (1, 10**9),
    "fuel_price": (1, 2_000),
    "heating_value": (10, 120),
    "old_efficiency": (30, 110),
    "new_efficiency": (30, 110),
    "output_kw": (Decimal("0.1"), 10**6),
    "hours": (1, 8_784),
    "electrical_efficiency": (10, 70),
    "heat_efficiency": (5, 80),
    "heat_used": (1, 100),
    "power_price": (1, 200),
    "demand_charge": (0, 10**5),
    "maintenance": (0, 100),
    "other_gas_price": (1, 2_000),
    "gas_heating_value": (10, 120),
    "gas_co2": (0, 10),
    "power_co2": (0, 2),
}
_OUTLAY = (_("Investment, for the payback"), ("investment", "grant"))
_OTHER_GAS = (_("Other city gas"), ("other_gas", "other_gas_price"))


class PresentForm(ModelForm):
    needed: tuple[str, ...] = ()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        field: Any
        for name, field in self.fields.items():
            field.required = name in self.needed
            if isinstance(figure := self.initial.get(name), Decimal):
                self.initial[name] = Decimal(f"{figure.normalize():f}")
            if name in LIMITS:
                field.min_value, field.max_value = LIMITS[name]

    def clean(self) -> None:
        given = self.cleaned_data.get
        for name, goes_with in (("hourly", "flow_rate"), ("other_gas_price", "other_gas")):
            if given(goes_with) and not given(name) and name not in self.errors:
                self.add_error(name, self.fields[name].error_messages["required"])
        if (given("grant") or 0) > (given("investment") or 0) and "investment" not in self.errors:
            self.add_error("grant", _("The grant cannot exceed the investment."))
        if (given("electrical_efficiency") or 0) + (given("heat_efficiency") or 0) > 100:
            self.add_error("heat_efficiency", _("The two efficiencies together cannot exceed 100 percent."))


class CompetitorForm(PresentForm):
    needed = ("unit_price",)

    class Meta(ModelForm.Meta):
        model = Comparison
        fields = ("unit_price", "fixed_charge", "flow_rate", "hourly")


class FuelForm(PresentForm):
    needed = ("fuel", "fuel_amount", "fuel_price", "old_efficiency", "new_efficiency", "gas_heating_value")
    sections = (
        (_("Today's fuel"), ("fuel", "fuel_amount", "fuel_price", "heating_value", "old_efficiency", "upkeep")),
        (_("On city gas"), ("new_efficiency", "gas_heating_value", "gas_co2")),
        _OUTLAY,
        _OTHER_GAS,
    )

    class Meta(ModelForm.Meta):
        model = Comparison
        fields = (
            *("fuel", "fuel_amount", "fuel_price", "heating_value", "old_efficiency", "upkeep", "new_efficiency"),
            *("gas_heating_value", "gas_co2", "investment", "grant", "other_gas", "other_gas_price"),
        )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        fuel: Any = self.fields["fuel"]
        fuel.choices = [choice for choice in fuel.choices if choice[0] != Comparison.Burns.GAS]


class CogenerationForm(PresentForm):
    needed = (
        *("output_kw", "hours", "electrical_efficiency", "heat_efficiency", "heat_used", "power_price"),
        *("fuel", "fuel_price", "old_efficiency", "gas_heating_value"),
    )
    sections = (
        (
            _("The cogeneration system"),
            ("output_kw", "hours", "electrical_efficiency", "heat_efficiency", "heat_used", "maintenance", "standby"),
        ),
        (_("Bought power"), ("power_price", "demand_charge", "power_co2")),
        (_("Today's boiler"), ("fuel", "fuel_price", "old_efficiency", "heating_value")),
        (_("On city gas"), ("gas_heating_value", "gas_co2")),
        _OUTLAY,
        _OTHER_GAS,
    )

    class Meta(ModelForm.Meta):
        model = Comparison
        fields = (
            *("output_kw", "hours", "electrical_efficiency", "heat_efficiency", "heat_used", "maintenance", "standby"),
            *("power_price", "demand_charge", "power_co2", "fuel", "fuel_price", "old_efficiency", "heating_value"),
            *("gas_heating_value", "gas_co2", "investment", "grant", "other_gas", "other_gas_price"),
        )


PRESENT_FORMS: dict[str, type[PresentForm]] = {
    Comparison.Kind.COMPETITOR: CompetitorForm,
    Comparison.Kind.FUEL: FuelForm,
    Comparison.Kind.COGENERATION: CogenerationForm,
}


def _ticks(label: Any, help_text: Any) -> forms.TypedMultipleChoiceField:
    return forms.TypedMultipleChoiceField(
        label=label, help_text=help_text, coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )


class WordingForm(ModelForm):
    alternatives = _ticks(
        _("Versions to show side by side"), _("Up to three. The version that is printed is always one of them.")
    )
    sites = _ticks(
        _("Other sites to add up"),
        _("This customer's other negotiations, or a prospect's under the same name, each at its latest version."),
    )
    wide = ("alternatives", "sites")

    class Meta(ModelForm.Meta):
        model = Comparison
        fields = ("message", "valid_until", "alternatives", "sites")

    def __init__(self, *arguments: Any, today: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.today, worksheet = today, self.instance.worksheet
        self.others = {each.pk: each for each in other_sites(worksheet)}
        self.fields["message"].validators.append(printable)
        self.fields["alternatives"].choices = [  # type: ignore[attr-defined]
            (
                each.number,
                f"{_('Version %(number)s') % {'number': each.number}}: {formatting.yen(each.total)} {each.note}",
            )
            for each in worksheet.proposals.order_by("-number")
        ]
        self.fields["sites"].choices = [  # type: ignore[attr-defined]
            (pk, f"{site_name(each)} ({each.get_state_display()})") for pk, each in self.others.items()
        ]

    def clean_valid_until(self) -> date | None:
        day: date | None = self.cleaned_data["valid_until"]
        if day and day < self.today:
            raise forms.ValidationError(_("That day has passed."))
        return day

    def clean_alternatives(self) -> list[int]:
        if len(numbers := sorted(set(self.cleaned_data["alternatives"]))) > MOST_SIDE_BY_SIDE:
            raise forms.ValidationError(_("Choose at most three versions."))
        return numbers

    def clean_sites(self) -> list[int]:
        chosen = sorted(set(self.cleaned_data["sites"]))
        points = [point for pk in chosen if (point := self.others[pk].supply_point_id)]
        if len(set(points)) < len(points):
            raise forms.ValidationError(_("Two of these are for the same site. Choose one of them."))
        return chosen


class OfferedPricesForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200, help_text=_("For the approver."))
    wide = ("reason",)

    def __init__(self, *arguments: Any, listed: dict[str, PlanPrice], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.names = list(listed)
        for name, price in listed.items():
            of_plan = _("The plan's: %(prices)s") % {"prices": " / ".join(map(price_in_words, price.values))}
            self.fields[PRICE + name] = price_field(local(price.text), help_text=of_plan)
        self.order_fields([PRICE + name for name in listed])

    @property
    def prices(self) -> dict[str, Decimal]:
        return {name: price for name in self.names if (price := self.cleaned_data[PRICE + name]) is not None}
