from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.domain import content
from billing.selectors.inputs import SharedInputs, load_shared_inputs
from common import formatting
from common.errors import Refusal
from contracts.models import ContractYear
from contracts.services.contracts import is_billed, refuse_unfit, refuse_void, save_year
from settlements.models import Forecast, Renewal
from settlements.selectors.settling.actuals import MISSING, hourly_maximum, tariff_in
from settlements.selectors.settling.facts import YearFacts
from settlements.selectors.settling.floors import floors_after, raised_to
from settlements.services.settling.proposals import lock_years, propose, propose_for_contracts
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.settlement import EXCESSES


def unrenewed_years() -> QuerySet[ContractYear]:
    """The latest year of each contract that has not been terminated."""
    later = ContractYear.objects.filter(contract=OuterRef("contract"), first_month__gt=OuterRef("first_month"))
    return ContractYear.objects.filter(~Exists(later), contract__ends_on=None, contract__voided=False)


def expired_years(today: date) -> QuerySet[ContractYear]:
    """The unrenewed years whose term is over. A term ends with its last month's regular reading."""
    month = Month.of(today)
    read_already = Q(last_month=month, contract__supply_point__reading_day__lt=today.day)
    return unrenewed_years().filter(Q(last_month__lt=month) | read_already)


def default_quantities(shared: SharedInputs, facts: YearFacts) -> Quantities | None:
    """Next year's quantities if none are agreed: this year's again, raised to any floor."""
    if facts.quantities is None:
        return None
    first_month = facts.year.last_month + 1
    same = replace(facts.quantities, first_month=first_month)
    return raised_to(floors_after(shared, facts), tariff_in(shared, facts, first_month), facts.contract.plan, same)


def add_year(shared: SharedInputs, facts: YearFacts, quantities: Quantities | None, **renewal: object) -> ContractYear:
    first_month = facts.year.last_month + 1
    year = ContractYear(contract=facts.contract, first_month=first_month, last_month=first_month + 11)
    year.set_quantities(quantities)
    year.save()
    parties = content.parties(shared.utility, facts.contract, tariff_in(shared, facts, first_month))
    Renewal.objects.create(year=year, parties=parties, **renewal)
    return year


def _awaits_last_figures(shared: SharedInputs, facts: YearFacts, today: date) -> bool:
    """The last month can still raise a floor. Its figures are waited for until the next year's first month."""
    month = facts.year.last_month
    tariff = tariff_in(shared, facts, month)
    rules = [getattr(tariff.settlement, kind, None) for kind in EXCESSES]
    if Month.of(today) > month or not (facts.undertaken or any(rule and rule.floor for rule in rules)):
        return False
    return month not in facts.months_read or hourly_maximum(facts, tariff, month).source == MISSING


@transaction.atomic
def renew_automatically(*, years: QuerySet[ContractYear], today: date) -> None:
    shared = load_shared_inputs()
    for facts in lock_years(years):
        if (
            facts.next_year is None
            and facts.contract.ends_on is None
            and not facts.contract.voided
            and not _awaits_last_figures(shared, facts, today)
        ):
            add_year(shared, facts, default_quantities(shared, facts), renewed_on=today, automatic=True)


def check_next_quantities(
    shared: SharedInputs, facts: YearFacts, quantities: Quantities, reason_below_floor: str
) -> None:
    tariff = tariff_in(shared, facts, quantities.first_month)
    refuse_unfit(tariff, facts.contract.plan, quantities)
    message = _("%(quantity)s is below its floor of %(volume)s (%(clause)s). Raise it, or give the reason.")
    below = [
        message % {"quantity": floor.quantity, "volume": f"{floor.volume:,}", "clause": floor.clause}
        for floor in floors_after(shared, facts)
        if not floor.is_met(tariff, quantities)
    ]
    if below and not reason_below_floor:
        raise Refusal(*below, field="reason_below_floor")


@transaction.atomic
def renew(
    *, year: ContractYear, quantities: Quantities | None, reason_below_floor: str = "", today: date
) -> ContractYear:
    """Agree the year after this one. An undertaking that it does not honour brings its excess back."""
    [facts], shared = lock_years(ContractYear.objects.filter(pk=year.pk)), load_shared_inputs()
    refuse_void(facts.contract)
    if facts.contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    if facts.next_year:
        raise Refusal(_("This year has already been renewed. Edit the next year's quantities instead."))
    if facts.year.first_month > Month.of(today):
        raise Refusal(_("This year has not begun, so it cannot be renewed yet."))
    if facts.quantities:
        if quantities is None or quantities.first_month != year.last_month + 1:
            message = _("The next year needs quantities for the twelve months from %(month)s.")
            raise Refusal(message % {"month": formatting.month(year.last_month + 1)})
        check_next_quantities(shared, facts, quantities, reason_below_floor)
    following = add_year(
        shared, facts, quantities, renewed_on=today, automatic=False, reason_below_floor=reason_below_floor
    )
    propose(years=ContractYear.objects.filter(pk=year.pk), today=today)
    return following


def is_replaceable(year: ContractYear) -> bool:
    """Whether the year renewed by itself and has no invoice yet, so that an agreed one may take its place."""
    return Renewal.objects.filter(year=year, automatic=True).exists() and not is_billed(year)


@transaction.atomic
def replace_automatic_renewal(
    *, year: ContractYear, quantities: Quantities | None, reason_below_floor: str = "", today: date
) -> None:
    """Agree `year` after it has renewed by itself, on the same terms as if it had been agreed in time."""
    years, shared = lock_years(year.contract.years.all()), load_shared_inputs()
    facts = next((each for each in years if each.next_year == year), None)
    if facts is None or facts.contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    if not is_replaceable(year):
        raise Refusal(_("This year has been agreed or invoiced meanwhile. Change it on the contract's page."))
    if facts.quantities:
        assert quantities
        check_next_quantities(shared, facts, quantities, reason_below_floor)
        save_year(year=year, quantities=quantities)
    Renewal.objects.filter(year=year).update(
        renewed_on=today,
        automatic=False,
        reason_below_floor=reason_below_floor,
        parties=content.parties(shared.utility, facts.contract, tariff_in(shared, facts, year.first_month)),
    )
    Forecast.objects.filter(year=year).delete()
    propose_for_contracts(contract_ids=[year.contract_id], today=today)
