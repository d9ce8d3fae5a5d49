"""Contracts from November 2026, read on the 10th. The gas has 45 MJ and 2.05 kg of CO2 a m³."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from contracts.models import Customer, Utility
from contracts.selectors.utility import the_utility
from contracts.services.customers import save_customer
from corrections.services.mistakes import WrongReading
from metering.models import Reading
from metering.services.readings import ReadingEntry, record_readings
from settlements.selectors.yearly_usage import usage_in_year
from settlements.services.life.changes import succeed
from tariffs.months import Month
from tests.settlements.stories import correct, end_on, final_bill, live_months
from tests.support.builders import make_contract, pdf_text, read

FEBRUARY, MARCH = Month(2027, 2), Month(2027, 3)


@pytest.fixture(autouse=True)
def factors(utility):
    Utility.objects.update(calorific_value=45, gas_co2=Decimal("2.05"))


def only_site(customer, year=2026):
    [site] = usage_in_year(customer, year, the_utility()).sites
    return site


def fetch(client, name, customer, year=2026):
    return client.get(reverse(name, args=[customer.pk]), {"year": year}, follow=True)


def test_sites_add_up_and_the_papers_name_the_months_that_are_missing_or_estimated(client_of):
    works = make_contract(name="=架空工業")
    customer, viewer = works.customer, client_of("viewer")
    store = make_contract(customer=customer)
    for offset in range(6):
        read(works, Month(2026, 11) + offset, 10_000)
    read(store, "2026-11", 1_000)
    day = date(2026, 12, 10)
    assert record_readings(entries=[ReadingEntry(0, store.supply_point.number, "M1", day, None)], today=day).saved

    # April 2027 is next year's. 50,000 m³ are 2,250 GJ, × 0.0258 = 58.05 kL, and 102.5 t.
    text = pdf_text(fetch(viewer, "certificate", customer).getvalue())
    for printed in ("50,000 2,250.00 58.05 102.50", "52,000 2,340.00 60.37 106.60", "途中の集計"):
        assert printed in text
    sheet = load_workbook(BytesIO(fetch(viewer, "certificate-workbook", customer).getvalue())).active
    _headings, first, second, total = sheet.values
    assert (sheet["A2"].data_type, first[3]) == ("s", works.supply_point.number)
    assert second[14:22] == (None, 1_000, 1_000, None, None, None, "2027年1月、2027年2月、2027年3月", "2026年12月")
    assert total[4:8] == (52_000, 2_340, 60.37, 106.6)
    assert "no reading yet" in fetch(viewer, "yearly-usage", customer).text


def test_each_holder_has_their_own_months_as_corrected(staff):
    contract = make_contract()
    former, day = contract.customer, date(2027, 2, 5)
    live_months(contract, [1_000, 2_000, 4_000])
    heir = save_customer(customer=Customer(name="架空承継", kana="カクウ", postal_code="000-0001", address="架空県"))
    succeed(contract=contract, successor=heir, effective_on=date(2027, 1, 1), reason="譲渡", today=day)
    december = Reading.objects.get(period__month=Month(2026, 12))
    correct(staff, WrongReading(december.pk, december.index - 500), day)

    before, after = only_site(former), only_site(heir)
    assert (before.figures.m3, before.missing) == (2_500, [])
    assert (after.figures.m3, after.missing, after.taken_over) == (4_500, [FEBRUARY, MARCH], [Month(2027, 1)])
    assert usage_in_year(former, 2027, the_utility()).sites == []


def test_a_terminated_contract_lacks_only_its_final_reading():
    contract, last_day = make_contract(), date(2026, 12, 20)
    live_months(contract, [1_000, 2_000])
    end_on(contract, last_day)
    assert only_site(contract.customer).missing == [Month(2026, 12)]
    final_bill(contract, last_day, 700)
    site = only_site(contract.customer)
    assert (site.figures.m3, site.missing) == (3_700, [])


def test_nothing_is_certified_without_supply_or_without_the_factors(client_of):
    customer, sales = make_contract().customer, client_of("sales")
    assert "no supply in that year" in fetch(sales, "certificate", customer, 2025).text
    Utility.objects.update(gas_co2=None)
    for name in ("yearly-usage", "certificate", "certificate-workbook"):
        assert "must first enter the standard calorific value" in fetch(sales, name, customer).text
