"""Contracts from November 2026, planned at 50 m³/h and 10,000 m³ a month with a take of 90,000."""

from datetime import date

import pytest
from django.urls import reverse

from common.jobs import scheduling
from settlements.models import Forecast, Termination
from settlements.services.life import terminations
from tariffs.forecast import spread
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import make_contract

pytestmark = pytest.mark.usefixtures("utility")
YEAR_END = date(2027, 11, 1)


def forecast(contract):
    scheduling.run_to_end(name="forecasts", today=contract.periods.latest("ends_on").ends_on)
    return Forecast.objects.get(year__contract=contract)


def remedy(made, action):
    [found] = [each for each in made.outlook["remedies"] if each["action"] == action]
    return found["volume"], found["avoids"]


def test_the_forecast_is_the_later_settlement_when_the_trend_holds():
    contract = make_contract()
    live_months(contract, [4_000] * 4)
    made = forecast(contract)
    live_months(contract, [4_000] * 8)
    # 11(3): (90,000 − 48,000) × 99.66. The take stands in for the volume in 11(1), which leaves nothing there.
    assert made.at_risk == settle(YEAR_END).proposed == 4_185_720


@pytest.mark.parametrize(("short_by", "owed"), [(0, None), (1, {"take_shortfall": 99})])
def test_using_just_the_advised_volume_more_avoids_the_shortfall(short_by, owed):
    contract = make_contract()
    live_months(contract, [7_000] * 6)
    assert remedy(forecast(contract), "more") == (6_000, 597_960)
    live_months(contract, [*[8_000] * 5, 8_000 - short_by])
    settlement = settle(YEAR_END)
    assert (settlement and items(settlement)) == owed


def test_a_recent_fall_is_foreseen_though_the_years_average_still_passes():
    contract = make_contract(take=110_000)
    live_months(contract, [*[10_000] * 6, *[8_000] * 3])
    made = forecast(contract)
    # The average pace ends at 111,999. The recent one ends at 108,000: (110,000 − 108,000) × 99.66.
    assert (made.outlook["at_risk"], made.outlook["recent"]) == (0, {"pace": 80, "at_risk": 199_320})
    live_months(contract, [8_000] * 3)
    assert made.at_risk == settle(YEAR_END).proposed


def test_more_outside_the_peak_season_mends_the_load_factor():
    contract = make_contract()
    live_months(contract, [4_000, 4_000, *[10_000] * 4, 8_000, 8_000, 8_000, 8_000, 8_000])
    made = forecast(contract)
    # October is projected at 8,000 and the year at 96,000, which is just 80%.
    assert (made.outlook["usage"][-1], made.at_risk) == (8_000, 0)
    other = make_contract(take=84_000)
    live_months(other, [4_000, 4_000, *[10_000] * 4, *[7_000] * 4])
    # 76,000 so far and 7,600 twice: (96,000 − 91,200) × 99.66 × 3
    assert remedy(forecast(other), "more_off_peak") == (4_800, 1_435_104)
    live_months(other, [10_000, 10_000])
    assert settle(YEAR_END) is None


def test_holding_the_peak_season_down_as_advised_avoids_both_excesses():
    contract = make_contract()
    live_months(contract, [11_000] * 2, hourly=60)
    made = forecast(contract)
    assert made.at_risk == 133_283 + 110_352
    assert (remedy(made, "hourly_at_most"), remedy(made, "less_in_peak")) == ((53, 133_283), (2_000, 110_352))
    live_months(contract, [10_500] * 4, hourly=53)
    assert settle(date(2027, 5, 1)) is None


def test_bushu_is_advised_a_limit_for_each_peak_month():
    contract = make_contract("bushu-industrial", "type1")
    live_months(contract, [12_000])
    assert remedy(forecast(contract), "month_at_most") == (10_500, 71_874)  # 1,500 × 3.63 × 1.1 × 12
    live_months(contract, [10_500] * 4)
    assert settle(date(2027, 4, 1)) is None


def test_a_waived_excess_is_neither_at_risk_nor_advised_against(staff):
    contract = make_contract()
    live_months(contract, [10_000] * 3, hourly=60)
    assert remedy(forecast(contract), "raise_next_year") == (60, 133_283)
    approve(settle(date(2027, 2, 1)), staff["approver"], reason="試運転", hourly_excess=0)
    made = forecast(contract)
    assert (made.at_risk, made.outlook["remedies"]) == (0, [])


def test_a_cut_that_a_small_month_cannot_bear_falls_on_the_others():
    assert spread([100, 10, 100, 7], -90, [0, 1, 2]) == [60, 0, 60, 7]


def test_the_portfolio_ranks_by_yen_at_risk_and_drops_a_terminated_contract(client_of):
    safe, risky, viewer = make_contract(name="安全工業"), make_contract(name="不足工業"), client_of("viewer")
    live_months(safe, [10_000])
    live_months(risky, [7_000])
    url = forecast(risky).get_absolute_url()
    page = viewer.get(reverse("forecasts")).text
    assert page.index("不足工業") < page.index("安全工業")
    assert "597,960" in viewer.get(url).text

    termination = Termination(cause="customer", reason="閉鎖", afterwards="nothing")
    day = date(2026, 11, 10)
    terminations.terminate(contract=risky, ending=terminations.Ending(termination, day), today=day)

    assert "不足工業" not in viewer.get(reverse("forecasts")).text
    assert "no settlements to forecast" in viewer.get(url, follow=True).text
