"""Adding and ending a contract's discount options and own prices."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.text import local
from common.ui.forms import DayField, DecimalField, Form
from contracts.selectors.terms import Holding, Offer, days_in_words, price_in_words
from tariffs.terms import PlanPrice, TermsChange

HIGHEST_PRICE = 10**9
PRICE = "price_"


def price_field(label: str, **options: Any) -> DecimalField:
    return DecimalField(label=label, required=False, places=4, max_value=HIGHEST_PRICE, **options)


class TermsForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200, required=False, help_text=_("For the approver."))
    wide = ("reason", "options", "holding", "by_mistake")

    @property
    def change(self) -> TermsChange:
        raise NotImplementedError


class _DaysForm(TermsForm):
    first_day = DayField(label=_("For readings from"), help_text=_("A reading's whole period is priced alike."))
    last_day = DayField(
        label=_("For readings until"), required=False, help_text=_("Leave it empty if there is no end.")
    )
    starts_row = ("first_day",)


class OptionsForm(_DaysForm):
    def __init__(self, *arguments: Any, offer: Offer, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["options"] = forms.MultipleChoiceField(
            label=_("Discount options"),
            choices=[(name, local(text)) for name, text in offer.options.items()],
            widget=forms.CheckboxSelectMultiple,
        )
        self.order_fields(["options", "first_day", "last_day"])

    @property
    def change(self) -> TermsChange:
        data = self.cleaned_data
        return TermsChange(data["first_day"], data["last_day"], options=dict.fromkeys(data["options"], True))


class OwnPricesForm(_DaysForm):
    def __init__(self, *arguments: Any, prices: dict[str, PlanPrice], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.names = list(prices)
        for name, price in prices.items():
            of_plan = _("The plan's: %(prices)s") % {"prices": " / ".join(map(price_in_words, price.values))}
            self.fields[PRICE + name] = price_field(local(price.text), help_text=of_plan)
        self.order_fields([*(PRICE + name for name in prices), "first_day", "last_day"])

    def clean(self) -> None:
        if not self.errors and not self.change.given:
            raise forms.ValidationError(_("Give at least one price."))

    @property
    def change(self) -> TermsChange:
        data = self.cleaned_data
        return TermsChange(
            data["first_day"], data["last_day"], prices={name: data[PRICE + name] for name in self.names}
        )


class EndTermsForm(TermsForm):
    holding = forms.ChoiceField(label=_("What ends"), widget=forms.RadioSelect)
    last_day = DayField(label=_("For readings until"), required=False)
    by_mistake = forms.BooleanField(label=_("It was entered by mistake: remove it altogether"), required=False)
    field_order = ("holding", "last_day", "by_mistake")

    def __init__(self, *arguments: Any, held: Sequence[Holding], offer: Offer, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.held = {each.key: each for each in held}
        self.fields["holding"].choices = [  # type: ignore[attr-defined]
            (each.key, f"{offer.in_words(each.terms)} ({days_in_words(each.first_day, each.last_day)})")
            for each in held
        ]

    def clean(self) -> None:
        if self.errors:
            return
        held, day = self.held[self.cleaned_data["holding"]], self.cleaned_data["last_day"]
        if bool(day) == self.cleaned_data["by_mistake"]:
            self.add_error("last_day", _("Either give the last day, or tick that it was entered by mistake."))
        elif day and held.first_day and day < held.first_day:
            self.add_error("last_day", _("The last day cannot be before the first."))
        elif day and held.last_day and held.last_day <= day:
            self.add_error("last_day", _("It already ends by then. To extend it, add it for the further days."))

    @property
    def change(self) -> TermsChange:
        held, day = self.held[self.cleaned_data["holding"]], self.cleaned_data["last_day"]
        return TermsChange(
            day + timedelta(1) if day else held.first_day,
            held.last_day,
            options=dict.fromkeys(held.terms.options, False),
            prices=dict.fromkeys(held.terms.prices),
        )
