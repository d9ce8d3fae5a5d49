"""How far a contract year has come towards its minimum annual take, as a bill prints it."""

from billing.domain.document import TakeProgress
from billing.selectors.inputs import ContractMonth
from metering.models import Period
from tariffs.months import Month
from tariffs.volumes import volume


def take_progress(inputs: ContractMonth, period: Period) -> TakeProgress | None:
    """None where the take does not bind, as in a year that ends early, or where a month's usage is not known."""
    year, ends_on = inputs.year_of(period), inputs.contract.ends_on
    if year is None or not year.take:
        return None
    if year.last_month - year.first_month < 11 or (ends_on and Month.of(ends_on) < year.last_month):
        return None
    so_far = [each for each in inputs.used if each.month >= year.first_month and each.read_on <= period.ends_on]
    months = min(period.contract_month, year.last_month) - year.first_month + 1
    if len({min(each.month, year.last_month) for each in so_far}) != months:
        return None
    return TakeProgress(str(year.first_month), months, volume(sum(each.usage for each in so_far)), year.take)
