"""The worksheet's own form, and what is asked when it is saved."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import takewhile
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.models import Fuel
from billing.services.prices import PLAUSIBLE_YEN_PER_TON
from common import formatting
from common.text import local
from common.ui.forms import DecimalField, Form, IntegerField, ModelForm, MonthFormField, printable
from contracts.forms.contracts import LARGEST_HOUR, LARGEST_MONTH, MONTH_FIELDS, QuantityFields, declared_field
from contracts.forms.plans import rate_plan_field
from contracts.models import Contract
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import Asked, asked_by_any, input_name
from tariffs.eligibility import SITE_FACTS, Site, check_site
from tariffs.planning.fuels import FUELS
from tariffs.planning.scenarios import SCENARIOS
from tariffs.planning.usage import assumed_load
from tariffs.quantities import USUAL
from tariffs.schema import Tariff
from worksheets.domain.figures import Figures, PresentFuel

HOURS_IN_A_MONTH = 31 * 24
HOURLY_FIELDS = ("max_hourly", "peak_hourly")
PROPOSED_FIELDS = ("rate_plan", *HOURLY_FIELDS, "take")
FUEL_FIELDS = ("fuel", "fuel_amount", "old_efficiency", "new_efficiency", "fuel_price")
YES_OR_NO = tuple(name for name, default in asdict(Site()).items() if default is False)


def initial_of(figures: Figures) -> dict[str, Any]:
    plain = ("rate_plan", "first_month", "max_hourly", "take", "peak_hourly", "reading_day")
    return {
        **{name: getattr(figures, name) for name in plain},
        **dict(zip(MONTH_FIELDS, figures.monthly, strict=True)),
        **{input_name(name): value for name, value in figures.declared.items()},
        **figures.feedstock,
        **{f"weight_{key}": weight for key, weight in figures.weights.items()},
        **asdict(figures.site),
        **{name: None for name in figures.unanswered if name in YES_OR_NO},
        **(asdict(figures.present_fuel) if figures.present_fuel else {}),
    }


class AnswerSelect(forms.NullBooleanSelect):
    """Yes, no, or not yet asked. It also takes what a ticked box sends."""

    def __init__(self) -> None:
        super().__init__()
        self.choices = [("unknown", _("Not yet asked")), ("true", _("Yes")), ("false", _("No"))]

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return data.get(name) == "on" or super().value_from_datadict(data, files, name)


class FiguresForm(QuantityFields, ModelForm):
    """It borrows the contract's fields for the site, and saves nothing itself.

    While `proposing`, it does not ask for what will be proposed; nor for the months, if they come from a "load" file
    or a "fuel". `forecast` is that of `Basis`.
    """

    first_month = MonthFormField(label=_("First billing month"))
    reading_day = IntegerField(label=_("Regular reading day"), min_value=1, max_value=31, initial=10)
    peak_hourly = IntegerField(label=_("Expected hourly load (m³/h)"), min_value=1, max_value=LARGEST_HOUR)
    fuel = forms.ChoiceField(label=_("Present fuel"), required=False)
    fuel_amount = IntegerField(label=_("Used in a year (L or kg)"), required=False, min_value=1, max_value=10**9)
    old_efficiency = DecimalField(
        label=_("Efficiency of today's boiler (%)"), required=False, initial=85, min_value=30, max_value=110, places=1
    )
    new_efficiency = DecimalField(
        label=_("Efficiency on gas (%)"), required=False, initial=85, min_value=30, max_value=110, places=1
    )
    fuel_price = DecimalField(label=_("Its price (yen per L or kg)"), required=False, min_value=1, max_value=2_000)

    class Meta(ModelForm.Meta):
        model = Contract
        fields = tuple(name for name in SITE_FIELDS if name not in YES_OR_NO)

    def __init__(
        self,
        *arguments: Any,
        catalog: Catalog,
        general_tariff: str,
        forecast: Mapping[int, int] | None = None,
        proposing: bool = False,
        months_from: str = "",
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self.catalog, self.general_tariff = catalog, general_tariff
        self.forecast, self.proposing, self.months_from = forecast or {}, proposing, months_from
        fuels = [(key, f"{local(each.label)} ({each.unit})") for key, each in FUELS.items()]
        self.fields["fuel"].choices = [("", "—"), *fuels]  # type: ignore[attr-defined]
        for name in YES_OR_NO:
            self.fields[name] = forms.NullBooleanField(label=Contract.column(name).verbose_name, widget=AnswerSelect)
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
        if proposing:
            for name in (*PROPOSED_FIELDS, *(MONTH_FIELDS if months_from else ())):
                self.fields[name].required = False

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

    @property
    def load_is_assumed(self) -> bool:
        monthly = [self.typed(name) for name in MONTH_FIELDS]
        return None not in monthly and self.typed("peak_hourly") == assumed_load(monthly)

    def forecast_fields(self) -> list[str]:
        """The months that stand at the forecast, for want of a reading."""
        if not self.forecast or (first_month := self.typed("first_month")) is None:
            return []
        by_month = ((name, (first_month + offset).month) for offset, name in enumerate(MONTH_FIELDS))
        return [name for name, month in by_month if month in self.forecast and self.typed(name) == self.forecast[month]]

    def fuel_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in FUEL_FIELDS]

    def site_fields(self) -> list[tuple[forms.BoundField, str]]:
        """Each with the one category of tariff that asks for it, or "" if it is not so."""
        askers: dict[str, set[str]] = {name: set() for name in SITE_FIELDS}
        for tariff in (each for code in self.catalog.versions for each in self.catalog.readable(code)):
            for condition in (c for plan in tariff.plans for c in check_site(tariff, plan, Site(premises="mixed"))):
                for name in SITE_FACTS[condition.key]:
                    askers[name].add(tariff.category)
        return [(self[name], each.pop() if len(each) == 1 else "") for name, each in askers.items()]

    @property
    def awaits_proposal(self) -> bool:
        """Whether all that it lacks can be proposed."""
        return bool(self.errors) and set(self.errors) <= self._left_to_propose()

    def _left_to_propose(self) -> set[str]:
        return {name for name in PROPOSED_FIELDS if not self.data.get(name)}

    @property
    def is_blank(self) -> bool:
        return not any(self[name].value() for name in MONTH_FIELDS)

    def weight_fields(self) -> list[forms.BoundField]:
        return [self[f"weight_{scenario.key}"] for scenario in SCENARIOS]

    def fields_to_mend(self) -> list[forms.BoundField]:
        """Until there is a rate plan, not those that can be proposed."""
        left_out = self._left_to_propose() if not self.data.get("rate_plan") else ()
        return [field for field in self if field.errors and field.name not in left_out]

    def not_reached(self) -> list[str]:
        """The empty fields that someone filling a blank sheet in order has yet to come to."""
        if self.initial.get(MONTH_FIELDS[0]) is not None:
            return []
        rows = (MONTH_FIELDS, ("rate_plan", *(field.name for field in self.single_fields())))
        return [name for row in rows for name in takewhile(lambda each: not self.data.get(each), reversed(row))]

    def clean(self) -> None:
        data, tariff = self.cleaned_data, self.tariff
        if all(data.get(field.name) == 0 for field in self.weight_fields()):
            self.add_error(self.weight_fields()[0].name, _("Give at least one scenario a weight."))
        if self.months_from == "fuel" or data.get("fuel") or data.get("fuel_amount"):
            for name in FUEL_FIELDS:
                if name != "fuel_price" and name not in self.errors and not data[name]:
                    self.add_error(name, self.fields[name].error_messages["required"])
        if self.proposing and not self.months_from:
            self._check_hours([data.get(name) or 0 for name in MONTH_FIELDS], ("peak_hourly",))
        if tariff is None or not (month := data.get("first_month")):
            return
        if tariff.effective_from > month.last_day or data["rate_plan"].partition("/")[2] not in tariff.plans:
            message = _("No approved version of this rate plan is in force in %(month)s.")
            self.add_error("first_month", message % {"month": formatting.month(month)})
        if self.asked and not self.proposing:
            self.check_quantities(self.typed_quantities(month), data["rate_plan"].partition("/")[2])
            self._check_hours([data.get(name) or 0 for name in MONTH_FIELDS])

    def _check_hours(self, monthly: list[int], names: Iterable[str] = HOURLY_FIELDS) -> None:
        least = -(-max(monthly) // HOURS_IN_A_MONTH)
        for name in names:
            if (hourly := self.cleaned_data.get(name)) and hourly < least:
                message = _("The largest month needs at least %(least)s m³/h, even running day and night.")
                self.add_error(name, message % {"least": formatting.number(least)})
            elif hourly and all(monthly) and hourly > max(monthly):
                self.add_error(name, _("One hour cannot use more than the largest month."))

    def present_fuel(self) -> PresentFuel | None:
        data = self.cleaned_data
        return PresentFuel(**{name: data[name] for name in FUEL_FIELDS}) if data["fuel"] else None

    def figures(self) -> Figures:
        data, has_quantities = self.cleaned_data, bool(self.asked) or self.proposing
        monthly = tuple(data[name] for name in MONTH_FIELDS)
        load = data["peak_hourly"] or (assumed_load(monthly) if self.proposing else None)
        answers = {name: data[name] for name in SITE_FIELDS if data[name] not in (None, "")}
        declared = {name: data[input_name(name)] for name in (*self.asked, *self.others) if name not in USUAL}
        return Figures(
            rate_plan=data["rate_plan"],
            first_month=data["first_month"],
            monthly=monthly,
            max_hourly=data["max_hourly"] if has_quantities else None,
            take=data["take"] if has_quantities else None,
            peak_hourly=load if has_quantities else None,
            reading_day=data["reading_day"],
            feedstock={fuel: data[fuel] for fuel in Fuel.values if data[fuel]},
            weights={scenario.key: data[f"weight_{scenario.key}"] for scenario in SCENARIOS},
            site=Site(**answers),
            declared={name: value for name, value in declared.items() if value is not None},
            months_only=list(self.asked) == ["monthly"],
            unanswered=tuple(name for name in SITE_FIELDS if name not in answers),
            present_fuel=self.present_fuel(),
        )


class VersionForm(Form):
    name = forms.CharField(label=_("Customer or prospect"), max_length=100, validators=[printable])
    note = forms.CharField(label=_("Internal note"), required=False, max_length=2000)
    based_on = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=10**6)
