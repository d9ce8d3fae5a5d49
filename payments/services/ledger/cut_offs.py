"""Recording that supply was cut off for arrears, and restored, with the meters' indexes on both days."""

from collections.abc import Container
from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal, refusing
from contracts.models import Contract, Customer, SupplyPoint
from contracts.selectors.utility import the_utility
from metering.models import Period
from metering.services import cut_offs as metering
from metering.services.cut_offs import Indexes
from payments.models import CutOff, ReminderSettings
from payments.selectors.ledger import arrears_of
from payments.selectors.reminders import standing_of
from payments.services.ledger.entries import apply_credits
from tariffs.deadlines import is_holiday

_ONCE = {"cut_off_once": _("Supply is already cut off there.")}
_BILLED = _("These days have been billed. A wrong index is corrected from its invoice.")
DAY = timedelta(1)


def _written(indexes: Indexes | None) -> str:
    return "; ".join(f"{meter.serial}: {formatting.number(index)}" for meter, index in (indexes or {}).items())


def _working_days(after: date, last: date, holidays: Container[date]) -> int:
    return sum(not is_holiday(after + DAY * count, holidays) for count in range(1, (last - after).days + 1))


def _locked(cut_off: CutOff) -> CutOff:
    if found := CutOff.objects.select_for_update().filter(pk=cut_off.pk).first():
        return found
    raise Refusal(_("Someone has meanwhile changed this cut-off."))


def _refuse_after_move_out(customer: Customer, site: SupplyPoint, day: date) -> None:
    """The gas would be the next holder's."""
    theirs = Contract.objects.standing().filter(customer=customer, supply_point=site, starts_on__lte=day)
    last = theirs.order_by("starts_on").last()
    if last and last.moved_out and last.ends_on and last.ends_on < day:
        message = _("This customer moved out of that supply point on %(day)s.")
        raise Refusal(message % {"day": formatting.day(last.ends_on)}, field="supply_point")


def record_cut_off(
    *,
    customer: Customer,
    supply_point: SupplyPoint,
    cut_on: date,
    note: str,
    today: date,
    indexes: Indexes | None = None,
) -> CutOff:
    """Without `indexes`, the bills go on unchanged."""
    if cut_on > today:
        raise Refusal(_("The date is in the future."), field="cut_on")
    _refuse_after_move_out(customer, supply_point, cut_on)
    with refusing(_ONCE):
        apply_credits([customer.pk])
        standing = standing_of(customer, cut_on)
        if not standing.arrears:
            cause = standing.hold if standing.at_the_bank else ""
            raise Refusal(cause or _("Nothing that this customer owes was overdue on that day."), field="cut_on")
        if CutOff.objects.filter(supply_point=supply_point, restored_on__gt=cut_on).exists():
            raise Refusal(_ONCE["cut_off_once"], field="cut_on")
        cut_off = CutOff.objects.create(
            customer=customer,
            supply_point=supply_point,
            cut_on=cut_on,
            note=note,
            cut_indexes=_written(indexes),
            divides_periods=bool(indexes) and metering.is_divided_by_cut_off(supply_point, cut_on),
        )
        if indexes:
            metering.check_indexes(supply_point, cut_on, indexes)
        if cut_off.divides_periods:
            _end_period(cut_off, indexes, today)
        return cut_off


def _end_period(cut_off: CutOff, indexes: Indexes | None, today: date) -> None:
    site, day = cut_off.supply_point, cut_off.cut_on
    contract = metering.contract_at(site, day)
    if contract is None or contract.customer_id != cut_off.customer_id:
        raise Refusal(_("Another customer had the contract there on that day."), field="cut_on")
    if metering.is_billed_from(site, day + DAY):
        raise Refusal(_("Later days have been billed. Leave the indexes empty to record only the day."), field="cut_on")
    metering.check_regular_reading_taken(site, day)
    metering.divide_periods(site=site, day=day, indexes=indexes, today=today)


@transaction.atomic
def record_restoring(
    *, cut_off: CutOff, restored_on: date, restored_because: str, today: date, indexes: Indexes | None = None
) -> CutOff:
    if not cut_off.cut_on <= restored_on <= today:
        raise Refusal(_("Choose a day between the cut-off and today."), field="restored_on")
    apply_credits([cut_off.customer_id])
    cut_off = _locked(cut_off)
    if cut_off.restored_on:
        raise Refusal(_("Supply has already been restored."))
    overdue = sum(each.amount for each in arrears_of(cut_off.customer, restored_on))
    if overdue and not restored_because:
        message = _("%(amount)s is still overdue. Enter the receipt first, or say why supply was restored without it.")
        raise Refusal(message % {"amount": formatting.yen(overdue)}, field="restored_because")
    if indexes:
        metering.check_indexes(cut_off.supply_point, restored_on, indexes)
    cut_off.restored_on, cut_off.restored_because = restored_on, restored_because
    cut_off.restart_indexes = _written(indexes)
    cut_off.save()
    if cut_off.divides_periods:
        _open_period(cut_off, restored_on, indexes, today)
    return cut_off


def _open_period(cut_off: CutOff, restored_on: date, indexes: Indexes | None, today: date) -> None:
    site, cut_on = cut_off.supply_point, cut_off.cut_on
    working_days = _working_days(cut_on, restored_on, the_utility().extra_holidays)
    if working_days <= ReminderSettings.current().ignored_working_days and not metering.is_billed_from(site, cut_on):
        cut_off.divides_periods = False
        cut_off.save()
        metering.divide_periods(site=site, day=cut_on, indexes=None, today=today)
    elif metering.contract_at(site, restored_on) != metering.contract_at(site, cut_on):
        return  # The contract that was cut off has ended.
    elif metering.is_billed_from(site, restored_on + DAY):
        raise Refusal(_("Later days have been closed as without supply. Choose a day from the last reading on."))
    elif restored_on > cut_on and not metering.is_billed_from(site, restored_on - DAY):
        if not indexes:
            raise Refusal(_("The restart opens a new billing period, so it needs the meters' indexes."))
        # The day of the restart is the first of its period.
        metering.divide_periods(site=site, day=restored_on - DAY, indexes=indexes, today=today)


def take_back(*, cut_off: CutOff, was_restored: bool, today: date) -> None:
    """Undo the restoring if there is one, and otherwise the cut-off. `was_restored` is what the user saw."""
    with refusing(_ONCE):
        cut_off = _locked(cut_off)
        if was_restored != bool(cut_off.restored_on):
            raise Refusal(_("Someone has meanwhile changed this cut-off."))
        site, divides = cut_off.supply_point, cut_off.divides_periods
        if cut_off.restored_on is None:
            day = cut_off.cut_on
            cut_off.delete()
        elif cut_off.cut_indexes and not divides and metering.is_divided_by_cut_off(site, cut_off.cut_on):
            # It was too short to count, so its reading is gone and there is no earlier state to return to.
            cut_off.delete()
            return
        else:
            day = max(cut_off.restored_on - DAY, cut_off.cut_on + DAY)
            cut_off.restored_on, cut_off.restored_because, cut_off.restart_indexes = None, "", ""
            cut_off.save()
        if divides and Period.objects.filter(supply_point=site, ends_on__gte=day).exists():
            if metering.is_billed_from(site, day):
                raise Refusal(_BILLED)
            metering.divide_periods(site=site, day=day, indexes=None, today=today)
