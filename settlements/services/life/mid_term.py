"""New quantities in mid-term. The tariffs give a fee only for a termination, so an approver decides a change."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import load_shared_inputs
from billing.selectors.runs import last_billed_month
from common import formatting
from common.approvals import Preview, Request, Subject, require_approver, trial
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Contract, ContractYear
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import asked_in_year
from contracts.services.contracts import contract_of_request, refuse_unfit
from settlements.models import Cause, Change, Forecast, Termination
from settlements.selectors.life.contracts import about, causes_of_change
from settlements.selectors.settling.actuals import tariff_in
from settlements.selectors.settling.exposure import exposure
from settlements.selectors.settling.facts import YearFacts, load_years
from settlements.services.life.renewals import add_year
from settlements.services.life.terminations import Ending, lock_running, terminate
from settlements.services.settling.proposals import lock_years, propose_for_contracts
from tariffs.months import Month
from tariffs.quantities import Quantities, title_of
from tariffs.text import Text

_FROM = _("From %(month)s. Ground: %(ground)s.")
_STILL_FREE = _("The customer may still leave without a fee in %(month)s.")
_EXTENDED = _("The term is extended to %(month)s.")
_TERMINATED = _("The contract ends on %(date)s, and a new one on these quantities follows.")


def same_from(quantities: Quantities, month: Month) -> Quantities:
    """The same volume in each calendar month, for a year that starts in this one."""
    shift = (month - quantities.first_month) % 12
    return replace(quantities, first_month=month, monthly=quantities.monthly[shift:] + quantities.monthly[:shift])


def describe_differences(old: Quantities, new: Quantities, contract: Contract | None = None) -> list[Text]:
    old = same_from(old, new.first_month)
    figures = [
        (_("Hourly maximum (m³/h)"), old.max_hourly, new.max_hourly),
        (_("Annual volume (m³)"), old.annual, new.annual),
        (_("Minimum annual take (m³)"), old.take, new.take),
    ]
    lines = [(in_both_languages("%(name)s", name=name), f"{a:,} → {b:,}") for name, a, b in figures if a != b]
    asked = asked_in_year(Catalog(), contract.tariff_code, contract.plan, new.first_month) if contract else {}
    for key, each in asked.items():
        if (before := old.declared.get(key)) != (after := new.declared.get(key)):
            lines.append((title_of(each.tariff, key), f"{formatting.number(before)} → {formatting.number(after)}"))
    if old.monthly != new.monthly:
        name = in_both_languages(_("Monthly volumes"))
        lines.append((name, " / ".join(f"{volume:,}" for volume in new.monthly)))
    return [Text(*(f"{each}: {change}" for each in name)) for name, change in lines]


def _running_year(years: list[YearFacts], month: Month) -> YearFacts:
    facts = next((each for each in years if each.year.first_month < month <= each.year.last_month), None)
    if facts is None or facts.quantities is None:
        message = _("A change starts after the first month of a running year, and by its last.")
        raise Refusal(message, field="first_month")
    return facts


def _term_end(facts: YearFacts, month: Month) -> Month:
    """The last month of the term that runs in `month`."""
    agreed = facts.first_agreed_end
    return agreed if agreed and month <= agreed else facts.year.last_month


def preview_by_trial(contract: Contract, first: Month, last: Month, today: date, act: Callable[[], object]) -> Preview:
    """Do `act` and roll it back, to compare what the months from `first` to `last` bring in before and after it."""
    before = exposure(contract, first, last, today)
    with trial():
        act()
        after = exposure(contract, first, last, today)
    return Preview((), before.against(after))


@dataclass
class ChangeRequest(Request):
    contract_id: int
    quantities: dict[str, Any]
    cause: str
    reason: str
    extends_term: bool = False

    kind = "change"
    label = _("Mid-term change")
    always_needs_approver = True

    @property
    def contract(self) -> Contract:
        return contract_of_request(self.contract_id)

    @property
    def new(self) -> Quantities:
        return Quantities.from_json(self.quantities)

    def subject(self) -> Subject:
        return about(self.contract)

    def why(self) -> str:
        return self.reason

    def preview(self, today: date) -> Preview:
        month = self.new.first_month
        facts = _running_year(load_years(self.contract.years.all()), month)
        assert facts.quantities
        last = _term_end(facts, month)
        notes = (
            in_both_languages(_FROM, month=month, ground=Cause(self.cause).label),
            *describe_differences(facts.quantities, self.new, self.contract),
            self._what_follows(last),
        )
        return replace(preview_by_trial(self.contract, month, last, today, lambda: self._apply(today)), notes=notes)

    def _what_follows(self, term_end: Month) -> Text:
        if self.extends_term:
            return in_both_languages(_EXTENDED, month=self.new.first_month + 11)
        return in_both_languages(_STILL_FREE, month=term_end)

    def _apply(self, today: date) -> object:
        return change_quantities(
            contract=self.contract,
            quantities=self.new,
            cause=self.cause,
            reason=self.reason,
            extends_term=self.extends_term,
            today=today,
        )

    def carry_out(self, user: User, today: date) -> object:
        return self._apply(today)

    def alternative(self) -> Request | None:
        return ChangeByTermination(**asdict(self))


@dataclass
class ChangeByTermination(ChangeRequest):
    """The tariffs' own way to new quantities, which bears a fee."""

    kind = "change-by-termination"
    label = _("A termination and a new contract")

    def _last_day(self) -> date:
        contract, month = self.contract, self.new.first_month - 1
        taken = contract.periods.filter(month=month).order_by("ends_on").first()
        return taken.ends_on if taken else contract.supply_point.regular_reading(month)

    def _what_follows(self, term_end: Month) -> Text:
        return in_both_languages(_TERMINATED, date=self._last_day())

    def _apply(self, today: date) -> object:
        contract = self.contract
        termination = Termination(cause=self.cause, reason=self.reason, afterwards=Termination.Afterwards.NEW_CONTRACT)
        ending = Ending(termination, self._last_day(), {}, (contract.tariff_code, contract.plan), self.new)
        return terminate(contract=contract, ending=ending, today=today)

    def alternative(self) -> None:
        return None


@transaction.atomic
def change_quantities(
    *, contract: Contract, quantities: Quantities, cause: str, reason: str, today: date, extends_term: bool = False
) -> ContractYear:
    """End the running year before `quantities.first_month`, and begin a new one of twelve months there."""
    require_approver(ChangeRequest(contract.pk, quantities.to_json(), cause, reason, extends_term), today=today)
    month = quantities.first_month
    years = lock_years(contract.years.all())
    contract = lock_running(contract)
    shared = load_shared_inputs()
    facts = _running_year(years, month)
    assert facts.quantities
    if facts.next_year:
        raise Refusal(_("The next year has already been agreed, so this one can no longer be changed."))
    tariff = tariff_in(shared, facts, month)
    if cause not in causes_of_change(tariff):
        raise Refusal(_("This tariff does not have this ground."), field="cause")
    # A change of law alters the terms even where the quantities stay.
    if quantities == same_from(facts.quantities, month) and cause != Cause.CHANGE_OF_LAW:
        raise Refusal(_("These are the quantities already agreed, so there is nothing to change."))
    refuse_unfit(tariff, contract.plan, quantities)
    facts.year.last_month = month - 1
    facts.year.save()
    if (billed := last_billed_month(contract)) and billed >= month:
        message = _("%(month)s has already been invoiced. The change can start in the month after.")
        raise Refusal(message % {"month": formatting.month(billed)}, field="first_month")
    Change.objects.create(year=facts.year, cause=cause, reason=reason, extends_term=extends_term)
    Forecast.objects.filter(year=facts.year).delete()
    year = add_year(shared, facts, quantities, renewed_on=today, automatic=False)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    return year
