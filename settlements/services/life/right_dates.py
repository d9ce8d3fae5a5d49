"""A contract's years and termination, after its days turn out to have been other than was entered."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import formatting
from common.errors import Refusal
from contracts.models import Contract, SupplyPoint
from contracts.selectors.catalog import Catalog
from settlements.models import Cause, Change, Forecast, Settlement, Termination
from settlements.selectors.life.contracts import month_of_leaving
from settlements.selectors.life.last_days import is_regular_reading, last_day
from settlements.selectors.settling.facts import load_year
from settlements.services.life.later_years import drop_later_years, restore_later_years
from settlements.services.life.renewals import add_year, default_quantities
from settlements.services.life.termination_checks import check_circumstances, check_last_day_and_ground
from tariffs.months import Month


def follow_dates(*, contract: Contract, before: Contract, ground: Mapping[str, str], today: date) -> None:
    """The contract and its periods are saved already. `ground` holds the termination's fields that were wrong."""
    Forecast.objects.filter(year__contract=contract).delete()
    termination = Termination.objects.filter(contract=contract).first()
    if termination:
        restore_later_years(contract, termination.dropped)
    _shift_years(contract, before)
    leaving = month_of_leaving(contract, contract.ends_on) if contract.ends_on else None
    latest = contract.periods.order_by("ends_on").last()
    if until := leaving or (latest.month if latest else None):
        _renew_until(contract, until, today)
    if leaving is None:
        if ground:
            raise Refusal(_("A ground for termination needs a last day."), field="ends_on")
        Termination.objects.filter(contract=contract).delete()
        return
    termination = termination or Termination(
        contract=contract, cause=Cause.CUSTOMER, afterwards=Termination.Afterwards.NOTHING, reason="訂正による登録"
    )
    for name, value in ground.items():
        setattr(termination, name, value)
    termination.dropped = _drop_unsettled_years(contract, leaving)
    termination.save()


def _shift_years(contract: Contract, before: Contract) -> None:
    """Each year follows from the one before, up to a mid-term change, whose month was agreed."""
    years = list(contract.years.order_by("first_month"))
    begins = ends = contract.first_month - before.first_month
    if years and years[0].quantities is None:
        # A household's first days of a new supply come on top of its year.
        ends += contract.new_supply - before.new_supply
    if not begins and not ends:
        return
    moved = []
    for year in years:
        moved.append(year)
        year.first_month += begins
        if Change.objects.filter(year=year).exists():
            if not 0 <= year.last_month - year.first_month < 11:
                raise Refusal(_("The mid-term change would then not fall within the year that it cuts short."))
            break
        year.last_month += ends
        begins = ends
    for year in reversed(moved) if ends > 0 else moved:
        year.save()


def _renew_until(contract: Contract, month: Month, today: date) -> None:
    """A contract that ran on past its term has renewed by itself."""
    shared, year = load_shared_inputs(), contract.years.order_by("first_month").last()
    if shared.catalog.nearest(contract.tariff_code, month.last_day).category == "general":
        return
    while year and year.last_month < month:
        facts = load_year(year)
        year = add_year(shared, facts, default_quantities(shared, facts), renewed_on=today, automatic=True)


def _drop_unsettled_years(contract: Contract, month: Month) -> dict[str, object]:
    """A later year that was settled stays, with no months, so that its settlement is refunded."""
    has_history = Q(settlements__state__in=[*Settlement.DECIDED, Settlement.State.LAPSED])
    if not contract.years.filter(has_history | Q(undertakings__isnull=False), first_month__gt=month).exists():
        return drop_later_years(contract, month)
    for change in Change.objects.filter(year__contract=contract, year__last_month__gte=month):
        if change.year.first_month <= month:
            raise Refusal(_("A mid-term change after that day has been settled, so the contract cannot end before it."))
    return {}


def check_termination(contract: Contract, today: date) -> None:
    """It must be one that could have been entered at the time."""
    termination, ends_on = Termination.objects.filter(contract=contract).first(), contract.ends_on
    if termination is None or ends_on is None:
        return
    tariff = Catalog().nearest(contract.tariff_code, ends_on)
    if (regular := last_day(contract, tariff, ends_on)) != ends_on and not is_regular_reading(contract, ends_on):
        message = _("Under this tariff a contract ends on a regular reading day. The next is %(date)s.")
        raise Refusal(message % {"date": formatting.day(regular)}, field="ends_on")
    try:
        check_last_day_and_ground(contract, tariff, termination, ends_on)
        check_circumstances(termination, today)
    except Refusal as refusal:
        # Its fields are those of the termination's own page.
        raise Refusal(*refusal.messages) from refusal


def check_successions(contract: Contract) -> None:
    for day in contract.successions.values_list("effective_on", flat=True):
        if not contract.starts_on <= day <= (contract.ends_on or day):
            message = _("The succession of %(date)s would then fall outside the contract. Correct it too.")
            raise Refusal(message % {"date": formatting.day(day)})


def link_successors(site: SupplyPoint) -> None:
    """A fee is lowered by the new contract that stands from the next day, and by no other."""
    by_first_day = {contract.starts_on: contract for contract in site.contracts.filter(voided=False)}
    relinked = []
    for termination in Termination.objects.filter(contract__supply_point=site).select_related("contract", "successor"):
        contract, linked = termination.contract, termination.successor
        goes_on = termination.afterwards == Termination.Afterwards.NEW_CONTRACT and not contract.voided
        successor = by_first_day.get(contract.ends_on + timedelta(1)) if goes_on and contract.ends_on else None
        if goes_on and linked and not linked.voided and successor is None:
            message = _("Contract %(next)s begins on the day after %(contract)s ends. Correct both days together.")
            raise Refusal(message % {"next": linked, "contract": contract})
        if successor != linked:
            termination.successor = successor
            relinked.append(termination)
    for termination in sorted(relinked, key=lambda each: each.successor is not None):
        termination.save(update_fields=["successor"])
