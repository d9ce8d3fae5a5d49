from collections.abc import Iterable
from dataclasses import asdict
from itertools import takewhile
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import Fuel
from billing.services.prices import PLAUSIBLE_YEN_PER_TON
from common import formatting
from common.accounts.roles import SELL
from common.models import User
from common.text import local
from common.ui.forms import Form, IntegerField, ModelForm, MonthFormField, printable
from contracts.forms.contracts import LARGEST_HOUR, LARGEST_MONTH, MONTH_FIELDS, QuantityFields, declared_field
from contracts.forms.plans import rate_plan_field
from contracts.models import Contract, Customer, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import Asked, asked_by_any, input_name
from metering.forms.meters import IndexField, finest_places
from tariffs.eligibility import Site
from tariffs.planning.scenarios import SCENARIOS
from tariffs.quantities import USUAL
from tariffs.schema import Tariff
from worksheets.domain.figures import Figures

HOURS_IN_A_MONTH = 31 * 24
HOURLY_FIELDS = ("max_hourly", "peak_hourly")


def initial_of(figures: Figures) -> dict[str, Any]:
    plain = ("rate_plan", "first_month", "max_hourly", "take", "peak_hourly", "reading_day")
    return {
        **{name: getattr(figures, name) for name in plain},
        **dict(zip(MONTH_FIELDS, figures.monthly, strict=True)),
        **{input_name(name): value for name, value in figures.declared.items()},
        **figures.feedstock,
        **{f"weight_{key}": weight for key, weight in figures.weights.items()},
        **asdict(figures.site),
    }


class FiguresForm(QuantityFields, ModelForm):
    """It borrows the contract's fields for the site, and saves nothing itself."""

    first_month = MonthFormField(label=_("First billing month"))
    reading_day = IntegerField(label=_("Regular reading day"), min_value=1, max_value=31, initial=10)
    peak_hourly = IntegerField(label=_("Expected hourly load (m³/h)"), min_value=1, max_value=LARGEST_HOUR)

    class Meta(ModelForm.Meta):
        model = Contract
        fields = SITE_FIELDS

    def __init__(self, *arguments: Any, catalog: Catalog, general_tariff: str, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.catalog, self.general_tariff = catalog, general_tariff
        self.fields["rate_plan"] = rate_plan_field(
            catalog, label=_("Rate plan"), chosen=self.data.get("rate_plan", self.initial.get("rate_plan"))
        )
        self._add_quantities()
        tariff = self.tariff
        needed = {fuel for each in (tariff, *catalog.readable(general_tariff)) if each for fuel in each.fuels}
        for fuel in Fuel:
            self.fields[fuel] = IntegerField(
                label=_("%(fuel)s (yen per ton)") % {"fuel": fuel.label},
                required=fuel in needed,
                min_value=PLAUSIBLE_YEN_PER_TON[0],
                max_value=PLAUSIBLE_YEN_PER_TON[-1],
            )
        for scenario in SCENARIOS:
            self.fields[f"weight_{scenario.key}"] = IntegerField(
                label=local(scenario.label), initial=scenario.default_weight, max_value=1000
            )
            # The weights stand beside the risk table, outside the form's element.
            self.fields[f"weight_{scenario.key}"].widget.attrs["form"] = "form"

    def _add_quantities(self) -> None:
        first_month = self.typed("first_month")
        asked = self.typed_asked(self.catalog, first_month)
        if asked is not None:
            # The whole year is priced, so what any of its versions asks for is needed.
            asked = {name: each._replace(required=True) for name, each in asked.items()}
        self.add_quantity_fields(first_month, asked)
        self.others = self._asked_by_rivals()
        for name, each in self.others.items():
            if name not in USUAL:
                self.fields[input_name(name)] = declared_field(each, required=False)
        # A plan that agrees no months may be for a season alone.
        least = 0 if self.asked and "monthly" not in self.asked else 1
        for name in MONTH_FIELDS:
            self.fields[name] = IntegerField(label=self.fields[name].label, min_value=least, max_value=LARGEST_MONTH)
        take = self.fields["take"]
        self.fields["take"] = IntegerField(label=take.label, min_value=1, required=take.required)
        self.fields["peak_hourly"].required = self.fields["max_hourly"].required
        for name in (*(field.name for field in self.single_fields()), *MONTH_FIELDS):
            self.fields[name].error_messages["required"] = _("A figure is required.")

    def _asked_by_rivals(self) -> dict[str, Asked]:
        tariff = self.tariff
        if tariff is None or not self.asked:
            return {}
        latest = [versions[-1] for code in self.catalog.versions if (versions := self.catalog.readable(code))]
        asked = asked_by_any(each for each in latest if each.category == tariff.category)
        return {name: each for name, each in asked.items() if name not in (*self.asked, "monthly")}

    def fields_of(self, names: Iterable[str]) -> list[forms.BoundField]:
        fields = super().fields_of(names)
        return [self["peak_hourly"], *fields] if any(field.name == "max_hourly" for field in fields) else fields

    def other_fields(self) -> list[forms.BoundField]:
        return self.fields_of(self.others)

    @property
    def quantities_shown(self) -> str:
        return " ".join([super().quantities_shown, "/", *self.others])

    def fields_on_page(self) -> list[forms.BoundField]:
        absent = {*HOURLY_FIELDS, "take"} - {field.name for field in (*self.single_fields(), *self.other_fields())}
        return [field for field in self if field.name not in absent]

    @property
    def has_months(self) -> bool:
        return self[MONTH_FIELDS[0]].value() not in (None, "")

    @property
    def tariff(self) -> Tariff | None:
        return self.typed_tariff(self.catalog)

    def weight_fields(self) -> list[forms.BoundField]:
        return [self[f"weight_{scenario.key}"] for scenario in SCENARIOS]

    def fields_to_mend(self) -> list[forms.BoundField]:
        return [field for field in self if field.errors]

    def not_reached(self) -> list[str]:
        """The empty fields that someone filling a blank sheet in order has yet to come to."""
        if self.initial.get(MONTH_FIELDS[0]) is not None:
            return []
        in_order = (*(field.name for field in self.single_fields()), *MONTH_FIELDS)
        return list(takewhile(lambda name: not self.data.get(name), reversed(in_order)))

    def clean(self) -> None:
        data, tariff = self.cleaned_data, self.tariff
        if all(data.get(field.name) == 0 for field in self.weight_fields()):
            self.add_error(self.weight_fields()[0].name, _("Give at least one scenario a weight."))
        if tariff is None or not (month := data.get("first_month")):
            return
        if tariff.effective_from > month.last_day or data["rate_plan"].partition("/")[2] not in tariff.plans:
            message = _("No approved version of this rate plan is in force in %(month)s.")
            self.add_error("first_month", message % {"month": formatting.month(month)})
        if self.asked:
            self.check_quantities(self.typed_quantities(month), data["rate_plan"].partition("/")[2])
            self._check_hours([data.get(name) or 0 for name in MONTH_FIELDS])

    def _check_hours(self, monthly: list[int]) -> None:
        least = -(-max(monthly) // HOURS_IN_A_MONTH)
        for name in HOURLY_FIELDS:
            if (hourly := self.cleaned_data.get(name)) and hourly < least:
                message = _("The largest month needs at least %(least)s m³/h, even running day and night.")
                self.add_error(name, message % {"least": formatting.number(least)})
            elif hourly and all(monthly) and hourly > max(monthly):
                self.add_error(name, _("One hour cannot use more than the largest month."))

    def figures(self) -> Figures:
        data, has_quantities = self.cleaned_data, bool(self.asked)
        declared = {name: data[input_name(name)] for name in (*self.asked, *self.others) if name not in USUAL}
        return Figures(
            rate_plan=data["rate_plan"],
            first_month=data["first_month"],
            monthly=tuple(data[name] for name in MONTH_FIELDS),
            max_hourly=data["max_hourly"] if has_quantities else None,
            take=data["take"] if has_quantities else None,
            peak_hourly=data["peak_hourly"] if has_quantities else None,
            reading_day=data["reading_day"],
            feedstock={fuel: data[fuel] for fuel in Fuel.values if data[fuel]},
            weights={scenario.key: data[f"weight_{scenario.key}"] for scenario in SCENARIOS},
            site=Site(**{name: data[name] for name in SITE_FIELDS}),
            declared={name: value for name, value in declared.items() if value is not None},
            months_only=list(self.asked) == ["monthly"],
        )


class VersionForm(Form):
    name = forms.CharField(label=_("Customer or prospect"), max_length=100, validators=[printable])
    note = forms.CharField(label=_("Internal note"), required=False, max_length=2000)
    based_on = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=10**6)


class NegotiationForm(Form):
    name = forms.CharField(label=_("Customer or prospect"), max_length=100, validators=[printable])
    address = forms.CharField(label=_("Site address"), max_length=100, required=False, validators=[printable])
    owner = forms.ModelChoiceField(User.objects.none(), label=_("Salesperson"), required=False)
    wide = ("name", "address")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Someone who has left stays on what was theirs until it is handed over.
        sellers = Q(is_active=True, role__in=SELL) | Q(pk=self.initial.get("owner"))
        self.fields["owner"].queryset = User.objects.filter(sellers).order_by("username")  # type: ignore[attr-defined]


class CopyForm(NegotiationForm):
    same_customer = forms.BooleanField(label=_("It is a new supply point of the same customer"), required=False)


class LostForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)
    wide = ("reason",)


class IdentityForm(Form):
    customer = forms.ModelChoiceField(Customer.objects.all(), required=False)
    site = forms.ModelChoiceField(SupplyPoint.objects.all(), required=False)


class FirstMeterForm(Form):
    serial = forms.CharField(label=_("Meter number"), max_length=20, validators=[printable])
    initial_index = IndexField(label=_("Opening index"), initial=0, places=finest_places)


class FloorForm(Form):
    reason_below_floor = forms.CharField(label=_("Reason for staying below the floor"), max_length=200)
    wide = ("reason_below_floor",)
