from datetime import date
from io import BytesIO

import openpyxl
import pytest
from django.db import DatabaseError, transaction
from playwright.sync_api import expect

from common.jobs.scheduling import run_to_end
from contracts.models import Contract, TariffVersion
from metering.services.maxima import set_hourly_maxima
from settlements.services.settling import proposals
from tariffs.months import Month
from tariffs.planning.scenarios import SCENARIOS
from tests.settlements.stories import live_months, settle
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices, sign_in
from worksheets.models import Proposal, Worksheet

NOTE = "社内限り: 値引き余地あり"


def typed(**changes):
    """Okayama's usual contract: 262,015 + 99.66 × 10,000 = 1,258,615 a month."""
    return {
        "name": "=架空見込商事",
        "note": NOTE,
        "based_on": 0,
        "rate_plan": "okayama-cogen/standard",
        "first_month": "2027-11",
        "reading_day": 10,
        "peak_hourly": 45,
        "max_hourly": 50,
        "take": 90_000,
        **{f"month_{position}": 10_000 for position in range(1, 13)},
        **{f"weight_{scenario.key}": scenario.default_weight for scenario in SCENARIOS},
        **dict.fromkeys(("lng", "lpg", "propane"), 85_680),
        **dict.fromkeys(("has_cogeneration", "accepts_curtailment", "plannable_usage"), "on"),
        "rated_output_kw": 100,
        **changes,
    }


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def save(client, url="/worksheets/new/", **changes):
    response = client.post(url, typed(**changes))
    assert response.status_code == 302, response.context["form"].errors
    return Proposal.objects.latest("pk")


def accept(client, proposal, **data):
    return client.post(f"/worksheets/proposals/{proposal.pk}/accept/", data, follow=True)


def paper(client, proposal, kind):
    return client.get(f"/worksheets/proposals/{proposal.pk}/print/{kind}/").getvalue()


def test_the_live_part_gives_the_years_cost_and_each_margin(sales):
    page = sales.post("/worksheets/new/?part=live", typed()).text

    for shown in ("¥15,103,380", "125.86", "1,258,615", "2,400", "margin 6,000"):
        assert shown in page


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("month_3", "", "required"),
        ("month_3", "0", "1 or more"),
        ("month_3", "-5", "egative"),
        ("month_3", "999999999999", "or less"),
        ("max_hourly", "3", "at least 14 m³/h"),
        ("peak_hourly", "20000", "largest month"),
        ("take", "120001", "cannot exceed"),
        ("lng", "85", "5,000 or more"),
        ("first_month", "2020-01", "in force"),
    ],
)
def test_a_bad_figure_gets_a_message_beside_it_and_the_rest_stays(sales, field, value, message):
    response = sales.post("/worksheets/new/", typed(**{field: value, "month_7": "9876"}))

    assert list(response.context["form"].errors) == [field]
    assert message in response.context["form"].errors[field][0]
    assert 'value="9876"' in response.text
    assert not Worksheet.objects.exists()


def test_the_comparison_says_how_to_reach_a_plan_and_where_types_break_even(sales):
    winter = dict.fromkeys(("month_3", "month_4", "month_5", "month_6"), 16_000)

    page = sales.post("/worksheets/new/?part=study", typed(max_hourly=130, take=110_000, **winter)).text

    # 144,000 ÷ 1,200; and 64,000 − 12,000 × 4 ÷ 0.8.
    assert "Lower the hourly maximum to 120. Move 4,000 m³ out of the peak season." in page
    assert "Type 1 is cheaper than Type 2 from 282,656 m³ a year" in page
    assert "General Tariff" in page


def test_a_tariff_that_is_not_offered_is_neither_listed_nor_compared(sales, client_of):
    version = TariffVersion.objects.get(code="bushu-industrial")
    for offered, is_shown in (("no", False), ("yes", True)):
        client_of("approver").post(f"/tariffs/{version.pk}/offer/", {"offered": offered})
        assert (version.tariff.name_en in sales.post("/worksheets/new/?part=study", typed()).text) == is_shown
        assert ("bushu-industrial/type1" in sales.get("/worksheets/new/").text) == is_shown


def test_a_household_sees_its_year_against_the_general_tariff(sales):
    home = {"rate_plan": "yamanashi-home-cogen/standard", "max_hourly": "", "take": "", "peak_hourly": ""}
    months = {f"month_{position}": 50 for position in range(1, 13)}

    options = sales.post("/worksheets/new/?part=study", typed(**home, **months)).context["analysis"].options

    assert [option.role for option in options] == ["proposed", "general"]
    assert options[1].estimate.total == 12 * 11_819  # 1,320 + 209.98 × 50
    assert options[0].estimate.total < options[1].estimate.total


def test_versions_are_kept_and_compared(sales):
    first = save(sales)
    save(sales, first.get_absolute_url(), based_on=1, max_hourly=45)

    changes = sales.get(f"{first.worksheet.get_absolute_url()}changes/?from=1&to=2").context["changes"]

    # 27,500 + 1,346.30 × 45 + 167,200 + 996,600 = 1,251,883.5
    assert changes == [("Hourly maximum (m³/h)", "50", "45"), ("Cost of the year", "¥15,103,380", "¥15,022,596")]
    with pytest.raises(DatabaseError), transaction.atomic():
        Proposal.objects.update(total=1)


def test_two_people_never_overwrite_each_other_silently(sales, client_of):
    url = save(sales).get_absolute_url()
    save(client_of("admin"), url, based_on=1, max_hourly=60)

    late = sales.post(url, typed(based_on=1, take=95_000))

    assert "admin saved version 2" in late.text
    assert late.context["their_changes"][0] == ("Hourly maximum (m³/h)", "50", "60")
    assert (late.context["form"]["take"].value(), Proposal.objects.count()) == ("95000", 2)
    assert save(sales, url, based_on=late.context["version_form"]["based_on"].value(), take=95_000).number == 3


def test_a_blank_sheet_marks_a_skipped_figure_but_not_those_still_to_come(sales):
    blank = {f"month_{position}": "" for position in (2, *range(4, 13))}

    page = sales.post("/worksheets/new/?part=live", typed(**blank)).text

    assert page.count("A figure is required.") == 1
    assert 'id="id_month_2_error"' in page


def test_a_contract_whose_next_year_is_agreed_says_so_before_any_work_is_done(sales, settings):
    url = f"/worksheets/new/?contract={make_contract().pk}"
    assert "already agreed" not in sales.get(url).text

    settings.YAKKAN_TODAY = "2026-10-20"

    assert "already agreed" in sales.get(url).text


def test_a_condition_reaches_the_proposal_in_signs_that_the_font_draws_rightly(sales):
    text = pdf_text(paper(sales, save(sales, rated_output_kw=1), "proposal"))

    assert "≧" in text
    assert "≥" not in text


def test_only_sales_may_save(client_of):
    assert client_of("viewer").post("/worksheets/new/", typed()).status_code == 403


def test_an_ineligible_proposal_is_saved_but_not_accepted(sales):
    contract = make_contract()
    proposal = save(sales, f"/worksheets/new/?contract={contract.pk}", max_hourly=101)

    assert "4(2) is not met" in accept(sales, proposal).text
    assert contract.years.count() == 1


def test_accepting_renews_the_contract_and_freezes_the_worksheet(sales):
    contract = make_contract()
    proposal = save(sales, f"/worksheets/new/?contract={contract.pk}", max_hourly=47)

    accept(sales, proposal)

    assert contract.years.get(first_month=Month(2027, 11)).max_hourly == 47
    assert "frozen" in sales.post(proposal.get_absolute_url(), typed(based_on=1)).text
    assert "frozen" in accept(sales, proposal).text
    assert Proposal.objects.count() == 1


def test_an_accepted_worksheet_keeps_its_figures_when_the_forms_limits_tighten(sales, monkeypatch):
    proposal = save(sales, f"/worksheets/new/?contract={make_contract().pk}")
    accept(sales, proposal)
    monkeypatch.setattr("worksheets.forms.figures.LARGEST_MONTH", 9_999)
    assert "¥15,103,380" in sales.get(f"/worksheets/{proposal.worksheet_id}/?part=live").text


def test_another_tariffs_unreadable_version_does_not_stop_a_worksheet(sales):
    TariffVersion.objects.create(code="bushu-industrial", effective_from=date(2028, 2, 1), source="=", approved=True)
    assert "¥15,103,380" in sales.post("/worksheets/new/?part=live", typed()).text
    assert sales.post("/worksheets/new/?part=study", typed()).status_code == 200
    assert paper(sales, save(sales), "proposal").startswith(b"%PDF")


def test_accepting_another_plan_starts_a_new_contract_when_the_term_ends(sales):
    old = make_contract()

    accept(sales, save(sales, f"/worksheets/new/?contract={old.pk}", rate_plan="bushu-industrial/type2"))

    old.refresh_from_db()
    new = Contract.objects.latest("pk")
    assert (old.ends_on, old.termination.cause) == (date(2027, 10, 10), "expiry")
    assert (new.plan, new.starts_on, new.years.get().take) == ("type2", date(2027, 10, 11), 90_000)


def test_a_worksheet_replaces_an_automatic_renewal_once_and_keeps_to_its_floor(sales, settings):
    contract = make_contract("bushu-industrial", "type1")
    live_months(contract, [10_000] * 2, hourly=58)
    url, plan = f"/worksheets/new/?contract={contract.pk}", {"rate_plan": "bushu-industrial/type1"}
    proposal, rival = save(sales, url, max_hourly=55, **plan), save(sales, url, max_hourly=60, **plan)
    settings.YAKKAN_TODAY = "2027-11-02"
    run_to_end(name="renewals", today=date(2027, 11, 1))
    page = sales.get(url)
    assert (page.context["form"]["first_month"].value(), "renewed by itself" in page.text) == ("2027-11", True)

    accept(sales, proposal)
    assert contract.years.latest("first_month").max_hourly == 58
    accept(sales, proposal, reason_below_floor="設備撤去")

    year = contract.years.latest("first_month")
    assert (year.first_month, year.max_hourly) == (Month(2027, 11), 55)
    assert (year.renewal.automatic, year.renewal.renewed_on) == (False, date(2027, 11, 2))
    assert "agreed up to Oct 2028" in accept(sales, rival).text


@pytest.mark.parametrize("invoiced", [False, True])
def test_another_plan_replaces_an_automatic_renewal_only_until_its_first_invoice(sales, invoiced):
    old = make_contract()
    proposal = save(sales, f"/worksheets/new/?contract={old.pk}", rate_plan="cogen-2022/type2")
    run_to_end(name="renewals", today=date(2027, 11, 1))
    if invoiced:
        live_months(old, [10_000] * 13)

    page = accept(sales, proposal).text

    old.refresh_from_db()
    assert ("agreed up to Oct 2028" in page) is invoiced
    assert (old.ends_on, old.years.count()) == ((None, 2) if invoiced else (date(2027, 10, 10), 1))


def test_the_renewal_desk_opens_a_worksheet_whose_recommendation_respects_the_floor(sales, settings):
    contract = make_contract("okayama-cogen")
    live_months(contract, [9_000, 9_100, 9_200], hourly=[40, 40, 60])
    year = settle(date(2027, 2, 1)).year
    proposals.record_undertaking(year=year, kind="hourly_excess", note="x", today=date(2027, 2, 1))
    settings.YAKKAN_TODAY = "2027-07-20"
    url = f"/worksheets/new/?contract={contract.pk}&actuals"
    assert url.replace("&", "&amp;") in sales.get("/renewals/").text

    form = sales.get(url).context["form"]
    assert [form[name].value() for name in ("month_2", "month_4", "max_hourly", "peak_hourly")] == [
        *("9100", "9100", "60", "60")
    ]

    costs = sales.post(f"{url}&part=study", typed(peak_hourly=45)).context["analysis"]
    assert [floor.volume for floor in costs.unmet_floors] == [60]
    okayama_only = [(tariff, offer) for tariff, offer in costs.rivals if tariff.id == "okayama-cogen"]
    costs.rivals = okayama_only
    del costs.recommendation
    assert (costs.recommendation.choice.quantities.max_hourly, costs.recommendation.limit) == (60, "floor")


@pytest.mark.parametrize(
    ("rate_plan", "max_hourly", "owed", "warning"),
    [
        ("cogen-2022/type1", 60, None, "Accepting makes"),
        # 10(4): (60 − 50) × 929.50 × 12
        ("cogen-2022/type1", 59, 111_540, "Hourly maximum (m³/h) is below the floor of 60"),
        ("okayama-cogen/standard", 60, 111_540, "A move to another tariff does not honour"),
    ],
)
def test_another_plan_of_the_same_tariff_can_honour_an_undertaking(sales, rate_plan, max_hourly, owed, warning):
    contract = make_contract("cogen-2022", "type2")
    live_months(contract, [10_000] * 2, hourly=60)
    year = settle(date(2027, 1, 5)).year
    proposals.record_undertaking(year=year, kind="hourly_excess", note="x", today=date(2027, 1, 5))
    proposal = save(sales, f"/worksheets/new/?contract={contract.pk}", rate_plan=rate_plan, max_hourly=max_hourly)
    page = sales.get(f"/worksheets/proposals/{proposal.pk}/accept/").text
    assert ("waived on an undertaking is then billed" in page) == bool(owed)
    assert warning in page

    accept(sales, proposal, reason_below_floor="設備撤去")

    assert getattr(settle(date(2027, 1, 5)), "proposed", None) == owed
    page = sales.get(contract.get_absolute_url()).text
    assert ("Broken" if owed else "Honoured so far") in page
    assert ("設備撤去" in page) == (max_hourly < 60)


def test_the_papers_carry_the_figures_and_never_the_internal_note(sales):
    proposal = save(sales)

    offer, agreement = (pdf_text(paper(sales, proposal, kind)) for kind in ("proposal", "contract"))
    book = openpyxl.load_workbook(BytesIO(paper(sales, proposal, "workbook")))

    assert "15,103,380円" in offer
    assert "85,680円/t" in offer
    for printed in ("需給契約書", "90,000", "1,346.30", "2027年10月11日"):
        assert printed in agreement.replace(" ", "")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in book["月別"]["F"][1:]] == [1_258_615] * 12 + [15_103_380]
    assert [cell.data_type for cell in cells if cell.value == "=架空見込商事"] == ["s"]
    assert "社内" not in offer + agreement + "".join(str(cell.value) for cell in cells)


def test_a_prospect_becomes_a_contract_whose_bills_equal_the_estimate(transactional_db, staff, live_server, page):
    usage = [30_500, 31_000, 33_100, 32_900, 31_700, 29_000, 28_300, 27_100, 29_900, 30_300, 28_800, 29_400]
    months = [Month(2027, 2) + offset for offset in range(12)]
    set_prices(Month(2026, 12), lng=93_210, lpg=101_450)

    sign_in(page, live_server, "sales")
    page.get_by_role("link", name="Worksheets").click()
    page.get_by_role("link", name="New worksheet for a prospect").click()
    page.select_option("[name=rate_plan]", "bushu-industrial/type2")
    for name, value in {"peak_hourly": "120", "max_hourly": "200", "take": "300000"}.items():
        page.fill(f"[name={name}]", value)
    page.get_by_label("Accepts emergency curtailment").select_option("Yes")
    page.locator("[name=month_1]").evaluate(
        """(input, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        "\t".join(f"{volume:,}" for volume in usage) + "\r\n",
    )
    # 362,000 m³ is past the break-even, and type 1 has the lower unit price.
    expect(page.locator("#recommendation")).to_contain_text("Type 1")
    page.get_by_role("button", name="Use these figures").click()
    expect(page.locator("[name=max_hourly]")).to_have_value("120")
    page.get_by_label("Customer or prospect").fill("架空見込工業")
    page.get_by_role("button", name="Save as a new version").click()
    expect(page.get_by_text("Saved as version 1.")).to_be_visible()
    estimate = page.locator("#year-cost").inner_text()
    page.get_by_label("Internal note").press("Enter")
    page.fill("[name=weight_lng_up]", "6")
    expect(page.get_by_text("Unsaved changes")).to_be_visible()
    expect(page.get_by_role("link", name="Accept version 1")).to_have_count(0)
    assert Proposal.objects.count() == 1
    page.fill("[name=weight_lng_up]", "5")
    page.get_by_role("link", name="Accept version 1").click()
    details = {"customer-kana": "カクウ", "customer-postal_code": "0000001", "customer-address": "架空県"}
    details |= {"site-number": "00090000000000011", "site-address": "架空県", "meter-serial": "M1"}
    for name, value in details.items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text("holds these figures")).to_be_visible()

    contract, billed = Contract.objects.get(), []
    set_prices(*months, lng=93_210, lpg=101_450)
    for month, volume in zip(months, usage, strict=True):
        read(contract, month, volume)
        set_hourly_maxima(figures={(contract.pk, month): (120, "load_meter")})
        billed += bill(month)
    assert (contract.customer.name, contract.plan) == ("架空見込工業", "type1")
    # 93,210 × 0.9501 + 101,450 × 0.0561 → 94,250; 95.40 + 0.080 × 89 × 1.1 → 103.23.
    assert billed[0].total == 3_433_031  # 132,386 + 330 × 120 + 3.63 × 31,000 + 103.23 × 30,500
    assert estimate == f"¥{sum(invoice.total for invoice in billed):,}"
    assert settle(date(2028, 2, 1)) is None
