from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Fuel
from billing.models.prices import window_title
from billing.selectors.pricebook import PriceBook
from common.text import local
from common.ui.forms import DecimalField, Form, IntegerField, MonthFormField
from contracts.selectors.customers import reading_groups
from tariffs.examples import figures_needed
from tariffs.feedstock import USUAL_LAGS, Lags, lags_of
from tariffs.months import Month
from tariffs.quantities import title_of, unit_of
from tariffs.schema import Tariff

TRADE, PUBLISHED = FeedstockFigure.Basis.TRADE, FeedstockFigure.Basis.PUBLISHED
MOST_USAGES = 600
_MONTHS_ACROSS = 3
_PARTS: dict[str, tuple[str, ...]] = {TRADE: ("tons", "thousand_yen"), PUBLISHED: ("yen_per_ton",)}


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


@dataclass(frozen=True)
class Slot:
    """One figure of each fuel. Trade figures belong to no window, and are kept under the usual one."""

    basis: str
    month: Month
    lags: Lags = USUAL_LAGS

    def input_name(self, fuel: str, part: str) -> str:
        window = "" if self.lags == USUAL_LAGS else f"-{self.lags.first}-{self.lags.last}"
        return f"{fuel}-{self.month}-{part}{window}"


@dataclass(frozen=True)
class PriceGrid:
    title: str
    has_published: bool
    months: list[Month]
    rows: list[tuple[str, list[forms.BoundField]]]


class PricesForm(Form):
    """One billing month's figures: for each window in use, each fuel's published price and its trade."""

    edits_record = True

    def __init__(self, *arguments: Any, month: Month, book: PriceBook, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.month, self.book = month, book
        # Windows overlap, and a month of trade is asked for once.
        self.by_window: dict[Lags, list[Slot]] = {}
        self.slots: list[Slot] = []
        for lags in book.windows(month):
            slots = [Slot(PUBLISHED, month, lags), *(Slot(TRADE, each) for each in lags.months(month))]
            self.by_window[lags] = [slot for slot in slots if slot not in self.slots]
            self.slots += self.by_window[lags]
        for slot, fuel in product(self.slots, Fuel):
            stored = book.by_key.get((slot.basis, slot.month, fuel, slot.lags))
            for part in _PARTS[slot.basis]:
                field = IntegerField(
                    required=False,
                    initial=getattr(stored, part, None),
                    min_value=1,
                    max_value=10**7 if slot.basis == PUBLISHED else 10**11,
                )
                heading = FeedstockFigure._meta.get_field(part).verbose_name  # type: ignore[union-attr]
                field.widget.attrs["aria-label"] = f"{self._figure(slot, fuel).title} {heading}"
                self.fields[slot.input_name(fuel, part)] = field

    @staticmethod
    def _figure(slot: Slot, fuel: str, **values: int | None) -> FeedstockFigure:
        first, last = slot.lags
        return FeedstockFigure(basis=slot.basis, month=slot.month, fuel=fuel, first_lag=first, last_lag=last, **values)

    def grids(self) -> Iterator[PriceGrid]:
        for lags, (published, *trade) in self.by_window.items():
            title = self._title(lags) if len(self.by_window) > 1 else ""
            yield self._grid(title, [published, *trade[:_MONTHS_ACROSS]])
            for start in range(_MONTHS_ACROSS, len(trade), _MONTHS_ACROSS):
                yield self._grid("", trade[start : start + _MONTHS_ACROSS])

    def _title(self, lags: Lags) -> str:
        title = capfirst(window_title(self.month, lags))
        names = dict.fromkeys(local(each.text) for each in self.book.tariffs_for(self.month) if lags_of(each) == lags)
        return f"{title}: {' / '.join(names)}" if names and lags != USUAL_LAGS else str(title)

    def _grid(self, title: str, slots: list[Slot]) -> PriceGrid:
        rows = [
            (str(fuel.label), [self[slot.input_name(fuel, part)] for slot in slots for part in _PARTS[slot.basis]])
            for fuel in Fuel
        ]
        months = [slot.month for slot in slots if slot.basis == TRADE]
        return PriceGrid(title, slots[0].basis == PUBLISHED, months, rows)

    def clean(self) -> None:
        for slot, fuel in product(self.slots, Fuel):
            names = [slot.input_name(fuel, part) for part in _PARTS[slot.basis]]
            empty = [name for name in names if self.cleaned_data.get(name, True) is None]
            if 0 < len(empty) < len(names):
                self.add_error(empty[0], _("Enter both the quantity and the value."))

    def figures(self) -> list[FeedstockFigure]:
        return [
            self._figure(
                slot, fuel, **{part: self.cleaned_data[slot.input_name(fuel, part)] for part in _PARTS[slot.basis]}
            )
            for slot, fuel in product(self.slots, Fuel)
        ]


class QuickTableForm(Form):
    plan = forms.ChoiceField(label=_("Rate plan"))
    month = MonthFormField(
        label=_("Reading month"),
        required=False,
        help_text=_("With that month's adjustment and subsidy. Leave it empty for the base unit prices."),
    )
    starts_row = ("first",)

    def __init__(self, data: QueryDict | None, *, tariff: Tariff) -> None:
        super().__init__(data)
        self.fields["plan"].choices = [(key, local(plan.text)) for key, plan in tariff.plans.items()]  # type: ignore[attr-defined]
        step, places = 100 if tariff.category == "business" else 1, tariff.usage_places
        self.fields["first"] = DecimalField(label=_("Usage from (m³)"), initial=0, places=places)
        self.fields["last"] = DecimalField(label=_("Usage up to (m³)"), initial=149 * step, places=places)
        self.fields["step"] = DecimalField(
            label=_("In steps of (m³)"), initial=step, places=places, min_value=Decimal(1).scaleb(-places)
        )
        self.figures = list(dict.fromkeys(name for plan in tariff.plans for name in figures_needed(tariff, plan)))
        for name in self.figures:
            label = f"{local(title_of(tariff, name))} ({unit_of(tariff, name)})"
            self.fields[f"quantities.{name}"] = IntegerField(label=label, min_value=0, required=False)
        if tariff.options:
            self.fields["options"] = forms.MultipleChoiceField(
                label=_("Discount options"),
                choices=[(key, local(option.text)) for key, option in tariff.options.items()],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        if given["last"] < given["first"]:
            self.add_error("last", _("Enter %(limit)s or more.") % {"limit": given["first"]})
        elif (given["last"] - given["first"]) // given["step"] >= MOST_USAGES:
            self.add_error(
                "step", _("A table takes at most %(count)s usages. Widen the steps.") % {"count": MOST_USAGES}
            )

    @property
    def choices(self) -> dict[str, Any]:
        given = self.cleaned_data
        first, step = given["first"], given["step"]
        return {
            "plan_id": given["plan"],
            "month": given["month"],
            "usages": [first + step * n for n in range(int((given["last"] - first) // step) + 1)],
            "figures": {name: figure for name in self.figures if (figure := given[f"quantities.{name}"]) is not None},
            "options": tuple(given.get("options", ())),
        }
