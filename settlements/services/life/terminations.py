"""Ending a contract, and withdrawing that.

`TerminationRequest` is what an approver decides. It stays beside `terminate`, since each calls the other.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.selectors.inputs import load_shared_inputs
from billing.services.documents import issue_bills
from billing.services.locking import lock_parties
from common import approvals
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Contract
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import contract_of_request, delete_contract, refuse_void, save_contract
from metering.models import Period
from metering.services.readings import ReadingEntry, record_readings
from settlements.domain import kind_text
from settlements.models import Cause, Forecast, Move, Settlement, Termination
from settlements.selectors.life.contracts import about, month_of_leaving, termination_warnings
from settlements.selectors.life.debts import Debts, debts_called_in
from settlements.selectors.life.last_days import is_regular_reading, last_day, successor_first_month
from settlements.selectors.settling.assessment import FEE, Assessment, assess
from settlements.selectors.settling.exposure import exposure
from settlements.selectors.settling.facts import YearFacts, load_years
from settlements.selectors.settling.lost_fees import fee_lost_to_a_fresh_cap, fee_lost_to_a_moved_reading
from settlements.services.life.later_years import drop_later_years, restore_later_years
from settlements.services.life.renewals import add_year, default_quantities
from settlements.services.life.signals import period_reason_changed
from settlements.services.life.termination_checks import CORRECT_IT, check_circumstances, check_last_day_and_ground
from settlements.services.settling.proposals import lock_years, propose_for_contracts
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.text import Text
from tariffs.volumes import Volume, from_stored, stored

# These grounds cost the utility nothing. The others waive the fee or bring a refund, and so need an approver.
COSTLESS_GROUNDS = (Cause.CUSTOMER, Cause.BREACH, Cause.EXPIRY)
_ENDS = _("The contract ends on %(date)s. Ground: %(ground)s. Afterwards: %(afterwards)s.")
_COMPARED = _("It is compared with leaving on that day by the customer's own choice.")


@dataclass(frozen=True)
class Ending:
    """A termination as it is asked for. `new_plan` is a tariff code and a plan; `indexes` are by meter number."""

    termination: Termination
    requested_for: date
    indexes: Mapping[str, Volume] = field(default_factory=dict)
    new_plan: tuple[str, str] | None = None
    new_quantities: Quantities | None = None
    moves_out: bool = False


@dataclass(frozen=True)
class TerminationPreview:
    ends_on: date
    bills: list[Invoice]
    problems: list[Text]
    statement: dict[str, Any] | None
    warnings: list[str]
    debts: Debts | None
    # What it gives up, where that needs an approver.
    given_up: approvals.Preview | None = None


def lock_running(contract: Contract) -> Contract:
    contract = Contract.objects.select_for_update(no_key=True).get(pk=contract.pk)
    refuse_void(contract)
    if contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    return contract


@transaction.atomic
def terminate(*, contract: Contract, ending: Ending, today: date) -> Termination:
    """End a contract. Its final bill comes with that month's run, and its fee or refund as a settlement after that."""
    approvals.require_approver(TerminationRequest.of(contract, ending), today=today)
    lock_parties([contract.pk])
    years = lock_years(contract.years.all())
    contract, termination = lock_running(contract), ending.termination
    contract.moved_out = ending.moves_out
    tariff = Catalog().nearest(contract.tariff_code, ending.requested_for)
    ends_on = last_day(contract, tariff, ending.requested_for)
    check_last_day_and_ground(contract, tariff, termination, ends_on)
    check_circumstances(termination, today)
    month = month_of_leaving(contract, ends_on)
    termination.dropped = drop_later_years(contract, month) or _renew_into(month, years, today)
    Forecast.objects.filter(year__contract=contract).delete()
    contract.ends_on = ends_on
    contract.save(update_fields=["ends_on", "moved_out"])
    entries = [
        ReadingEntry(row, contract.supply_point.number, serial, ends_on, index)
        for row, (serial, index) in enumerate(ending.indexes.items())
    ]
    if refusals := record_readings(entries=entries, today=today).refusals:
        raise Refusal(*(f"{entries[row].meter}: {refusal}" for row, refusal in refusals.items()))
    termination.pk = None
    termination.contract = contract
    termination.successor = None
    if termination.afterwards == Termination.Afterwards.NEW_CONTRACT:
        termination.successor = _open_successor(contract, ending, ends_on)
    termination.save()
    period_reason_changed.send(Termination, contract=contract, since=ends_on, reason="解約の登録", today=today)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    return termination


def _renew_into(month: Month, years: list[YearFacts], today: date) -> dict[str, Any]:
    """A contract that runs past its last reading has renewed by itself, whether or not the daily job has got there."""
    last = max(years, key=lambda facts: facts.year.first_month, default=None)
    if last is None or month <= last.year.last_month:
        return {}
    shared = load_shared_inputs()
    return {"added": add_year(shared, last, default_quantities(shared, last), renewed_on=today, automatic=True).pk}


def _open_successor(contract: Contract, ending: Ending, ends_on: date) -> Contract:
    if ending.new_plan is None:
        raise Refusal(_("Choose the new contract's rate plan."), field="rate_plan")
    successor = Contract(
        supply_point=contract.supply_point,
        tariff_code=ending.new_plan[0],
        plan=ending.new_plan[1],
        starts_on=ends_on + timedelta(1),
        first_month=successor_first_month(contract, ends_on),
        new_supply=not is_regular_reading(contract, ends_on),
        **{name: getattr(contract, name) for name in (*SITE_FIELDS, "subsidy_excluded")},
    )
    return save_contract(contract=successor, quantities=ending.new_quantities)


def preview(*, contract: Contract, ending: Ending, today: date) -> TerminationPreview:
    """Really terminate and bill, look at the outcome, and roll it all back."""
    request = TerminationRequest.of(contract, ending)
    given_up = request.preview(today)
    with approvals.trial():
        lock_parties([contract.pk])
        earlier = list(contract.invoices.values_list("pk", flat=True))
        termination = terminate(contract=contract, ending=ending, today=today)
        ended = termination.contract
        warnings, debts = termination_warnings(termination), debts_called_in(termination)
        assert ended.ends_on
        # Start with the bills that the termination itself has caused to be issued again.
        bills = list(ended.invoices.bills().exclude(pk__in=earlier))
        problems, statement = [], None
        months = set(
            ended.periods.filter(free_month=None).exclude(invoices__cancelled=False).values_list("month", flat=True)
        )
        for month in sorted(months | {Month.of(ended.ends_on)}):
            issued, held = issue_bills(contract=ended, month=month, today=today)
            bills += issued
            problems += [each.reason for each in held]
        for facts in load_years(ended.years.filter(last_month__gte=Month.of(ended.ends_on))):
            if facts.termination:
                statement = assess(load_shared_inputs(), facts, today, previewing=True).statement()
    needs_approver = request.always_needs_approver or given_up.lowers_anything
    return TerminationPreview(
        ended.ends_on, bills, problems, statement, warnings, debts, given_up if needs_approver else None
    )


_TYPED = ("cause", "reason", "temporary", "notified_by_retailer", "afterwards", "mains_share")
_TYPED_DAYS = ("notified_on", "mains_completed_on", "ineligible_since")


@dataclass
class TerminationRequest(approvals.Request):
    """A termination can give up money by its ground, or by cutting short a year that would have owed more."""

    contract_id: int
    typed: dict[str, Any]
    requested_for: str
    indexes: dict[str, int | str]
    new_plan: list[str] | None
    new_quantities: dict[str, Any] | None
    moves_out: bool = False

    kind = "termination"
    label = _("Termination")

    @classmethod
    def of(cls, contract: Contract, ending: Ending) -> "TerminationRequest":
        typed = {name: getattr(ending.termination, name) for name in _TYPED}
        typed |= {name: str(day) for name in _TYPED_DAYS if (day := getattr(ending.termination, name))}
        plan, quantities = ending.new_plan, ending.new_quantities
        return cls(
            contract.pk,
            typed,
            ending.requested_for.isoformat(),
            {serial: stored(index) for serial, index in ending.indexes.items()},
            list(plan) if plan else None,
            quantities.to_json() if quantities else None,
            ending.moves_out,
        )

    @property
    def always_needs_approver(self) -> bool:  # type: ignore[override]
        return self.typed["cause"] not in COSTLESS_GROUNDS

    @property
    def contract(self) -> Contract:
        return contract_of_request(self.contract_id)

    def subject(self) -> approvals.Subject:
        return about(self.contract)

    def why(self) -> str:
        return str(self.typed["reason"])

    def ending(self, **instead: str) -> Ending:
        days = {name: date.fromisoformat(self.typed[name]) for name in _TYPED_DAYS if name in self.typed}
        return Ending(
            Termination(**self.typed | days | instead),
            date.fromisoformat(self.requested_for),
            {serial: from_stored(index) for serial, index in self.indexes.items()},
            (self.new_plan[0], self.new_plan[1]) if self.new_plan else None,
            Quantities.from_json(self.new_quantities) if self.new_quantities else None,
            self.moves_out,
        )

    def _terminate(self, today: date, **instead: str) -> Termination:
        return terminate(contract=self.contract, ending=self.ending(**instead), today=today)

    def carry_out(self, user: User, today: date) -> Termination:
        return self._terminate(today)

    def _assessed(self, today: date, **instead: str) -> Assessment | None:
        with approvals.trial():
            ended = self._terminate(today, **instead).contract
            years = [facts for facts in load_years(ended.years.all()) if facts.termination]
            return assess(load_shared_inputs(), years[0], today, previewing=True) if years else None

    def preview(self, today: date) -> approvals.Preview:
        contract = self.contract
        contract.moved_out = self.moves_out
        day = date.fromisoformat(self.requested_for)
        cause = self.typed["cause"]
        ends_on = last_day(contract, Catalog().nearest(contract.tariff_code, day), day)
        afterwards = Termination.Afterwards(self.typed["afterwards"])
        notes = [in_both_languages(_ENDS, date=ends_on, ground=Cause(cause).label, afterwards=afterwards.label)]
        assessed, figures = self._assessed(today), []
        if assessed is None or not (assessed.facts.quantities or assessed.tariff.termination.fee):
            return approvals.Preview(tuple(notes), ())
        if self.always_needs_approver and (usual := self._assessed(today, cause=Cause.CUSTOMER)):
            notes.append(in_both_languages(_COMPARED))
            figures += [
                approvals.Figure(kind_text(kind, usual.statement()), yen, assessed.dues[kind])
                for kind, yen in usual.dues.items()
                if yen
            ]
        figures += self._lost_forecast(assessed, ends_on, today)
        figures += fee_lost_to_a_fresh_cap(assessed)
        figures += fee_lost_to_a_moved_reading(assessed, ends_on)
        return approvals.Preview(tuple(notes), tuple(figures))

    def _lost_forecast(self, assessed: Assessment, ends_on: date, today: date) -> list[approvals.Figure]:
        """A year cut short owes no shortfall. For a customer who really leaves, the fee stands in for it."""
        month = Month.of(ends_on)
        before = exposure(self.contract, month, month, today)
        with approvals.trial():
            self._terminate(today)
            _basic, owed, forecast = before.against(exposure(self.contract, month, month, today))
        stays = self.typed["afterwards"] == Termination.Afterwards.NEW_CONTRACT
        if forecast.given_up <= (0 if stays else assessed.dues.get(FEE, 0)):
            return []
        return [forecast] if self.always_needs_approver or not owed.given_up else [forecast, owed]


@transaction.atomic
def withdraw_termination(*, termination: Termination, today: date) -> None:
    """Undo a termination that nothing rests on yet, and bring back the years that it dropped."""
    contract = termination.contract
    lock_parties([contract.pk])
    lock_years(contract.years.all())
    if not Termination.objects.select_for_update().filter(pk=termination.pk):
        raise Refusal(_("The termination has been withdrawn."))
    refuse_void(contract)
    if Move.objects.filter(left=contract).exists():
        raise Refusal(_("This contract ended with a move. Undo the move on the supply point's page."))
    decided = Settlement.objects.filter(
        year__contract=contract, stage=Settlement.Stage.TERMINATION, state__in=Settlement.DECIDED
    )
    assert contract.ends_on
    ended_on = contract.ends_on
    final = contract.periods.filter(ends_on=ended_on).exclude(cut_off=Period.CutOff.ENDS)
    if decided.exists() or (not is_regular_reading(contract, ended_on) and final.exists()):
        raise Refusal(
            _("A final reading or a settlement rests on this termination, so it cannot be withdrawn."), CORRECT_IT
        )
    termination.delete()
    if termination.successor:
        delete_contract(contract=termination.successor)
    if contract.supply_point.contracts.filter(starts_on__gt=contract.starts_on, voided=False).exists():
        raise Refusal(_("A later contract has been made at this supply point."), CORRECT_IT)
    contract.ends_on, contract.moved_out = None, False
    contract.save(update_fields=["ends_on", "moved_out"])
    restore_later_years(contract, termination.dropped)
    period_reason_changed.send(Termination, contract=contract, since=ended_on, reason="解約の取消", today=today)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    contract.years.filter(pk=termination.dropped.get("added"), settlements=None).delete()
