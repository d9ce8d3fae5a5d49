from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.ui.forms import Form, IntegerField, ModelForm, Sectioned
from contracts.forms.customers import plain_number
from contracts.forms.plans import rate_plan_field
from contracts.models import Contract
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff

MONTH_FIELDS = tuple(f"month_{position}" for position in range(1, 13))
QUANTITY_FIELDS = ("max_hourly", *MONTH_FIELDS, "take")
LARGEST_MONTH = 100_000_000
LARGEST_HOUR = 1_000_000


def quantities_initial(quantities: Quantities | None) -> dict[str, int]:
    if quantities is None:
        return {}
    return dict(zip(QUANTITY_FIELDS, (quantities.max_hourly, *quantities.monthly, quantities.take), strict=True))


class QuantityFields(Sectioned):
    """The hourly maximum, twelve months and take, for `contracts/quantity_fields.html`."""

    def add_quantity_fields(self, first_month: Month | None) -> None:
        self.fields["max_hourly"] = IntegerField(label=_("Hourly maximum (m³/h)"), min_value=1, max_value=LARGEST_HOUR)
        self.fields["take"] = IntegerField(label=_("Minimum annual take (m³)"))
        for offset, name in enumerate(MONTH_FIELDS):
            label = formatting.month(first_month + offset) if first_month else str(offset + 1)
            self.fields[name] = IntegerField(label=label, max_value=LARGEST_MONTH)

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
        max_hourly, *monthly, take = figures = [self.typed(name) for name in QUANTITY_FIELDS]
        if first_month is None or None in figures:
            return None
        return Quantities(first_month=first_month, max_hourly=max_hourly, monthly=tuple(monthly), take=take)

    def check_take(self, quantities: Quantities | None) -> None:
        if quantities and quantities.take > quantities.annual:
            message = _("The take cannot exceed the annual volume, %(annual)s m³.")
            self.add_error("take", message % {"annual": formatting.number(quantities.annual)})


class YearForm(QuantityFields, Form):
    def __init__(self, *arguments: Any, first_month: Month, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.first_month = first_month
        self.add_quantity_fields(first_month)

    @property
    def quantities(self) -> Quantities | None:
        return self.typed_quantities(self.first_month)

    def clean(self) -> None:
        self.check_take(self.quantities)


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

    class Meta(ParticularsForm.Meta):
        fields = ("starts_on", "first_month", "new_supply", *ParticularsForm.Meta.fields)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.catalog = Catalog()
        self.fields["rate_plan"] = rate_plan_field(
            self.catalog, label=_("Rate plan"), chosen=self.data.get("rate_plan", self.initial.get("rate_plan"))
        )
        self.add_quantity_fields(self.typed("first_month"))
        tariff = self.tariff
        for name in QUANTITY_FIELDS:
            self.fields[name].required = tariff is None or tariff.needs_quantities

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
            if tariff.needs_quantities:
                self.check_take(self.quantities)
            else:
                # These are hidden on the page, and not saved.
                for name in QUANTITY_FIELDS:
                    self.errors.pop(name, None)
