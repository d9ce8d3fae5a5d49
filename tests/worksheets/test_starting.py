"""A worksheet that starts from what is known: months, a load file, a fuel, or today's contract."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from common.jobs.scheduling import run_to_end
from contracts.forms.contracts import MONTH_FIELDS
from contracts.models import Contract, Utility
from contracts.models.contracts import SITE_FIELDS
from settlements.services.settling import proposals
from tariffs.months import Month
from tests.contracts.held_terms import hold, household
from tests.settlements.stories import live_months, settle
from tests.support.builders import make_contract, set_prices, sign_in
from tests.worksheets.test_worksheets import accept, save, typed
from worksheets.domain.figures import Basis, Figures
from worksheets.models import Proposal
from worksheets.selectors.analyses import analyse, analysis_of

NEW_YEAR = datetime.fromisoformat("2025-01-01")
NEW = "/worksheets/new/"
UNKNOWN = dict.fromkeys(("rate_plan", "max_hourly", "take", "peak_hourly", *SITE_FIELDS), "")
NO_MONTHS = dict.fromkeys(MONTH_FIELDS, "")
OIL = {"fuel": "heavy_oil", "fuel_amount": "439,000", "old_efficiency": 86, "new_efficiency": 98, "fuel_price": "95.5"}


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def start(client, source, **known):
    return client.post(NEW, typed(**UNKNOWN | known, start=source))


def shown(response, *names):
    return [response.context["form"][name].value() for name in names]


def study(client, url, **changes):
    return client.post(f"{url}&part=study", typed(**changes))


def test_twelve_months_are_enough_for_a_plan_an_hourly_maximum_and_a_take(sales):
    page = start(sales, "months", **dict.fromkeys(MONTH_FIELDS, 30_000))

    # 360,000 m³ is past type 1's break-even; 30,000 ÷ 300 hours; 70% of the year.
    assert shown(page, "rate_plan", "peak_hourly", "take") == ["bushu-industrial/type1", "100", "252000"]
    assert 100 <= int(*shown(page, "max_hourly")) <= 120
    assert "taken as 100 m³/h" in page.text
    assert "Still to ask: Accepts curtailment in an emergency." in page.text
    assert not Proposal.objects.exists()


def test_a_chosen_plan_and_a_known_load_are_kept(sales):
    page = start(sales, "months", rate_plan="okayama-cogen/standard", peak_hourly=45)

    assert shown(page, "rate_plan", "peak_hourly") == ["okayama-cogen/standard", "45"]
    assert "taken as" not in page.text


def test_months_that_fit_no_plan_still_open_a_sheet_that_says_so(sales):
    page = start(sales, "months", accepts_curtailment="false", has_cogeneration="false")

    assert "does not fit as things stand" in page.text
    assert all(shown(page, "rate_plan", "max_hourly", "take"))


def test_oil_becomes_the_published_volume_of_gas_and_stays_with_the_version(sales):
    Utility.objects.update(lower_heating_value=Decimal("40.6"))

    page = start(sales, "fuel", **NO_MONTHS, **OIL)

    # 439,000 × 36.7 × 86 ÷ (40.6 × 98) = 348,238.6
    assert sum(map(int, shown(page, *MONTH_FIELDS))) == 348_239
    assert set(shown(page, *MONTH_FIELDS)) == {"29019", "29020"}
    fuel = Figures.from_json(save(sales, **OIL).figures).present_fuel
    assert (fuel.fuel, fuel.fuel_amount, fuel.fuel_price) == ("heavy_oil", 439_000, Decimal("95.5"))


def test_months_of_fuel_give_the_gas_its_shape(sales):
    page = start(sales, "fuel", **OIL, month_1=130_000)

    # 130 of 240 parts of 348,239.
    assert shown(page, "month_1", "month_2") == ["188629", "14510"]
    assert "not in the settings" in page.text


def test_a_fuel_needs_its_amount(sales):
    page = start(sales, "fuel", **NO_MONTHS, **OIL | {"fuel_amount": ""})
    assert list(page.context["form"].errors) == ["fuel_amount"]


def load_file(days=365, minutes=60, volume=lambda _at: 20, heading="日時,使用量", before=""):
    stamps = (NEW_YEAR + timedelta(minutes=minutes * n) for n in range(1, days * 1440 // minutes + 1))
    rows = (f"{before}{at:%Y/%m/%d %H:%M},{volume(at)}" for at in stamps if volume(at) is not None)
    return "\r\n".join([heading, *rows]).encode("cp932")


def upload(client, content):
    return start(client, "load", **NO_MONTHS, load_file=SimpleUploadedFile("load.csv", content))


def test_a_load_file_gives_the_billing_months_and_the_busiest_hour(sales):
    special = {NEW_YEAR.replace(month=2, hour=9): "44.2", NEW_YEAR.replace(month=6, hour=5): None}

    page = upload(sales, load_file(volume=lambda at: special.get(at, 20)))

    # At 480 a day. November's bill has 31 days, December's 30, January's 21 + 10; February's has 24.2 more.
    months = shown(page, "month_1", "month_2", "month_3", "month_4", "month_8")
    assert months == ["14880", "14400", "14880", "14904", "14880"]
    assert shown(page, "peak_hourly") == ["45"]
    assert all(shown(page, "rate_plan", "max_hourly", "take"))
    assert "mean: 1 in Jun" in page.text


def test_half_hours_are_added_up_and_months_that_the_file_lacks_are_asked_for(sales):
    page = upload(sales, load_file(days=45, minutes=30))

    # 11 January to 10 February: 31 × 48 × 20.
    assert shown(page, "month_4", "peak_hourly") == ["29760", "40"]
    assert set(page.context["form"].errors) == set(MONTH_FIELDS) - {"month_4"}
    assert "too little of" in page.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "This is a PDF"),
        (load_file(days=1, heading="日時,金額"), "使用量"),
        (load_file(days=1, volume=lambda _at: -1), "24 problems in all"),
        (load_file(days=1, minutes=15), "Row 2: A time stamp must be on the hour"),
        (load_file(days=1) + b"\r\n2025/01/01 01:00,3", "Duplicate: row 2"),
        (load_file(minutes=1440), "a row for each hour or half hour"),
        (load_file(days=2, volume=lambda at: at.day * 24 + at.hour), "only ever rise"),
        (load_file(days=45, volume=lambda _at: 0), "Every volume in the file is 0"),
        (
            load_file(days=1, heading="供給地点特定番号,日時,使用量", before="A,") + b"\r\nB,2025/01/01 01:00,3",
            "more than one supply point",
        ),
    ],
    ids=["pdf", "column", "negative", "quarters", "twice", "daily", "index", "zero", "sites"],
)
def test_a_bad_load_file_is_refused_by_cause_and_what_was_typed_stays(sales, content, cause):
    page = upload(sales, content)

    assert cause in " ".join(page.context["started"].refusals)
    assert page.context["version_form"]["name"].value() == "=架空見込商事"
    assert shown(page, "first_month") == ["2027-11"]


def test_an_unanswered_condition_is_asked_for_and_cannot_be_accepted(sales):
    url = f"{NEW}?contract={make_contract().pk}"
    unasked, refused = (save(sales, url, accepts_curtailment=answer) for answer in ("unknown", "false"))

    assert "Not met" not in sales.get(f"{unasked.get_absolute_url()}&part=live").text
    assert "Not met" in sales.get(f"{refused.get_absolute_url()}&part=live").text
    assert "is not answered yet: Accepts curtailment" in accept(sales, unasked).text
    assert Contract.objects.get().years.count() == 1


def test_a_version_from_before_answers_were_told_apart_reads_as_it_did(sales):
    new = save(sales, accepts_curtailment="false")
    figures = {name: value for name, value in new.figures.items() if name not in ("unanswered", "present_fuel")}
    basis = {name: value for name, value in new.basis.items() if name not in ("forecast", "current_terms", "waived")}
    new.pk, new.number, new.figures, new.basis = None, 2, figures, basis
    new.save()

    page = sales.get(f"{new.get_absolute_url()}&part=live")

    assert [each.key for each in analysis_of(new).unmet] == ["curtailment"]
    assert not page.context["unsaved"]


def test_unread_months_start_at_the_forecast_and_are_marked(sales):
    contract = make_contract()
    live_months(contract, [7_000, 8_000])

    page = sales.get(f"{NEW}?contract={contract.pk}&actuals")

    # 15,000 of a planned 20,000; and 70% of 90,000.
    assert shown(page, *MONTH_FIELDS, "take") == ["7000", "8000", *["7500"] * 10, "63000"]
    assert page.context["form"].forecast_fields() == list(MONTH_FIELDS[2:])
    assert page.text.count(">Forecast</span>") == 10


@pytest.mark.parametrize("renewed_by_itself", [False, True])
def test_todays_contract_counts_the_waived_excess_that_it_brings_back(sales, renewed_by_itself):
    contract = make_contract("cogen-2022", "type2")
    live_months(contract, [10_000] * 2, hourly=60)
    year = settle(date(2027, 1, 5)).year
    proposals.record_undertaking(year=year, kind="hourly_excess", note="x", today=date(2027, 1, 5))
    if renewed_by_itself:
        run_to_end(name="renewals", today=date(2027, 11, 1))

    page = study(sales, f"{NEW}?contract={contract.pk}", rate_plan="cogen-2022/type2", max_hourly=60)

    options = page.context["analysis"].options
    today = next(each for each in options if each.role == "current")
    # 10(4): (60 − 50) × 929.50 × 12, which is just what the lower hourly maximum saves.
    assert (today.estimate.brought_back, today.difference) == (111_540, 0)
    assert "waived excess of ¥111,540" in page.text
    # Both types of the tariff keep the floor, and no other tariff can.
    assert sorted(each.estimate.brought_back for each in options) == [0, 0, *[111_540] * (len(options) - 2)]


def test_own_prices_price_todays_plan_while_they_last_and_no_other(sales):
    contract = make_contract()
    url = f"{NEW}?contract={contract.pk}"
    listed = {each.title: each.estimate.total for each in study(sales, url).context["analysis"].options}
    hold(contract, last_day="2028-01-31", prices={"unit_price": Decimal("94.66")})

    proposal = save(sales, url)

    # Five yen less on 10,000 m³, in November, December and January.
    analysis = analysis_of(proposal)
    assert (proposal.total, analysis.own_prices_end) == (15_103_380 - 150_000, Month(2028, 1))
    lower = {each.role for each in analysis.options if each.estimate.total == listed[each.title] - 150_000}
    same = {each.role for each in analysis.options if each.estimate.total == listed[each.title]}
    assert (lower, same) == ({"proposed", "current"}, {"other", "general"})


def test_a_households_option_lowers_its_year(sales):
    url = f"{NEW}?contract={household(options=['bath']).pk}"
    home = UNKNOWN | dict.fromkeys(MONTH_FIELDS, 30) | {"rate_plan": "options/standard", "lng": 80_000}

    # 4,969 less 3%, which is 149.
    assert save(sales, url, **home).total == 12 * 4_820


def test_negotiated_prices_price_the_proposal_and_its_excess(sales):
    proposal = save(sales, peak_hourly=60)
    figures, basis = Figures.from_json(proposal.figures), Basis.from_json(proposal.basis)

    listed, own = (analyse(figures, basis, prices).estimate for prices in ({}, {"flow_rate": Decimal("673.15")}))

    # Half of 1,346.30: 27,500 + 673.15 × 50 + 167,200 + 996,600 = 1,224,957.5
    assert own.charges == 12 * 1_224_957
    assert own.settlement.total == listed.settlement.total // 2 > 0


def test_in_a_browser_a_load_file_is_proposed_from_and_the_inputs_stay_beside_the_risks(
    transactional_db, staff, live_server, page
):
    set_prices(Month(2026, 12))
    sign_in(page, live_server, "sales")
    page.goto(live_server.url + NEW)

    page.get_by_text("From an hourly load file").click()
    page.set_input_files("[name=load_file]", {"name": "load.csv", "mimeType": "text/csv", "buffer": load_file()})
    page.get_by_role("button", name="Propose from the file").click()
    expect(page.locator(".headline")).to_contain_text("Questions to ask: 1")
    page.get_by_label("Accepts emergency curtailment").select_option("Yes")
    expect(page.locator(".headline .pill")).to_have_text("Eligible")
    page.get_by_role("cell", name="LNG −20%").scroll_into_view_if_needed()

    expect(page.locator("#year-cost")).to_be_in_viewport()
    expect(page.locator("[name=max_hourly]")).to_be_in_viewport()
