"""Okayama from November 2026: 50 m³/h, 10,000 m³ a month and a take of 90,000.

Gas is 99.66 a m³. The basic charge is 27,500 + 1,346.30 a m³/h + 4.18 a m³ of the peak season, January to April.
"""

from datetime import date

import pytest
from django.urls import reverse

from billing.selectors.inputs import load_shared_inputs
from settlements.panels.outlooks import advice
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.forecasting import outlook
from settlements.services.life import mid_term, renewals
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.common.clerk import shown
from tests.settlements.stories import all_owed, live_months, revise, terms
from tests.support.builders import make_contract

pytestmark = pytest.mark.usefixtures("utility")


def outlook_of(contract):
    return outlook(load_shared_inputs(), load_year(contract.years.latest("first_month")), with_change=True)


def costs(remedy):
    return remedy["avoids"], remedy["charges"], remedy["net"]


def change_as_advised(contract, change, today):
    quantities = Quantities.from_json(change["quantities"])
    mid_term.change_quantities(contract=contract, quantities=quantities, cause="customer", reason="減産", today=today)


def test_gas_used_to_reach_the_take_costs_what_it_avoids_and_a_change_saves_what_it_says():
    contract = make_contract()
    live_months(contract, [7_000] * 6)
    made = outlook_of(contract)
    [more] = made["remedies"]
    assert costs(more) == (597_960, 597_960, 0)  # 6,000 × 99.66, both
    assert "avoids ¥597,960 but adds ¥597,960 in charges" in advice(contract.years.get(), made)[-1]
    # The peak season falls from 40,000 to 28,000: 12,000 × 4.18 × 6 months.
    assert costs(made["change"]) == (597_960, -300_960, -898_920)

    change_as_advised(contract, made["change"], date(2027, 4, 20))
    live_months(contract, [7_000])
    before, after = (contract.invoices.bills().get(month=Month(2027, month)).charge for month in (4, 5))
    assert (before - after, all_owed(date(2027, 6, 1))) == (50_160, {})


def test_each_way_out_of_an_excess_has_its_own_cost():
    contract = make_contract()
    live_months(contract, [11_000] * 2, hourly=60)
    made = outlook_of(contract)
    assert {(each["kind"], each["action"]): costs(each) for each in made["remedies"]} == {
        ("hourly_excess", "hourly_at_most"): (133_283, 0, -133_283),
        ("hourly_excess", "raise_next_year"): (133_283, 161_556, 28_273),  # 10 × 1,346.30 × 12
        ("peak_excess", "less_in_peak"): (110_352, -199_320, -309_672),  # 2,000 × 99.66
        ("peak_excess", "raise_next_year"): (110_352, 200_640, 90_288),  # 4,000 × 4.18 × 12
    }
    # Before the peak season a change avoids both: (13,463 + 16,720) × 10 months.
    assert costs(made["change"]) == (243_635, 301_830, 58_195)


def test_a_change_is_no_remedy_for_an_excess_that_has_happened():
    contract = make_contract()
    live_months(contract, [10_000] * 3, hourly=60)
    made = outlook_of(contract)
    assert (made["at_risk"], made["change"]) == (133_283, None)


def test_a_change_counts_the_waived_excess_that_it_brings_back():
    contract = make_contract()
    live_months(contract, [11_000] * 12)
    renewals.renew(year=contract.years.get(), quantities=terms("2027-11", 50, 11_000, 99_000), today=date(2027, 10, 20))
    live_months(contract, [7_700])
    change = outlook_of(contract)["change"]
    # (99,000 − 92,400) × 99.66, less last year's (44,000 − 42,000) × 4.18 × 1.1 × 12.
    assert (change["avoids"], change["brought_back"]) == (657_756 - 110_352, 110_352)
    change_as_advised(contract, change, date(2027, 11, 20))
    assert all_owed(date(2027, 12, 1)) == {"peak_excess": 110_352}


def test_a_change_counts_the_settlement_that_the_plans_conditions_leave_to_the_new_year():
    contract = make_contract("bushu-industrial", "type1", max_hourly=200)
    live_months(contract, [7_000] * 2, hourly=150)
    made = outlook_of(contract)
    change = made["change"]
    # 84,000 m³ allow 140 m³/h, which 150 exceeds: (150 − 147) × 330 × 1.1 × 12.
    assert (change["quantities"]["max_hourly"], change["new_year"]) == (140, 13_068)
    # (60 × 330 + 3,000 × 3.63) × 10 months
    assert (change["avoids"], change["charges"]) == (made["at_risk"] - 13_068, -306_900)
    change_as_advised(contract, change, date(2026, 12, 20))
    live_months(contract, [7_000], hourly=150)
    assert all_owed(date(2027, 2, 1)) == {"hourly_excess": 13_068}


@pytest.mark.parametrize(("take", "annual"), [(120_000, 96_000), (90_000, None)])
def test_a_change_adds_the_volume_that_the_load_factor_lacks_and_is_offered_only_if_it_helps(take, annual):
    contract = make_contract(take=take)
    live_months(contract, [4_000, 4_000, *[10_000] * 4, 2_000])
    # A peak season of 40,000 needs 96,000 a year for 80%. The year heads for 85,710, so the new one would owe
    # 10,290 × 3 m³ of gas, against 34,290 now at the higher take and 4,290 + 6,000 × 3 at the lower.
    change = outlook_of(contract)["change"]
    assert (change and sum(change["quantities"]["monthly"])) == annual


def test_more_gas_is_priced_on_the_revision_that_will_bill_it(staff):
    contract = make_contract()
    live_months(contract, [7_000] * 6)
    revise(staff, "okayama-cogen", "2027-04-11", ("99.66", "109.66"))
    [more] = outlook_of(contract)["remedies"]
    # The shortfall is priced at the year's average, 104.66.
    assert costs(more) == (627_960, 657_960, 30_000)


def test_an_outlook_stored_without_net_costs_still_gives_its_advice():
    stored = {"remedies": [{"kind": "take_shortfall", "action": "more", "volume": 6_000, "avoids": 597_960}]}
    assert advice(make_contract().years.get(), stored) == ["Use 6,000 m³ more by Oct 2027: this avoids ¥597,960."]


def test_the_recent_pace_can_be_tried_with_one_link(client_of):
    contract, sales = make_contract(take=110_000), client_of("sales")
    live_months(contract, [12_000, 8_000, 8_000, 8_000])
    url = reverse("forecast", args=[contract.years.get().pk])
    tried = sales.get(f"{url}?{sales.get(url).context['recent_query']}").context["outlook"]
    assert (tried["usage"][4:], tried["at_risk"]) == ([8_000] * 8, 996_600)  # 10,000 × 99.66


def test_sales_try_their_own_figures_and_take_the_suggested_change_to_its_form(client_of):
    contract, sales = make_contract(), client_of("sales")
    live_months(contract, [7_000] * 2)
    url = reverse("forecast", args=[contract.years.get().pk])

    def at_risk(query):
        return sales.get(url, query).context["outlook"]["at_risk"]

    assert at_risk({"2027-09": "９，０００", "2027-10": ""}) == 398_640  # 4,000 × 99.66
    assert at_risk({"2027-10": "13000", "max_hourly": "60"}) == 133_283
    assert at_risk({"2026-12": "13000"}) == 597_960  # A month that has been read is not theirs to change.
    refused = sales.get(url, {"2027-09": "-5"})
    assert "Your figures were not tried" in refused.text
    assert refused.context["outlook"]["at_risk"] == 597_960

    form = shown(sales.get(sales.get(url).context["change_url"]))
    assert (form["first_month"], form["month_12"], form["take"]) == ("2027-01", "7000", "58800")
