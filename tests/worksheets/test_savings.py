"""The usual worksheet is 120,000 m³ on Okayama's contract, which costs 15,103,380 yen."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest

from common.approvals.services import approve, preview_of
from common.errors import Refusal
from common.models import Approval, User
from contracts.models import Contract, Utility
from tests.support.builders import make_contract, pdf_text
from tests.worksheets.test_worksheets import accept, paper, save
from worksheets.models import Comparison, PrintedPaper, Proposal, Worksheet
from worksheets.selectors.comparisons import Pitch

# 150,000 L × 36 × 80% ÷ 40 ÷ 90% = 120,000 m³.
OIL = {
    "fuel": "heavy_oil",
    "fuel_amount": 150_000,
    "fuel_price": 120,
    "heating_value": 36,
    "old_efficiency": 80,
    "new_efficiency": 90,
    "upkeep": 100_000,
    "gas_heating_value": 40,
    "gas_co2": "2.05",
    "investment": 10_000_000,
    "grant": 1_000_000,
}


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def enter(client, proposal, page, data):
    return client.post(f"/worksheets/{proposal.worksheet_id}/savings/{page}/", data)


def saving_against(client, proposal, kind, data):
    response = enter(client, proposal, f"against/{kind}", data)
    assert response.status_code == 302, response.context["form"].errors
    return Pitch.of(proposal).saving


def printed(client, proposal, kind="proposal"):
    return "".join(pdf_text(paper(client, proposal, kind)).split())


def sheets(client, proposal):
    book = openpyxl.load_workbook(BytesIO(paper(client, proposal, "workbook")))
    return {sheet.title: list(sheet.values) for sheet in book}


def ask_for_prices(client, proposal, **prices):
    url, data = f"/worksheets/proposals/{proposal.pk}/prices/", {"reason": "社内の事情", **prices}
    seen = client.post(url, data).context["form"].needs_approver.preview.seen
    client.post(url, data | {"previewed": seen})
    return Approval.objects.latest("pk")


def decide(approval):
    approver, _created = User.objects.get_or_create(username="approver", defaults={"role": "approver"})
    approve(approval=approval, seen=preview_of(approval).seen, user=approver, today=date(2026, 12, 20))
    return Proposal.objects.latest("pk")


def test_oil_against_gas_on_the_page_the_papers_and_the_workbook(sales):
    proposal = save(sales)
    saving = saving_against(sales, proposal, "fuel", OIL)
    enter(sales, proposal, "wording", {"message": "=<b>ご検討ください</b>", "valid_until": "2099-01-31"})

    # 18,000,000 + 100,000 − 15,103,380; and 9,000,000 ÷ that is 3.003 years.
    assert (saving.yen, saving.payback) == (2_996_620, Decimal("3.1"))
    # 150 kL × 2.753 = 412.95 t, against 120 × 2.05 = 246 t.
    assert saving.present.co2 == (Decimal("413.0"), Decimal("246.0"))
    assert saving.break_even == Decimal("100.0")
    # Feedstock +20%: 102,816 × 1.0042 = 103,250; 17,200 × 0.081 ÷ 100 × 1.1 = 15.32 yen more on 120,000 m³.
    assert [row[2][1:] for row in saving.by_prices[1:3]] == [[1_196_620, -641_780], [2_996_620, 1_158_220]]
    assert "¥2,996,620" in sales.get(f"/worksheets/{proposal.worksheet_id}/savings/").text
    offer, switch = printed(sales, proposal), printed(sales, proposal, "fuel-switch")
    for text in (offer, switch):
        assert text.index("2,996,620円") < text.index("15,103,380円")
        for words in ("3.1年", "167.0t", "=<b>ご検討ください</b>", "2099年1月31日", "担当sales"):
            assert words in text
    # 1,346.30 × 50 and 4.18 × 40,000, which with 27,500 make 262,015.
    assert all(figure in offer for figure in ("67,315.00", "167,200.00", "262,015.00", "99.66"))
    assert "過去の実績" not in offer
    book = sheets(sales, proposal)
    assert ("年間の削減額（円）", 2_996_620) in book["概要"]
    assert {"現在との比較", "価格が変わった場合", "比較の前提", "料金表", "基本料金"} < set(book)


def test_a_plan_for_less_gas_than_the_work_takes_does_not_swell_the_saving(sales):
    saving = saving_against(sales, save(sales), "fuel", OIL | {"fuel_amount": 156_000})

    # 124,800 m³: each month is 262,015 + 99.66 × 10,400 = 1,298,479.
    assert (saving.gas.usage, saving.yen) == (124_800, 18_820_000 - 12 * 1_298_479)


def test_a_competitors_prices(sales):
    theirs = {"unit_price": "110.5", "fixed_charge": 100_000, "flow_rate": 1_500, "hourly": 60}

    saving = saving_against(sales, save(sales), "competitor", theirs)

    assert saving.yen == 13_260_000 + 1_200_000 + 1_080_000 - 15_103_380
    assert (saving.payback, saving.co2_cut) == (None, None)


def test_cogeneration_against_bought_power_and_a_gas_boiler(sales):
    engine = {"output_kw": 100, "hours": 4_000, "electrical_efficiency": 36, "heat_efficiency": 40, "heat_used": 90}
    power = {"power_price": 25, "demand_charge": 2_000, "power_co2": "0.5", "maintenance": 2, "standby": 300_000}
    boiler = {"fuel": "gas", "fuel_price": 130, "old_efficiency": 90, "gas_heating_value": 40, "gas_co2": 2}
    other = {"other_gas": 20_000, "other_gas_price": 130}

    saving = saving_against(sales, save(sales), "cogeneration", engine | power | boiler | other)

    # 400,000 kWh take 4,000,000 MJ, or 100,000 m³. The heat used is 1,440,000 MJ, which spares 40,000 m³.
    now = 10_000_000 + 2_400_000 + 5_200_000 + 2_600_000
    assert saving.yen == now - 15_103_380 - 800_000 - 300_000
    assert saving.present.co2 == (200 + 80 + 40, 240)
    # Half of the gas would be bought anyway, so only half of the 15.32 yen counts.
    assert saving.by_prices[2][2][2] == saving.yen - 919_200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fuel_price": 120_000}, "2,000 or less"),
        ({"old_efficiency": "0.8"}, "30 or more"),
        ({"fuel": "gas"}, "valid choice"),
        ({"grant": 10_000_001}, "cannot exceed the investment"),
        ({"other_gas": 500}, "required"),
        ({"gas_heating_value": ""}, "required"),
        ({"fuel_amount": 10**9, "heating_value": 120}, "Check their units"),
    ],
)
def test_bad_input_is_named_and_nothing_is_saved(sales, change, message):
    assert message in enter(sales, save(sales), "against/fuel", OIL | change).text
    assert not Comparison.objects.exists()


def test_a_plan_that_the_site_cannot_have_promises_no_saving(sales):
    proposal = save(sales, max_hourly=101)
    saving_against(sales, proposal, "fuel", OIL)

    text = printed(sales, proposal)

    assert "適用不可この内容は" in text
    assert "（必要≧121,200、お客さま120,000）を満たしていません" in text
    assert "おトク" not in text
    assert not paper_is_given(sales, proposal, "fuel-switch")


def paper_is_given(client, proposal, kind):
    return paper(client, proposal, kind).startswith(b"%PDF")


def test_own_prices_reach_no_paper_until_approved_and_then_become_the_contracts(sales):
    contract = make_contract()
    listed = save(sales, f"/worksheets/new/?contract={contract.pk}")

    approval = ask_for_prices(sales, listed, price_unit_price="97.66")
    assert (approval.gives_up, Proposal.objects.count()) == (240_000, 1)
    assert "97.66" not in str(sheets(sales, listed))

    priced = decide(approval)
    assert (priced.number, priced.total, priced.author) == (2, 14_863_380, listed.author)
    enter(sales, priced, "wording", {"alternatives": [1, 2]})
    book = sheets(sales, priced)
    assert ("年間のガス料金（円）", 14_863_380, 15_103_380) in book["案の比較"]
    assert ("年間の削減額（円）", 240_000) in book["概要"]
    assert "社内" not in str(book)

    assert "97.66" in printed(sales, priced, "contract")
    accept(sales, priced)
    contract = Contract.objects.get()
    days = (date(2027, 10, 10), date(2027, 11, 10), date(2028, 10, 10), date(2028, 11, 10))
    assert [contract.terms_on(day).prices.get("unit_price") for day in days] == [None, *[Decimal("97.66")] * 2, None]
    assert "frozen" in enter(sales, priced, "against/fuel", OIL).text


def test_approved_prices_do_not_pass_to_other_quantities_or_outlive_the_negotiation(sales):
    listed = save(sales, f"/worksheets/new/?contract={make_contract().pk}")
    decide(ask_for_prices(sales, listed, price_unit_price=90))
    later = save(sales, listed.worksheet.get_absolute_url(), based_on=2, take=100_000)
    waiting = ask_for_prices(sales, later, price_unit_price=80)

    accept(sales, later)

    assert not Contract.objects.get().terms_on(date(2027, 11, 10))
    with pytest.raises(Refusal, match="frozen"):
        decide(waiting)


def test_only_the_same_customers_sites_add_up(sales):
    main, second, stranger = save(sales), save(sales), save(sales, name="架空の他社")
    saving_against(sales, main, "fuel", OIL)
    saving_against(sales, second, "fuel", OIL | {"upkeep": 0})

    assert "valid choice" in enter(sales, main, "wording", {"sites": [stranger.worksheet_id]}).text
    enter(sales, main, "wording", {"sites": [second.worksheet_id]})
    assert sheets(sales, main)["需要場所の合計"][3][3:] == (240_000, 30_206_760, 2_996_620 + 2_896_620, 334)

    Worksheet.objects.filter(pk=second.worksheet_id).update(name="架空の別会社")
    assert "需要場所の合計" not in sheets(sales, main)


def test_a_paper_that_was_printed_opens_the_same_after_everything_has_changed(sales):
    proposal = save(sales)
    saving_against(sales, proposal, "fuel", OIL)
    first = paper(sales, proposal, "fuel-switch")
    assert paper(sales, proposal, "fuel-switch") == first
    assert paper(sales, proposal, "workbook") == paper(sales, proposal, "workbook")
    assert PrintedPaper.objects.count() == 2

    saving_against(sales, proposal, "fuel", OIL | {"fuel_price": 130})
    Utility.objects.update(name="改称ガス株式会社")

    assert "改称ガス" in printed(sales, proposal, "fuel-switch")
    assert sales.get(f"/worksheets/printed/{PrintedPaper.objects.earliest('pk').pk}/").getvalue() == first


def test_the_fuel_that_a_worksheet_starts_from_is_not_asked_for_again(sales):
    """147,000 L × 36.7 × 80% ÷ 40 ÷ 90% = 119,887 m³, which is within 1% of the plan."""
    Utility.objects.update(lower_heating_value=40)
    fuel = {"fuel": "heavy_oil", "fuel_amount": 147_000, "fuel_price": 120, "old_efficiency": 80, "new_efficiency": 90}
    proposal = save(sales, **fuel)
    assert Pitch.of(proposal).saving.yen == 17_640_000 - 15_103_380

    sales.post(f"/worksheets/{proposal.worksheet_id}/savings/stop/")

    assert not Pitch.of(proposal).changes_fuel


def test_a_salesperson_whose_name_cannot_be_printed_is_told_why(sales):
    proposal = save(sales)
    User.objects.filter(pk=proposal.author_id).update(full_name="架空\ue000")

    assert "cannot be printed" in sales.get(f"/worksheets/proposals/{proposal.pk}/print/proposal/", follow=True).text
