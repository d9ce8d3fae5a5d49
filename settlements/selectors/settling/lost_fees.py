"""Ways in which a termination escapes a fee without any waiver. An approver is shown each of them."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from common import approvals
from common.text import in_both_languages
from contracts.models import ContractYear
from metering.selectors.periods import USUAL_DRIFT
from settlements.selectors.settling.actuals import basic_as_planned
from settlements.selectors.settling.assessment import FEE, Assessment
from tariffs.months import Month

_FRESH_CAP = _("Termination fee, whose cap counts only the bills since the change or new contract")
_MOVED_READING = _("Next year's termination fee, avoided by the later reading day")


def fee_lost_to_a_fresh_cap(assessed: Assessment) -> list[approvals.Figure]:
    """A cap counts the year's own bills, so a year begun by a change or a new contract in mid-term starts with none."""
    facts = assessed.facts
    if assessed.cap is None or FEE not in assessed.limits:
        return []
    earlier = ContractYear.objects.filter(contract__supply_point=facts.contract.supply_point_id)
    cut_short = earlier.filter(
        contract__voided=False, first_month__lt=facts.year.first_month, first_month__gt=facts.months[-1] - 12
    )
    by_formula = next((int(step.value.replace(",", "")) for step in assessed.steps if step.key == FEE), 0)
    if by_formula <= assessed.limits[FEE] or not cut_short.exists():
        return []
    return [approvals.Figure(in_both_languages(_FRESH_CAP), by_formula, assessed.limits[FEE])]


def fee_lost_to_a_moved_reading(assessed: Assessment, ends_on: date) -> list[approvals.Figure]:
    """Putting off the twelfth reading puts off the end of the term, and with it the next year's fee."""
    facts, month = assessed.facts, Month.of(ends_on)
    before = facts.contract.periods.filter(month=month - 1).order_by("ends_on").last()
    site_has_moved = facts.contract.supply_point.reading_day_changed or any(
        facts.contract.periods.filter(month=month).values_list("rescheduled", flat=True)
    )
    if not (site_has_moved and before and month == facts.term_ends):
        return []
    if ends_on <= month.day(before.ends_on.day) + USUAL_DRIFT:
        return []
    fee = int(sum(basic_as_planned(assessed.tariff, facts, each) for each in facts.terms.months))
    return [approvals.Figure(in_both_languages(_MOVED_READING), fee, 0)]
