from datetime import date

from tariffs.late import Payment, late_charge
from tests.tariffs.builders import KAMBARA, other_tariff, tariff

PLAN = "fixed_charge = 700\nunit_price = 150.55"
DUE, LATE = date(2027, 7, 20), date(2027, 7, 21)


def test_a_debit_that_the_utility_delayed_is_excused_only_by_a_clause():
    delayed = [Payment(10_000, LATE, debit_delayed_by_utility=True)]

    assert late_charge(tariff(KAMBARA), 10_000, DUE, delayed).amount == 0
    assert late_charge(other_tariff(PLAN), 10_000, DUE, delayed).amount == 300
