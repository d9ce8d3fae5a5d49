"""Supply ends on 25 October, after the year's last reading of the 10th.

The basic charge is 262,015 on 50 m³/h, and 13,463 more for each 10 m³/h. The unit price is 99.66.
"""

from datetime import date

import pytest

from billing.models import Invoice
from billing.selectors.runs import stale_drafts
from common.errors import Refusal
from contracts.models import Contract, ContractYear
from contracts.services.contracts import is_billed, save_year
from corrections.panels import correction_choices
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from operations.selectors import verification
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.support.builders import bill, draft, make_contract, read, set_prices

OCTOBER, LAST_DAY, TODAY = Month(2027, 10), date(2027, 10, 25), date(2027, 10, 26)
REGULAR, LAST_DAYS = 262_015 + 996_600, 262_015 + 498_300


@pytest.fixture
def contract(utility):
    """Its year is cut down to the last month, which is all that matters here."""
    contract = make_contract(first_month=OCTOBER)
    contract.years.update(last_month=OCTOBER)
    set_prices(OCTOBER)
    read(contract, OCTOBER, 10_000)
    return contract


def terms(first_month, hourly):
    return Quantities(first_month, hourly, (10_000,) * 12, 90_000)


def renew(contract):
    year = ContractYear(contract=contract, first_month=OCTOBER + 1, last_month=OCTOBER + 12)
    return save_year(year=year, quantities=terms(OCTOBER + 1, 60))


def leave(contract):
    Contract.objects.filter(pk=contract.pk).update(ends_on=LAST_DAY)
    read(contract, OCTOBER, 5_000, on=LAST_DAY)


def totals():
    return list(Invoice.objects.bills().order_by("period_end").values_list("total", flat=True))


def test_the_last_days_are_priced_on_the_next_year_and_billed_in_their_own_month(contract):
    year = renew(contract)
    leave(contract)
    assert not is_billed(year)

    regular, final = bill(OCTOBER, TODAY)

    assert (totals(), final.month) == ([REGULAR, LAST_DAYS + 13_463], OCTOBER)
    assert [correction_choices(each)["year"].first_month for each in (regular, final)] == [OCTOBER, OCTOBER + 1]
    assert list(verification.faults()) == []
    with pytest.raises(Refusal, match="Invoices have been issued"):
        save_year(year=year, quantities=terms(OCTOBER + 1, 70))


def test_without_a_next_year_they_are_priced_on_the_year_that_ends(contract):
    leave(contract)

    bill(OCTOBER, TODAY)

    assert totals() == [REGULAR, LAST_DAYS]
    assert not is_billed(renew(contract))


def test_a_new_year_voids_a_draft_only_if_it_takes_days_over(contract):
    run = draft(OCTOBER)
    year = renew(contract)
    assert not stale_drafts(run).exists()
    year.delete()
    leave(contract)
    run = draft(OCTOBER)

    renew(contract)

    assert stale_drafts(run).count() == 2


@pytest.mark.parametrize(
    ("first_month", "expected"),
    [(OCTOBER, [REGULAR + 26_926, LAST_DAYS + 13_463]), (OCTOBER + 1, [REGULAR, LAST_DAYS + 26_926])],
)
def test_correcting_a_years_quantities_reaches_the_bills_priced_on_it(contract, staff, first_month, expected):
    renew(contract)
    leave(contract)
    bill(OCTOBER, TODAY)
    mistake = mistakes.WrongQuantities(contract.years.get(first_month=first_month).pk, terms(first_month, 70).to_json())
    assert mistake.bills().count() == 1

    correction = request_correction(mistake=mistake, reason="x", user=staff["clerk"], today=TODAY)
    approve_correction(correction=correction, user=staff["approver"], today=TODAY)

    assert totals() == expected
