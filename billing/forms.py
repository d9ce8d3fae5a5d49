from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Fuel
from billing.selectors.pricebook import PriceBook
from common import formatting
from common.ui.forms import DecimalField, Form, IntegerField, MonthFormField
from contracts.selectors.customers import reading_groups
from tariffs.feedstock import price_window
from tariffs.months import Month

TRADE, PUBLISHED = FeedstockFigure.Basis.TRADE, FeedstockFigure.Basis.PUBLISHED
_PARTS = {TRADE: ("tons", "thousand_yen"), PUBLISHED: ("yen_per_ton",)}


class RunForm(Form):
    month = MonthFormField(label=_("Month"))
    reading_group = forms.ChoiceField(
        label=_("Reading group"),
        required=False,
        choices=lambda: [("", _("All reading groups")), *((group, group) for group in reading_groups())],
    )


class ConfirmUsageForm(Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=200, help_text=_("Say how you know that the usage is right.")
    )
    wide = ("reason",)


class SubsidyForm(Form):
    first = MonthFormField(label=_("First month"))
    last = MonthFormField(label=_("Final month"))
    yen_per_m3 = DecimalField(label=_("Yen per m³, with tax"), max_value=200, help_text=_("0 removes the subsidy."))


class PricesForm(Form):
    """One billing month's figures: each fuel's published price, and its trade in the three months."""

    edits_record = True

    def __init__(self, *arguments: Any, month: Month, book: PriceBook, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.window = price_window(month)
        self.slots = [(PUBLISHED, month), *((TRADE, each) for each in self.window)]
        for basis, slot_month in self.slots:
            for fuel in Fuel:
                stored = book.figures.get((basis, slot_month, fuel))
                for part in _PARTS[basis]:
                    field = IntegerField(
                        required=False,
                        initial=getattr(stored, part, None),
                        min_value=1,
                        max_value=10**7 if basis == PUBLISHED else 10**11,
                    )
                    heading = FeedstockFigure._meta.get_field(part).verbose_name  # type: ignore[union-attr]
                    field.widget.attrs["aria-label"] = f"{fuel.label} {formatting.month(slot_month)} {heading}"
                    self.fields[f"{fuel}-{slot_month}-{part}"] = field

    def rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (str(fuel.label), [self[f"{fuel}-{month}-{part}"] for basis, month in self.slots for part in _PARTS[basis]])
            for fuel in Fuel
        ]

    def clean(self) -> None:
        for fuel in Fuel:
            for month in self.window:
                names = [f"{fuel}-{month}-{part}" for part in _PARTS[TRADE]]
                empty = [name for name in names if self.cleaned_data.get(name, True) is None]
                if len(empty) == 1:
                    self.add_error(empty[0], _("Enter both the quantity and the value."))

    def figures(self) -> list[FeedstockFigure]:
        return [
            FeedstockFigure(
                basis=basis,
                month=month,
                fuel=fuel,
                **{part: self.cleaned_data[f"{fuel}-{month}-{part}"] for part in _PARTS[basis]},
            )
            for basis, month in self.slots
            for fuel in Fuel
        ]
