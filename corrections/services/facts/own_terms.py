"""Discount options and own prices that were wrong: all along, or for the readings between two days."""

from collections.abc import Iterable
from datetime import date

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import load_shared_inputs
from billing.selectors.terms import TermsEstimate
from common import formatting
from common.text import local
from common.ui.forms import DayField
from contracts.forms.terms import PRICE, price_field
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import Holding, days_in_words, describe_change, holdings, offer_to
from contracts.services.terms import as_changed, write_terms
from corrections.services.facts.base import ContractFact, Fact, Work
from corrections.services.facts.dated import FIRST, LAST, YesOrNo
from corrections.services.facts.fields import tick
from tariffs.terms import TermsChange

OPTION = "option_"


def _on_record(held: Iterable[tuple[str, Holding]]) -> str:
    values = " / ".join(f"{what} {days_in_words(each.first_day, each.last_day)}" for what, each in held)
    return _("On record: %(values)s") % {"values": values} if values else ""


class OptionsAndOwnPrices(ContractFact):
    """Whatever is left empty stays as it is."""

    path, label, order, place = "contract-terms", _("Options and own prices"), 45, 18

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.pk))]

    def make_fields(self) -> dict[str, forms.Field]:
        offer, held = offer_to(self.contract, Catalog()), holdings(self.contract)
        fields: dict[str, forms.Field] = {}
        for name in dict.fromkeys([*offer.options, *(name for each in held for name in each.terms.options)]):
            help_text = _on_record((str(_("Yes")), each) for each in held if name in each.terms.options)
            fields[OPTION + name] = YesOrNo(label=offer.option_name(name), required=False, help_text=help_text)
        for name in dict.fromkeys([*offer.prices, *(name for each in held for name in each.terms.prices)]):
            own = [(formatting.yen(each.terms.prices[name]), each) for each in held if name in each.terms.prices]
            fields[PRICE + name] = price_field(offer.price_name(name), help_text=_on_record(own))
        whole = _("Leave both days empty if it was wrong all along.")
        return fields | {
            "plan_prices": tick(_("Prices left empty here were the plan's")),
            FIRST: DayField(label=_("Only for readings from"), required=False, help_text=whole),
            LAST: DayField(label=_("Only for readings until"), required=False),
        }

    @property
    def change(self) -> TermsChange:
        def given(prefix: str, *, empty_too: bool = False) -> dict:
            values = {name: self.values.get(name) for name in self.fields if name.startswith(prefix)}
            return {name.removeprefix(prefix): v for name, v in values.items() if empty_too or v is not None}

        prices = given(PRICE, empty_too=bool(self.values.get("plan_prices")))
        return TermsChange(self.values.get(FIRST), self.values.get(LAST), given(OPTION), prices)

    def differences(self) -> list[str]:
        """Own prices may reach bills to come as well, so the approver sees the year's difference here too."""
        contract, change, shared = self.contract, self.change, load_shared_inputs()
        lines = [local(line) for line in describe_change(contract, change, shared.catalog)]
        if change.prices:
            [figure] = TermsEstimate(shared, contract, as_changed(contract, change)).figures(change)
            lines.append(f"{local(figure.label)} {formatting.yen(figure.before)} → {formatting.yen(figure.after)}")
        return lines

    def contract_ids(self) -> Iterable[int]:
        return [self.contract.pk]

    def bills(self) -> Q:
        days = (self.values.get(FIRST) or date.min, self.values.get(LAST) or date.max)
        return Q(contract=self.contract, period_end__range=days)

    def put_right(self, work: Work) -> None:
        contract = self.load(Contract.objects.select_for_update(no_key=True))
        write_terms(contract=contract, change=self.change, catalog=Catalog())
