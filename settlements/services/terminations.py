from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.inputs import load_shared
from billing.models import Invoice
from billing.services.documents import issue_bills
from billing.services.issuing import lock_numbering
from common import formatting
from common.errors import Refusal
from contracts.catalog import Catalog
from contracts.models import Contract
from contracts.models.contracts import SITE_FIELDS
from contracts.services.contracts import delete_contract, save_contract
from metering.services.readings import Entry, record_readings
from settlements.assessment import assess
from settlements.debts import Debts, debts_called_in
from settlements.facts import load_years
from settlements.models import Cause, Change, Forecast, Settlement, Termination
from settlements.selectors import termination_warnings
from settlements.services.changes import lock_running
from settlements.services.later_years import drop_later_years, restore_later_years
from settlements.services.proposals import lock_years, propose_for_contracts
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.termination import causes_of
from tariffs.text import Text


@dataclass(frozen=True)
class Ending:
    """A termination as it is asked for. `new_plan` is a tariff code and a plan; `indexes` are by meter number."""

    termination: Termination
    requested_for: date
    indexes: Mapping[str, int] = field(default_factory=dict)
    new_plan: tuple[str, str] | None = None
    new_quantities: Quantities | None = None


@dataclass(frozen=True)
class Preview:
    ends_on: date
    bills: list[Invoice]
    problems: list[Text]
    statement: dict[str, Any] | None
    warnings: list[str]
    debts: Debts | None


def next_regular_reading(contract: Contract, day: date) -> date:
    """On or after this day."""
    reading = Month.of(day).day(contract.supply_point.reading_day)
    return reading if reading >= day else (Month.of(day) + 1).day(contract.supply_point.reading_day)


def last_day(contract: Contract, tariff: Tariff, requested_for: date) -> date:
    return next_regular_reading(contract, requested_for) if tariff.termination.at_regular_reading else requested_for


def successor_first_month(contract: Contract, ends_on: date) -> Month:
    return Month.of(next_regular_reading(contract, ends_on + timedelta(1)))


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
    year = contract.years.filter(first_month__lte=month, last_month__gte=month).first()
    if year is None and tariff.category != "general":
        raise Refusal(_("That day is after the contract's term. Renew the contract first."), field="requested_for")
    if termination.cause == Cause.EXPIRY:
        if year is None or year.last_month != month or Change.objects.filter(year=year).exists():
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
    lock_years(contract.years.all())
    contract, termination = lock_running(contract), ending.termination
    tariff = Catalog().nearest(contract.tariff_code, ending.requested_for)
    ends_on = last_day(contract, tariff, ending.requested_for)
    _check(contract, tariff, termination, ends_on)
    _check_circumstances(termination, today)
    termination.dropped = drop_later_years(contract, Month.of(ends_on))
    Forecast.objects.filter(year__contract=contract).delete()
    contract.ends_on = ends_on
    contract.save(update_fields=["ends_on"])
    entries = [
        Entry(row, contract.supply_point.number, serial, ends_on, index)
        for row, (serial, index) in enumerate(ending.indexes.items())
    ]
    if refusals := record_readings(entries=entries, today=today).refusals:
        raise Refusal(*(f"{entries[row].meter}: {refusal}" for row, refusal in refusals.items()))
    termination.pk, termination.contract, termination.successor = None, contract, None
    if termination.afterwards == Termination.Afterwards.NEW_CONTRACT:
        termination.successor = _open_successor(contract, ending, ends_on)
    termination.save()
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    return termination


def _open_successor(contract: Contract, ending: Ending, ends_on: date) -> Contract:
    if ending.new_plan is None:
        raise Refusal(_("Choose the new contract's rate plan."), field="rate_plan")
    successor = Contract(
        supply_point=contract.supply_point,
        tariff_code=ending.new_plan[0],
        plan=ending.new_plan[1],
        starts_on=ends_on + timedelta(1),
        first_month=successor_first_month(contract, ends_on),
        new_supply=ends_on != next_regular_reading(contract, ends_on),
        **{name: getattr(contract, name) for name in (*SITE_FIELDS, "subsidy_excluded")},
    )
    return save_contract(contract=successor, quantities=ending.new_quantities)


def preview(*, contract: Contract, ending: Ending, today: date) -> Preview:
    """Really terminate and bill, look at the outcome, and roll it all back."""
    with transaction.atomic():
        lock_numbering()
        termination = terminate(contract=contract, ending=ending, today=today)
        ended = termination.contract
        warnings, debts = termination_warnings(termination), debts_called_in(termination)
        assert ended.ends_on
        bills, problems, statement = [], [], None
        months = set(ended.periods.exclude(invoices__cancelled=False).values_list("month", flat=True))
        for month in sorted(months | {Month.of(ended.ends_on)}):
            issued, held = issue_bills(contract=ended, month=month, today=today)
            bills += issued
            problems += [each.reason for each in held]
        for facts in load_years(ended.years.filter(last_month__gte=Month.of(ended.ends_on))):
            statement = assess(load_shared(), facts, today, previewing=True).statement()
        transaction.set_rollback(True)
    return Preview(ended.ends_on, bills, problems, statement, warnings, debts)


@transaction.atomic
def withdraw_termination(*, termination: Termination, today: date) -> None:
    """Undo a termination that nothing rests on yet, and bring back the years that it dropped."""
    contract = termination.contract
    lock_years(contract.years.all())
    if not Termination.objects.select_for_update().filter(pk=termination.pk):
        raise Refusal(_("The termination has been withdrawn."))
    decided = Settlement.objects.filter(year__contract=contract, stage=Settlement.Stage.TERMINATION).exclude(
        state__in=Settlement.OPEN
    )
    assert contract.ends_on
    is_regular = contract.ends_on == next_regular_reading(contract, contract.ends_on)
    if decided.exists() or (not is_regular and contract.periods.filter(ends_on=contract.ends_on).exists()):
        raise Refusal(_("A final reading or a settlement rests on this termination, so it cannot be withdrawn."))
    termination.delete()
    if termination.successor:
        delete_contract(contract=termination.successor)
    if contract.supply_point.contracts.filter(starts_on__gt=contract.starts_on).exists():
        raise Refusal(_("A later contract has been made at this supply point."))
    contract.ends_on = None
    contract.save(update_fields=["ends_on"])
    restore_later_years(contract, termination.dropped)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
