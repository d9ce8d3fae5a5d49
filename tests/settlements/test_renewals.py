from dataclasses import replace
from datetime import date

import pytest
from django.urls import reverse

from common import formatting
from common.errors import Refusal
from common.jobs import scheduling
from contracts.forms.contracts import quantities_initial
from settlements.models import Termination
from settlements.panels.contracts import settlements_todo
from settlements.selectors.life.contracts import application_warnings, contract_flags, term_end
from settlements.services.life import renewals, terminations
from tariffs.months import Month
from tests.settlements.stories import approve, live_months, settle
from tests.support.builders import make_contract, pdf_text

pytestmark = pytest.mark.usefixtures("utility")
BUSHU, HOME = ("bushu-industrial", "type1"), "yamanashi-home-cogen"


def years_after_renewing(contract, today):
    for _each in range(2):
        scheduling.run_to_end(name="renewals", today=today)
    return list(contract.years.order_by("first_month"))


def end(contract, on, **fields):
    termination = Termination(cause="customer", reason="転居", afterwards="nothing", **fields)
    terminations.terminate(contract=contract, ending=terminations.Ending(termination, on), today=on)


def test_a_contract_renews_once_on_the_same_quantities_the_day_after_its_term():
    contract = make_contract()
    assert len(years_after_renewing(contract, date(2027, 10, 10))) == 1
    old, new = years_after_renewing(contract, date(2027, 10, 11))
    assert (new.first_month, new.last_month) == (Month(2027, 11), Month(2028, 10))
    assert quantities_initial(new.quantities) == quantities_initial(old.quantities)


def test_bushu_waits_for_the_last_months_figures_and_renews_on_its_floors():
    contract = make_contract(*BUSHU, take=84_000)
    live_months(contract, [10_000, 12_000, *[10_000] * 9])
    assert len(years_after_renewing(contract, date(2027, 10, 11))) == 1
    live_months(contract, [10_000], hourly=58)
    new = years_after_renewing(contract, date(2027, 10, 12))[1].quantities
    # 13(1) looks at the whole year; 14(1) at the largest peak month; 4(4) wants 70% of 122,000.
    assert (new.max_hourly, new.monthly, new.take) == (58, (10_000, 12_000, *[10_000] * 10), 85_400)


def test_figures_that_never_come_do_not_keep_the_next_month_from_being_billed():
    assert len(years_after_renewing(make_contract(*BUSHU), date(2027, 11, 1))) == 2


def test_staying_below_a_floor_needs_a_reason_and_a_year_is_renewed_only_once(client_of):
    contract, sales = make_contract(*BUSHU), client_of("sales")
    live_months(contract, [10_000] * 2, hourly=58)
    year = contract.years.get()
    url, form = reverse("renew", args=[year.pk]), quantities_initial(year.quantities)
    assert sales.get(url).context["form"].initial["max_hourly"] == 58
    assert "below its floor of 58" in sales.post(url, form).text
    assert sales.post(url, form | {"reason_below_floor": "設備撤去"}, follow=True).redirect_chain
    assert "already been renewed" in sales.post(url, form | {"max_hourly": 58}).text


def test_once_renewed_neither_an_undertaking_nor_another_renewal_is_offered(client_of, settings):
    settings.YAKKAN_TODAY = "2027-01-05"
    contract, sales = make_contract("cogen-2022", "type2"), client_of("sales")
    live_months(contract, [10_000] * 2, hourly=60)
    proposal = settle(date(2027, 1, 5))
    assert "Record an undertaking" in sales.get(proposal.get_absolute_url()).text
    assert "/renewals/years/" in sales.get(contract.get_absolute_url()).text

    sales.post(reverse("renew", args=[proposal.year_id]), quantities_initial(proposal.year.quantities))

    page = sales.get(proposal.get_absolute_url()).text
    assert "Record an undertaking" not in page
    assert f"?year={contract.years.latest('first_month').pk}" in page
    assert "/renewals/years/" not in sales.get(contract.get_absolute_url()).text


@pytest.mark.parametrize(("new_supply", "last"), [(False, Month(2027, 10)), (True, Month(2027, 11))])
def test_household_terms_run_between_regular_readings(new_supply, last):
    contract = make_contract(HOME, terms={"new_supply": new_supply})
    old, new = years_after_renewing(contract, last.day(11))
    assert [term_end(old), term_end(new)] == [last.day(10), (last + 12).day(10)]


def test_a_terminated_contract_is_not_renewed():
    contract = make_contract(HOME)
    end(contract, date(2027, 10, 1))
    [year] = years_after_renewing(contract, date(2027, 11, 1))
    with pytest.raises(Refusal, match="has been terminated"):
        renewals.renew(year=year, quantities=None, today=date(2027, 11, 1))


def test_the_notice_has_every_item_of_bushu_5_4(client_of, utility):
    contract = make_contract(*BUSHU)
    live_months(contract, [10_000] * 12)
    year = years_after_renewing(contract, date(2027, 10, 11))[1]
    pdf = client_of("viewer").get(reverse("renewal-notice", args=[year.renewal.pk]))
    text = "".join(pdf_text(pdf.getvalue()).split())
    for item in (utility.name, utility.address, "契約年月日2027年10月11日", "2027年10月11日〜2028年10月10日"):
        assert item in text
    assert contract.supply_point.number in text.replace("-", "")


def test_the_list_reminds_of_cogen_2022s_two_months(client_of, settings):
    contract = make_contract("cogen-2022", "type2")
    assert contract.number not in client_of("sales").get(reverse("renewals")).text
    settings.YAKKAN_TODAY = "2027-07-01"
    page = client_of("sales", "ja").get(reverse("renewals")).text
    assert contract.number in page
    assert formatting.day(date(2027, 8, 10)) in client_of("sales").get(reverse("renewals")).text


def test_an_application_warns_of_arrears_at_the_customers_other_site():
    contract = make_contract()
    live_months(contract, [10_000])
    other, due_on = make_contract(customer=contract.customer).supply_point, contract.invoices.get().due_on
    assert application_warnings(other, due_on) == []
    [warning] = application_warnings(other, date(2026, 12, 20))
    assert "1,258,615" in warning


@pytest.mark.parametrize(
    ("ended", "temporary", "today", "warnings"),
    [
        (date(2027, 2, 10), False, date(2028, 2, 9), 1),
        (date(2027, 2, 10), False, date(2028, 2, 10), 0),
        (date(2027, 2, 10), True, date(2027, 6, 1), 0),
        (date(2027, 10, 10), False, date(2027, 12, 1), 0),
    ],
)
def test_an_application_warns_of_a_return_within_a_year_of_an_early_end(ended, temporary, today, warnings):
    contract = make_contract(HOME)
    end(contract, ended, temporary=temporary)
    assert len(application_warnings(contract.supply_point, today)) == warnings


def test_lost_eligibility_and_repeated_settlements_are_flagged(staff, client_of):
    contract = make_contract("kambara-cogen")
    live_months(contract, [10_000] * 12, hourly=60)
    approve(settle(date(2027, 11, 1)), staff["approver"])
    assert contract_flags(contract, date(2027, 11, 2)) == []
    years_after_renewing(contract, date(2027, 11, 2))
    live_months(contract, [10_000] * 2, hourly=60)
    approve(settle(date(2028, 1, 1)), staff["approver"])
    contract.has_cogeneration = False
    contract.save()

    page = client_of("viewer").get(contract.get_absolute_url()).text

    assert "no longer meets these conditions" in page
    assert "billed in 2 contract years. That is a ground for termination (11(2))" in page


@pytest.mark.parametrize("few", [0, 100])
def test_the_home_page_counts_the_renewals_that_its_link_lists(client_of, settings, monkeypatch, few):
    monkeypatch.setattr("settlements.selectors.life.contracts.FEW_TO_RENEW", few)
    settings.YAKKAN_TODAY = "2027-08-01"
    waiting, renewed, household = make_contract(), make_contract().years.get(), make_contract(HOME)
    same = replace(renewed.quantities, first_month=Month(2027, 11))
    renewals.renew(year=renewed, quantities=same, today=date(2027, 8, 1))
    [todo], sales = settlements_todo(date(2027, 8, 1))["items"], client_of("sales")

    def listed(url):
        return [year.contract for year in sales.get(url).context["page"].rows]

    assert (todo.count, listed(todo.url)) == (1, [waiting])
    assert listed(reverse("renewals")) == [waiting, household, renewed.contract]
