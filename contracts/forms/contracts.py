from collections.abc import Iterable
from copy import copy
from typing import Any, Self

from django import forms
from django.forms.utils import ErrorDict
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from common.ui.forms import Form, IntegerField, ModelForm, Sectioned
from contracts.forms.customers import plain_number
from contracts.forms.plans import rate_plan_field
from contracts.models import Contract
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import Asked, asked_in_year, input_name, own_label
from contracts.services.contracts import refuse_impossible
from tariffs.months import Month
from tariffs.quantities import USUAL, Quantities
from tariffs.schema import Tariff

MONTH_FIELDS = tuple(f"month_{position}" for position in range(1, 13))
QUANTITY_FIELDS = ("max_hourly", *MONTH_FIELDS, "take")
LARGEST_MONTH = 100_000_000
LARGEST_HOUR = 1_000_000


def inputs_of(name: str) -> tuple[str, ...]:
    return MONTH_FIELDS if name == "monthly" else (input_name(name),)


def quantities_initial(quantities: Quantities | None) -> dict[str, int]:
    agreed = quantities.agreed() if quantities else {}
    months = dict(zip(MONTH_FIELDS, agreed.pop("monthly", ()), strict=False))
    return {input_name(name): value for name, value in agreed.items()} | months


def declared_field(asked: Asked, **options: Any) -> IntegerField:
    return IntegerField(label=asked.label, max_value=12 * LARGEST_MONTH, **options)


class QuantityFields(Sectioned):
    """The quantities that a rate plan asks for, for `contracts/quantity_fields.html`.

    The usual three are always fields, and are kept if a program gives them. A page has only those `shown`.
    """

    asked: dict[str, Asked]
    shown: tuple[str, ...]

    def add_quantity_fields(self, first_month: Month | None, asked: dict[str, Asked] | None = None) -> None:
        """`asked` is None while no plan is chosen."""
        self.asked, self.shown = asked or {}, USUAL if asked is None else tuple(asked)
        self.fields["max_hourly"] = IntegerField(label=_("Hourly maximum (m³/h)"), min_value=1, max_value=LARGEST_HOUR)
        self.fields["take"] = IntegerField(label=_("Minimum annual take (m³)"))
        for offset, name in enumerate(MONTH_FIELDS):
            label = formatting.month(first_month + offset) if first_month else str(offset + 1)
            self.fields[name] = IntegerField(label=label, max_value=LARGEST_MONTH)
        if asked is None:
            return
        for name in QUANTITY_FIELDS:
            self.fields[name].required = False
        for name, each in asked.items():
            if name not in USUAL:
                self.fields[input_name(name)] = declared_field(each)
            for own in inputs_of(name):
                self.fields[own].required = each.required
                if not each.required:
                    hint = _("The version of %(date)s asks for it.")
                    self.fields[own].help_text = hint % {"date": formatting.day(each.tariff.effective_from)}
        if any(self[name].value() not in (None, "") for name in MONTH_FIELDS):
            for name in MONTH_FIELDS:
                self.fields[name].required = True

    def typed_asked(self, catalog: Catalog, first_month: Month | None) -> dict[str, Asked] | None:
        """For a form that also asks for the rate plan."""
        code, _slash, plan = str(self.typed("rate_plan") or "").partition("/")
        return asked_in_year(catalog, code, plan, first_month) if code else None

    def fields_of(self, names: Iterable[str]) -> list[forms.BoundField]:
        return [self[input_name(name)] for name in names if name != "monthly"]

    def single_fields(self) -> list[forms.BoundField]:
        return self.fields_of(self.shown)

    @property
    def quantities_shown(self) -> str:
        return " ".join(name if name in USUAL else f"{self.asked[name].tariff.id}.{name}" for name in self.shown)

    @property
    def shows_others(self) -> bool:
        """Whether the page that posted has other fields than the plan asks for."""
        return self.data.get("quantities_shown", self.quantities_shown) != self.quantities_shown

    def as_typed(self) -> Self:
        """Without errors, for fields that have only just appeared."""
        form: Any = copy(self)
        form._errors, form._bound_fields_cache = ErrorDict(), {}
        return form

    def month_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in MONTH_FIELDS]

    def typed(self, name: str) -> Any:
        """One field's value, whatever is wrong with the others; None if it has none."""
        try:
            return self.fields[name].clean(self[name].value())
        except forms.ValidationError:
            return None

    def typed_tariff(self, catalog: Catalog) -> Tariff | None:
        """For a form that also asks for the rate plan and the first month."""
        code, month = str(self.typed("rate_plan") or "").partition("/")[0], self.typed("first_month")
        if not code:
            return None
        return catalog.nearest(code, month.last_day) if month else catalog.readable(code)[-1]

    def typed_quantities(self, first_month: Month | None) -> Quantities | None:
        """None until all that is required has been typed."""
        monthly = [self.typed(name) for name in MONTH_FIELDS]
        figures = {name: self.typed(input_name(name)) for name in (*USUAL, *self.asked) if name != "monthly"}
        figures["monthly"] = None if None in monthly else monthly
        if first_month is None or any(figures[name] is None and self._requires(name) for name in figures):
            return None
        return Quantities.named(first_month, figures)

    def _requires(self, name: str) -> bool:
        return self.fields[inputs_of(name)[0]].required

    def check_quantities(self, quantities: Quantities | None, plan: str = "") -> None:
        if quantities is None:
            return
        if quantities.has("monthly") and quantities.take > quantities.annual:
            message = _("The take cannot exceed the annual volume, %(annual)s m³.")
            self.add_error("take", message % {"annual": formatting.number(quantities.annual)})
            return
        try:
            for each in self.asked.values():
                if all(map(quantities.has, each.tariff.asks_for(plan))):
                    refuse_impossible(each.tariff, plan, quantities)
        except Refusal as refusal:
            self.add_refusal(refusal)

    def ignore_quantities(self) -> None:
        """For a plan that has none."""
        for name in QUANTITY_FIELDS:
            self.errors.pop(name, None)


class YearForm(QuantityFields, Form):
    """Without a contract, it asks for the usual three."""

    def __init__(self, *arguments: Any, first_month: Month, contract: Contract | None = None, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.contract = contract
        self.begin_in(first_month)

    def begin_in(self, first_month: Month) -> None:
        self.first_month, contract = first_month, self.contract
        asked = asked_in_year(Catalog(), contract.tariff_code, contract.plan, first_month) if contract else None
        self.add_quantity_fields(first_month, asked)
        if hourly := self.asked.get("max_hourly"):
            self.fields["max_hourly"].label = own_label(hourly.tariff, "max_hourly")
        # A figure that was agreed stays on the page, or saving would lose it.
        self.shown += tuple(name for name in USUAL if name not in self.shown and inputs_of(name)[0] in self.initial)

    @property
    def quantities(self) -> Quantities | None:
        return self.typed_quantities(self.first_month)

    def clean(self) -> None:
        self.check_quantities(self.quantities, self.contract.plan if self.contract else "")
        if self.quantities is None and not self.errors:
            self.add_error(None, _("Enter the contract quantities."))


class StoredYearForm(YearForm):
    edits_record = True


class ParticularsForm(ModelForm):
    """What may change while a contract runs."""

    class Meta(ModelForm.Meta):
        model = Contract
        fields: tuple[str, ...] = ("number", "subsidy_excluded", *SITE_FIELDS)

    def clean_number(self) -> str:
        return plain_number(self.cleaned_data["number"])


class ContractForm(QuantityFields, ParticularsForm):
    wide = ("rate_plan",)
    heads_quantities = True

    class Meta(ParticularsForm.Meta):
        fields = ("starts_on", "first_month", "new_supply", *ParticularsForm.Meta.fields)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.catalog = Catalog()
        self.fields["rate_plan"] = rate_plan_field(
            self.catalog, label=_("Rate plan"), chosen=self.data.get("rate_plan", self.initial.get("rate_plan"))
        )
        first_month = self.typed("first_month")
        self.add_quantity_fields(first_month, self.typed_asked(self.catalog, first_month))

    @property
    def plan(self) -> str:
        return str(self.typed("rate_plan") or "").partition("/")[2]

    @property
    def tariff(self) -> Tariff | None:
        return self.typed_tariff(self.catalog)

    @property
    def quantities(self) -> Quantities | None:
        return self.typed_quantities(self.typed("first_month"))

    def clean(self) -> None:
        if tariff := self.tariff:
            self.instance.tariff_code, self.instance.plan = tariff.id, self.plan
            if self.asked:
                self.check_quantities(self.quantities, self.plan)
            else:
                self.ignore_quantities()
