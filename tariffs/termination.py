"""What ending a contract before its term costs, or returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Literal, NamedTuple, get_args

from tariffs.errors import invalid
from tariffs.months import Month
from tariffs.planned_months import planned_basic, planned_charges, sum_formula
from tariffs.quantities import Quantities
from tariffs.schema import Rule, Tariff
from tariffs.settlement import Cap, apply_cap
from tariffs.terms import at_own_prices
from tariffs.working import Step, figure, money

Cause = Literal["customer", "unavoidable", "utility", "insolvency", "breach", "utility_proposal", "change_of_law"]
CAUSES: tuple[str, ...] = get_args(Cause)
_WITH_FEE = ("customer", "insolvency", "breach")
_WITH_REFUND = ("unavoidable", "utility", "insolvency", "change_of_law")
_WITH_DEBTS_DUE = ("insolvency", "breach")
OTHER_RETAILER = "other_retailer"


@dataclass(frozen=True)
class NewContract:
    tariff: Tariff
    plan_id: str | None
    quantities: Quantities | None

    def at_prices(self, prices: Mapping[str, Decimal]) -> "NewContract":
        return NewContract(at_own_prices(self.tariff, self.plan_id, prices), self.plan_id, self.quantities)


Successor = NewContract | Literal["other_retailer"] | None


class Amount(NamedTuple):
    yen: int
    steps: tuple[Step, ...] = ()


class BilledPeriod(NamedTuple):
    starts_on: date
    ends_on: date
    charge: int
    general_charge: int


def causes_of(tariff: Tariff) -> list[str]:
    """The first three grounds are in every tariff; the others only where it names them."""
    return [cause for cause in CAUSES if getattr(tariff.termination, cause, True)]


def require_cause(tariff: Tariff, cause: str) -> None:
    if cause not in (known := causes_of(tariff)):
        choices = ", ".join(known)
        raise invalid("cause", f"この約款の解約理由は {choices} です。", f"must be one of {choices} for this tariff")


def debts_fall_due(tariff: Tariff, cause: str) -> Rule | None:
    """The rule by which a termination on this ground calls in all that the customer owes."""
    return tariff.termination.debts_fall_due if cause in _WITH_DEBTS_DUE else None


def earliest_last_day(tariff: Tariff, notified_on: date, *, is_switch: bool, by_new_retailer: bool) -> date | None:
    """The first day for which the customer's notice is in time. None where no limit applies."""
    rule = tariff.termination.notice
    if rule is None or (is_switch and by_new_retailer):
        return None
    return notified_on + timedelta(rule.switch_days if is_switch else 0)


def remaining_months(quantities: Quantities, terminated_on: date, term_ends: Month | None = None) -> int:
    """`term_ends` is given where the customer may leave before the year's twelfth month, as after a change."""
    last_month = term_ends or quantities.first_month + 11
    return min(max(last_month - Month.of(terminated_on), 0), 12)


def excess_months(tariff: Tariff, quantities: Quantities, ended_on: date, cause: str) -> int:
    """The months that an excess is charged for: 12, or only those elapsed if the ground earns a refund."""
    if tariff.termination.refund and cause in _WITH_REFUND:
        return 12 - remaining_months(quantities, ended_on)
    return 12


def termination_fee(
    tariff: Tariff,
    plan_id: str | None,
    quantities: Quantities,
    *,
    terminated_on: date,
    cause: str,
    successor: Successor,
    cap: Callable[[], Cap],
    term_ends: Month | None = None,
) -> Amount:
    """Each remaining month's own basic charges. A year that agrees no quantities gives `Quantities.of(first_month)`."""
    require_cause(tariff, cause)
    rule, months = tariff.termination.fee, remaining_months(quantities, terminated_on, term_ends)
    if rule is None or not months:
        return Amount(0)
    if cause not in _WITH_FEE:
        return Amount(0, (Step("fee_not_due", rule.clause, "", "", "0"),))
    last = term_ends or quantities.months[-1]
    remaining = [last - before for before in reversed(range(months))]
    basics, basic_steps = _basics("old_basic", tariff, plan_id, quantities, remaining)
    term = f"{remaining[0].first_day:%Y/%m} → {last.first_day:%Y/%m}"
    steps = [Step("remaining_months", rule.clause, term, "", str(months)), *basic_steps]
    exact, formula = Fraction(sum(basics)), _over_the_months(basics)
    if successor == OTHER_RETAILER and rule.other_retailer_ratio:
        exact, formula = exact * Fraction(rule.other_retailer_ratio), f"{formula} × {rule.other_retailer_ratio}"
    elif isinstance(successor, NewContract) and (new := _quantities_to_compare(tariff, successor, last)):
        if exempt := _exemption(tariff, quantities, new):
            return Amount(0, (exempt,))
        new_basics, new_steps = _basics("new_basic", successor.tariff, successor.plan_id, new, remaining)
        steps += new_steps
        exact = max(exact - Fraction(sum(new_basics)), Fraction(0))
        if len(set(basics)) == len(set(new_basics)) == 1:
            formula = f"max({money(basics[0])} − {money(new_basics[0])}, 0) × {months}"
        else:
            formula = f"max({formula} − {_over_the_months(new_basics)}, 0)"
    fee = int(exact)
    steps.append(Step("termination_fee", rule.clause, formula, "down_yen", figure(fee)))
    if fee and rule.capped:
        fee, cap_steps = apply_cap(fee, tariff, cap(), rule.clause)
        steps += cap_steps
    return Amount(fee, tuple(steps))


def _basics(
    key: str, tariff: Tariff, plan_id: str | None, quantities: Quantities, months: list[Month]
) -> tuple[list[Decimal], list[Step]]:
    """Each month's basic charge, and a step for each run of months with the same charges."""
    runs = [list(run) for _charges, run in groupby(months, partial(planned_charges, tariff, plan_id, quantities))]
    steps = []
    for run in runs:
        terms = [
            money(each.price) if each.quantity == 1 else f"{money(each.price)} × {each.quantity:,}"
            for each in planned_charges(tariff, plan_id, quantities, run[0])
        ]
        formula = " + ".join(terms)
        if len(runs) > 1:
            span = " → ".join(f"{month.first_day:%Y/%m}" for month in dict.fromkeys((run[0], run[-1])))
            formula = f"{span}: {formula or 0}"
        basic = planned_basic(tariff, plan_id, quantities, run[0])
        steps.append(Step(key, tariff.clauses.basic, formula, "", money(basic)))
    return [planned_basic(tariff, plan_id, quantities, month) for month in months], steps


def _over_the_months(basics: list[Decimal]) -> str:
    return sum_formula(basics) if len(set(basics)) == 1 else f"({sum_formula(basics)})"


def _quantities_to_compare(tariff: Tariff, successor: NewContract, month: Month) -> Quantities | None:
    """The new contract's quantities, if it is of a kind whose basic charge counts against the fee."""
    assert tariff.termination.fee
    if tariff.termination.fee.difference_for == "same_tariff":
        counts = successor.tariff.id == tariff.id
    else:
        counts = successor.tariff.termination.fee is not None
    if not counts:
        return None
    if successor.quantities is None and not successor.tariff.asks_for(successor.plan_id):
        return Quantities.of(month)
    return successor.quantities


def _exemption(tariff: Tariff, old: Quantities, new: Quantities) -> Step | None:
    rule = tariff.termination.fee
    assert rule
    if rule.waived_if_volume_kept and old.has("monthly") and new.has("monthly") and new.annual >= old.annual:
        return Step("fee_volume_kept", rule.clause, f"{new.annual:,} ≥ {old.annual:,}", "", "0")
    before, after = ((each.max_hourly, each.peak_volume(tariff), each.declared) for each in (old, new))
    if rule.needs_changed_quantities and before == after:
        return Step("fee_quantities_kept", rule.clause, "", "", "0")
    return None


def a_year_after(day: date) -> date:
    """The same day next year; for 29 February, 1 March."""
    return (Month.of(day) + 12).first_day + timedelta(day.day - 1)


def mains_cost(tariff: Tariff, *, utility_share: int, completed_on: date, terminated_on: date) -> Amount:
    """The utility's share of new mains, when gas use ends less than a year after they were built."""
    rule = tariff.termination.mains
    if rule is None or not utility_share or terminated_on >= a_year_after(completed_on):
        return Amount(0)
    rate = tariff.tax_rate if rule.add_tax else Decimal(0)
    amount = int(utility_share * (1 + rate))
    formula = f"{utility_share:,} × (1 + {figure(rate)})" if rule.add_tax else f"{utility_share:,}"
    rounding = "down_yen" if rule.add_tax else ""
    return Amount(amount, (Step("mains_cost", rule.clause, formula, rounding, figure(amount)),))


def back_billing(tariff: Tariff, periods: Sequence[BilledPeriod], ineligible_since: date) -> Amount:
    """The general tariff's charges less what was billed, from `ineligible_since` on.

    The period in which that day falls counts in proportion to its days from then on.
    """
    rule = tariff.termination.back_billing
    if rule is None:
        return Amount(0)
    steps, differences = [], []
    for period in (period for period in periods if period.ends_on >= ineligible_since):
        days = (period.ends_on - period.starts_on).days + 1
        counted = min((period.ends_on - ineligible_since).days + 1, days)
        differences.append(int(Fraction((period.general_charge - period.charge) * counted, days)))
        formula = f"{period.general_charge:,} − {period.charge:,}"
        formula = formula if counted == days else f"({formula}) × {counted} ÷ {days}"
        rounding = "" if counted == days else "down_yen"
        steps.append(
            Step(
                "back_billed_period",
                rule.clause,
                f"{period.ends_on:%Y/%m}: {formula}",
                rounding,
                figure(differences[-1]),
            )
        )
    amount = max(sum(differences), 0)
    return Amount(amount, (*steps, Step("back_billing", rule.clause, "", "", figure(amount))))
