"""Receipts that name no bill, entered in any order, bring the same late charges."""

from datetime import date, timedelta
from random import Random

import pytest

from tariffs.months import Month
from tests.life.living import Life
from tests.life.office import READING_DAY, Step
from tests.life.outcome import check_same_amounts

MONTHS, ENTERED_ON = [Month(2027, 5) + each for each in range(3)], date(2027, 10, 1)


@pytest.mark.parametrize("tariff", ["okayama-cogen", "kambara-cogen"])
def test_late_charges_do_not_depend_on_the_order_of_entry(staff, tariff):
    random, bills, receipts = Random(tariff), [], []
    for month in MONTHS:
        day = month.day(READING_DAY)
        bills += [Step(day, "clerk", "read", (day, 9_000)), Step(day, "approver", "bill", (month,))]
        paid = [day + timedelta(random.randint(1, 20)), day + timedelta(random.randint(45, 70))]
        receipts += [Step(ENTERED_ON, "clerk", "pay", (day, paid_on, 600_000, False)) for paid_on in paid]
    life = Life(staff, tariff, MONTHS[0])

    by_date = life.live(lambda _office: sorted(receipts, key=lambda step: step.values[1]), lambda _office: bills)
    shuffled = life.live_again(bills + random.sample(receipts, len(receipts)))

    assert by_date.late_charges
    assert shuffled.facts == by_date.facts
    check_same_amounts(by_date, shuffled)
