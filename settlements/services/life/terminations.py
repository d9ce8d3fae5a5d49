from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.selectors.inputs import load_shared_inputs
from billing.services.documents import issue_bills
from billing.services.issuing import lock_numbering
from common import approvals, formatting
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Contract, ContractYear
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import delete_contract, save_contract
from metering.services.readings import ReadingEntry, record_readings
from settlements.models import Cause, Forecast, Settlement, Termination
from settlements.selectors.life.contracts import about, ends_a_term, month_of_leaving, termination_warnings
from settlements.selectors.life.debts import Debts, debts_called_in
from settlements.selectors.settling.assessment import FEE, Assessment, assess
from settlements.selectors.settling.exposure import exposure
from settlements.selectors.settling.facts import YearFacts, load_years
from settlements.services.life.later_years import drop_later_years, restore_later_years
from settlements.services.life.renewals import add_year, default_quantities
from settlements.services.life.signals import period_reason_changed
from settlements.services.settling.proposals import lock_years, propose_for_contracts
from tariffs import wording
from tariffs.bill import monthly_basic_charge
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.termination import causes_of
from tariffs.text import Text

# Weekends and holidays move a regular reading by this much at most.
USUAL_DRIFT = timedelta(4)
# The other grounds waive the fee or bring a refund.
COSTLESS_GROUNDS = (Cause.CUSTOMER, Cause.BREACH, Cause.EXPIRY)
_ENDS = _("The contract ends on %(date)s. Ground: %(ground)s. Afterwards: %(afterwards)s.")
_FRESH_CAP = _("Termination fee, whose cap counts only the bills since the change or new contract")
_MOVED_READING = _("Next year's termination fee, avoided by the later reading day")
_COMPARED = _("It is compared with leaving on that day by the customer's own choice.")


@dataclass(frozen=True)
class Ending:
    """A termination as it is asked for. `new_plan` is a tariff code and a plan; `indexes` are by meter number."""

    termination: Termination
    requested_for: date
    indexes: Mapping[str, int] = field(default_factory=dict)
    new_plan: tuple[str, str] | None = None
    new_quantities: Quantities | None = None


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
    if contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    return contract


def next_regular_reading(contract: Contract, day: date) -> date:
    """On or after this day."""
    reading = Month.of(day).day(contract.supply_point.reading_day)
    return reading if reading >= day else (Month.of(day) + 1).day(contract.supply_point.reading_day)


def last_day(contract: Contract, tariff: Tariff, requested_for: date) -> date:
    return next_regular_reading(contract, requested_for) if tariff.termination.at_regular_reading else requested_for


def successor_first_month(contract: Contract, ends_on: date) -> Month:
    if contract.periods.filter(month=Month.of(ends_on), ends_on__lte=ends_on).exists() and _is_regular(
        contract, ends_on
    ):
        return Month.of(ends_on) + 1
    return Month.of(next_regular_reading(contract, ends_on + timedelta(1)))


def _is_regular(contract: Contract, day: date) -> bool:
    """The regular reading day, or a day near it on which the month's one reading was taken."""
    month = Month.of(day)
    regular = month.day(contract.supply_point.reading_day)
    first = contract.periods.filter(month=month).order_by("ends_on").values_list("ends_on", flat=True).first()
    return day == regular or (first == day and abs(day - regular) <= USUAL_DRIFT)


def _check(contract: Contract, tariff: Tariff, termination: Termination, ends_on: date) -> None:
    month = Month.of(ends_on)
    if ends_on < contract.starts_on or month < contract.first_month:
        message = _(
            "The last day cannot be before the first billing month. A contract without readings can be deleted."
        )
        raise Refusal(message, field="requested_for")
    if (latest := contract.periods.order_by("ends_on").last()) and latest.ends_on > ends_on:
        message = _("The last day cannot be before the latest reading, of %(date)s.")
        raise Refusal(message % {"date": formatting.day(latest.ends_on)}, field="requested_for")
    if latest and latest.ends_on == ends_on and latest.readings.exclude(estimate=None).exists():
        message = _("The reading of %(date)s is an estimate. A contract ends on a real index, so replace that first.")
        raise Refusal(message % {"date": formatting.day(ends_on)}, field="requested_for")
    year = contract.years.filter(first_month__lte=month, last_month__gte=month).first()
    if year is None and tariff.category != "general":
        raise Refusal(_("That day is after the contract's term. Renew the contract first."), field="requested_for")
    if termination.cause == Cause.EXPIRY:
        if month_of_leaving(contract, ends_on) > month and year and year.last_month == month:
            raise Refusal(_("The term ended with that month's regular reading, and the next has begun."), field="cause")
        if not ends_a_term(contract, ends_on):
            raise Refusal(_("The term does not end in that month."), field="cause")
    elif termination.cause not in causes_of(tariff):
        raise Refusal(_("This tariff does not have this ground."), field="cause")
    if (termination.mains_share is None) != (termination.mains_completed_on is None):
        raise Refusal(_("Enter both the cost of the mains and their date, or neither."), field="mains_share")
    if termination.mains_completed_on and termination.mains_completed_on > ends_on:
        raise Refusal(_("The mains cannot have been completed after the last day."), field="mains_completed_on")
    if termination.ineligible_since and not contract.starts_on <= termination.ineligible_since <= ends_on:
        raise Refusal(_("The contract is not in force on that day."), field="ineligible_since")


def _check_circumstances(termination: Termination, today: date) -> None:
    if termination.notified_on and termination.notified_on > today:
        raise Refusal(_("The notice cannot have been received after today."), field="notified_on")
    if termination.notified_by_retailer and termination.afterwards != Termination.Afterwards.OTHER_RETAILER:
        raise Refusal(_("A new retailer gives notice only of a switch to it."), field="notified_by_retailer")
    if termination.temporary and termination.afterwards != Termination.Afterwards.NOTHING:
        raise Refusal(_("Gas is not unused if another contract or retailer follows."), field="temporary")


@transaction.atomic
def terminate(*, contract: Contract, ending: Ending, today: date) -> Termination:
    """End a contract. Its final bill comes with that month's run, and its fee or refund as a settlement after that."""
    approvals.require_approver(TerminationRequest.of(contract, ending), today=today)
    lock_numbering()
    years = lock_years(contract.years.all())
    contract, termination = lock_running(contract), ending.termination
    tariff = Catalog().nearest(contract.tariff_code, ending.requested_for)
    ends_on = last_day(contract, tariff, ending.requested_for)
    _check(contract, tariff, termination, ends_on)
    _check_circumstances(termination, today)
    month = month_of_leaving(contract, ends_on)
    termination.dropped = drop_later_years(contract, month) or _renew_into(month, years, today)
    Forecast.objects.filter(year__contract=contract).delete()
    contract.ends_on = ends_on
    contract.save(update_fields=["ends_on"])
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
        new_supply=not _is_regular(contract, ends_on),
        **{name: getattr(contract, name) for name in (*SITE_FIELDS, "subsidy_excluded")},
    )
    return save_contract(contract=successor, quantities=ending.new_quantities)


def preview(*, contract: Contract, ending: Ending, today: date) -> TerminationPreview:
    """Really terminate and bill, look at the outcome, and roll it all back."""
    request = TerminationRequest.of(contract, ending)
    given_up = request.preview(today)
    with approvals.trial():
        first_number = lock_numbering()
        termination = terminate(contract=contract, ending=ending, today=today)
        ended = termination.contract
        warnings, debts = termination_warnings(termination), debts_called_in(termination)
        assert ended.ends_on
        # Any that the termination itself has had issued again.
        bills = list(ended.invoices.bills().filter(number__gte=first_number))
        problems, statement = [], None
        months = set(ended.periods.exclude(invoices__cancelled=False).values_list("month", flat=True))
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
    """It gives up money by its ground, or by cutting short a year that would have owed more."""

    contract_id: int
    typed: dict[str, Any]
    requested_for: str
    indexes: dict[str, int]
    new_plan: list[str] | None
    new_quantities: dict[str, Any] | None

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
            dict(ending.indexes),
            list(plan) if plan else None,
            quantities.to_json() if quantities else None,
        )

    @property
    def always_needs_approver(self) -> bool:  # type: ignore[override]
        return self.typed["cause"] not in COSTLESS_GROUNDS

    @property
    def contract(self) -> Contract:
        contract = Contract.objects.filter(pk=self.contract_id).first()
        if contract is None:
            raise Refusal(_("This contract has since been deleted."))
        return contract

    def subject(self) -> approvals.Subject:
        return about(self.contract)

    def why(self) -> str:
        return str(self.typed["reason"])

    def _terminate(self, today: date, **instead: str) -> Termination:
        days = {name: date.fromisoformat(self.typed[name]) for name in _TYPED_DAYS if name in self.typed}
        ending = Ending(
            Termination(**self.typed | days | instead),
            date.fromisoformat(self.requested_for),
            self.indexes,
            (self.new_plan[0], self.new_plan[1]) if self.new_plan else None,
            Quantities.from_json(self.new_quantities) if self.new_quantities else None,
        )
        return terminate(contract=self.contract, ending=ending, today=today)

    def carry_out(self, user: User, today: date) -> Termination:
        return self._terminate(today)

    def _assessed(self, today: date, **instead: str) -> Assessment | None:
        with approvals.trial():
            ended = self._terminate(today, **instead).contract
            years = [facts for facts in load_years(ended.years.all()) if facts.termination]
            return assess(load_shared_inputs(), years[0], today, previewing=True) if years else None

    def preview(self, today: date) -> approvals.Preview:
        contract = self.contract
        day = date.fromisoformat(self.requested_for)
        cause = self.typed["cause"]
        ends_on = last_day(contract, Catalog().nearest(contract.tariff_code, day), day)
        afterwards = Termination.Afterwards(self.typed["afterwards"])
        notes = [in_both_languages(_ENDS, date=ends_on, ground=Cause(cause).label, afterwards=afterwards.label)]
        assessed, figures = self._assessed(today), []
        if assessed is None or assessed.facts.quantities is None:
            return approvals.Preview(tuple(notes), ())
        if self.always_needs_approver and (usual := self._assessed(today, cause=Cause.CUSTOMER)):
            notes.append(in_both_languages(_COMPARED))
            figures += [
                approvals.Figure(wording.LINES[kind], yen, assessed.dues[kind])
                for kind, yen in usual.dues.items()
                if yen
            ]
        figures += self._lost_forecast(assessed, ends_on, today)
        figures += _fee_lost_to_a_fresh_cap(assessed)
        figures += _fee_lost_to_a_moved_reading(assessed, ends_on)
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


def _fee_lost_to_a_fresh_cap(assessed: Assessment) -> list[approvals.Figure]:
    """A cap counts the year's own bills, so a year begun by a change or a new contract in mid-term starts with none."""
    facts = assessed.facts
    if assessed.cap is None or FEE not in assessed.limits:
        return []
    earlier = ContractYear.objects.filter(contract__supply_point=facts.contract.supply_point_id)
    cut_short = earlier.filter(first_month__lt=facts.year.first_month, first_month__gt=facts.months[-1] - 12)
    by_formula = next((int(step.value.replace(",", "")) for step in assessed.steps if step.key == FEE), 0)
    if by_formula <= assessed.limits[FEE] or not cut_short.exists():
        return []
    return [approvals.Figure(in_both_languages(_FRESH_CAP), by_formula, assessed.limits[FEE])]


def _fee_lost_to_a_moved_reading(assessed: Assessment, ends_on: date) -> list[approvals.Figure]:
    """Putting off the twelfth reading puts off the end of the term, and with it the next year's fee."""
    facts, month = assessed.facts, Month.of(ends_on)
    assert facts.quantities
    before = facts.contract.periods.filter(month=month - 1).order_by("ends_on").last()
    site_has_moved = facts.contract.supply_point.reading_day_changed or any(
        facts.contract.periods.filter(month=month).values_list("rescheduled", flat=True)
    )
    if not (site_has_moved and before and month == facts.term_ends):
        return []
    if ends_on <= month.day(before.ends_on.day) + USUAL_DRIFT:
        return []
    fee = int(monthly_basic_charge(assessed.tariff, facts.contract.plan, facts.quantities) * 12)
    return [approvals.Figure(in_both_languages(_MOVED_READING), fee, 0)]


@transaction.atomic
def withdraw_termination(*, termination: Termination, today: date) -> None:
    """Undo a termination that nothing rests on yet, and bring back the years that it dropped."""
    contract = termination.contract
    lock_numbering()
    lock_years(contract.years.all())
    if not Termination.objects.select_for_update().filter(pk=termination.pk):
        raise Refusal(_("The termination has been withdrawn."))
    decided = Settlement.objects.filter(
        year__contract=contract, stage=Settlement.Stage.TERMINATION, state__in=Settlement.DECIDED
    )
    assert contract.ends_on
    ended_on = contract.ends_on
    if decided.exists() or (not _is_regular(contract, ended_on) and contract.periods.filter(ends_on=ended_on).exists()):
        raise Refusal(_("A final reading or a settlement rests on this termination, so it cannot be withdrawn."))
    termination.delete()
    if termination.successor:
        delete_contract(contract=termination.successor)
    if contract.supply_point.contracts.filter(starts_on__gt=contract.starts_on).exists():
        raise Refusal(_("A later contract has been made at this supply point."))
    contract.ends_on = None
    contract.save(update_fields=["ends_on"])
    restore_later_years(contract, termination.dropped)
    period_reason_changed.send(Termination, contract=contract, since=ended_on, reason="解約の取消", today=today)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    contract.years.filter(pk=termination.dropped.get("added"), settlements=None).delete()
