"""What paying late costs: a surcharge (遅収料金) or daily interest (延滞利息)."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.deadlines import included_tax
from tariffs.pricing import added_tax, late_net
from tariffs.schema import Tariff
from tariffs.working import Step, figure

SURCHARGE, INTEREST = "late_surcharge", "late_interest"


class Payment(NamedTuple):
    """A part of a charge, and the day on which it was paid."""

    amount: int
    paid_on: date
    debit_delayed_by_utility: bool = False


class LateCharge(NamedTuple):
    """A surcharge includes tax; interest is outside it."""

    key: str
    amount: int
    tax_rate: Decimal | None
    steps: tuple[Step, ...] = ()


def late_charge(tariff: Tariff, charge: int, deadline: date, payments: Sequence[Payment]) -> LateCharge:
    """If any part is late, the surcharge is on the whole charge; interest is on each late part for its own days."""
    terms = tariff.payment
    last_free_day = deadline + timedelta(terms.grace_days)
    late = [
        payment
        for payment in payments
        if payment.paid_on > last_free_day and not (payment.debit_delayed_by_utility and terms.delayed_debit_clause)
    ]
    key, tax_rate = (INTEREST, None) if terms.surcharge is None else (SURCHARGE, tariff.tax_rate)
    if not late or not charge or terms.late_clause is None:
        return LateCharge(key, 0, tax_rate)
    net = charge - included_tax(charge, tariff.tax_rate)
    paid_on = max(payment.paid_on for payment in late)
    steps = [
        Step(
            "days_late",
            terms.late_clause,
            f"{paid_on:%Y/%m/%d} − {deadline:%Y/%m/%d}",
            "",
            str((paid_on - deadline).days),
        )
    ]
    if terms.surcharge is not None:
        base = charge if tariff.tax_included else net
        raised = late_net(base, terms.surcharge)
        amount = raised + added_tax(tariff, raised) - charge
        tax = "" if tariff.tax_included else f" × (1 + {figure(tariff.tax_rate)})"
        formula = f"{base:,} × (1 + {figure(terms.surcharge)}){tax} − {charge:,}"
    else:
        rate = terms.daily_interest or Decimal(0)
        parts = [(payment.amount, (payment.paid_on - deadline).days) for payment in late]
        amount = int(Fraction(net * sum(part * days for part, days in parts), charge) * Fraction(rate))
        weighted = " + ".join(f"{part:,} × {days}" for part, days in parts)
        first_amount, first_days = parts[0]
        days = str(first_days) if first_amount == charge else f"({weighted}) ÷ {charge:,}"
        formula = f"({charge:,} − {charge - net:,}) × {days} × {figure(rate)}"
    return LateCharge(
        key, amount, tax_rate, (*steps, Step(key, terms.late_clause, formula, "down_yen", figure(amount)))
    )
