"""What a termination is refused for."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from settlements.models import Cause, Termination
from settlements.selectors.life.contracts import ends_a_term, month_of_leaving
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.termination import causes_of

CORRECT_IT = _("To put the last day right, choose Correct the records on the contract's page.")


def check_last_day_and_ground(contract: Contract, tariff: Tariff, termination: Termination, ends_on: date) -> None:
    month = Month.of(ends_on)
    if ends_on < contract.starts_on or month < contract.first_month:
        message = _(
            "The last day cannot be before the first billing month. A contract without readings can be deleted."
        )
        raise Refusal(message, field="requested_for")
    if (latest := contract.periods.order_by("ends_on").last()) and latest.ends_on > ends_on:
        message = _("The last day cannot be before the latest reading, of %(date)s.")
        raise Refusal(message % {"date": formatting.day(latest.ends_on)}, CORRECT_IT, field="requested_for")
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


def check_circumstances(termination: Termination, today: date) -> None:
    if termination.notified_on and termination.notified_on > today:
        raise Refusal(_("The notice cannot have been received after today."), field="notified_on")
    if termination.notified_by_retailer and termination.afterwards != Termination.Afterwards.OTHER_RETAILER:
        raise Refusal(_("A new retailer gives notice only of a switch to it."), field="notified_by_retailer")
    if termination.temporary and termination.afterwards != Termination.Afterwards.NOTHING:
        raise Refusal(_("Gas is not unused if another contract or retailer follows."), field="temporary")
