"""A quantity that only a tariff's file names, from the worksheet to a correction. LNG is at its base price."""

from datetime import date
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest
from django.urls import reverse
from playwright.sync_api import expect

from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.imports.importing import IMPORTERS, run_import
from common.jobs.scheduling import run_to_end
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract
from contracts.services.contracts import save_contract, save_year
from corrections.models import Correction
from corrections.services import corrections
from corrections.services.mistakes import WrongFacts
from settlements.services.life import mid_term
from settlements.services.life.renewals import renew, renew_automatically
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.contracts.held_terms import add_version
from tests.settlements.test_declared_excess import SOURCE as WITH_EXCESS
from tests.support.builders import bill, draft, make_contract, make_site, pdf_text, read, set_prices, sign_in
from tests.worksheets.test_worksheets import accept, paper, save, typed

CASES = Path(__file__).parents[1] / "cases/more-tariffs"
DAY_AND_NIGHT, SUMMER = ((CASES / f"{name}.toml").read_text(encoding="utf-8") for name in ("day-and-night", "summer"))
KILN = DAY_AND_NIGHT.replace("day_volume", "kiln_volume").replace("契約昼間使用量", "契約窯使用量")
KILN = KILN.replace("daytime volume", "kiln volume")
REVISED = (
    KILN.replace("2026-01-01", "2026-12-01").replace(
        "basic_charges = [",
        'basic_charges = [\n{ name = "予備基本料金", name_en = "Standby charge", on = "standby", rate = 100 },',
    )
    + '\n[quantities.standby]\nname = "契約予備流量"\nname_en = "Standby flow"\nunit = "m³/h"\nclause = "3(10)"\n'
)
PLAN = "day-and-night/standard"
FIRST = Month(2026, 11)
# 35,640 + 1,533.60 × 50 + 16.65 × 7,000 + 5.44 × 3,000 + 95.25 × 10,000.
MONTHLY = 1_197_690
# With 6,000 by day: 16.65 × 6,000 + 5.44 × 4,000 in place of the two.
CORRECTED = 1_186_480
SHEET = {"rate_plan": PLAN, "first_month": "2026-11", "take": "", "lng": 80_000, "quantity_kiln_volume": 7_000}


@pytest.fixture(autouse=True)
def tariffs(utility):
    add_version(KILN)
    add_version(SUMMER)


def agreed(first_month=FIRST, **declared):
    return Quantities.of(first_month, 50, [10_000] * 12, None, {"kiln_volume": 7_000, **declared})


def new_site():
    return make_site(installed_on=date(2026, 10, 11))


def kiln_contract():
    terms = {"tariff_code": "day-and-night", "plan": "standard", "starts_on": date(2026, 10, 11), "first_month": FIRST}
    return save_contract(contract=Contract(supply_point=new_site(), **terms), quantities=agreed())


def billed(contract, month, usage=10_000):
    set_prices(month, lng=80_000)
    read(contract, month, usage)
    return bill(month)[0]


def approve_latest(staff):
    today = date(2027, 1, 5)
    run_to_end(name="corrections", today=today)
    corrections.approve_correction(correction=Correction.objects.latest("pk"), user=staff["approver"], today=today)
    run_to_end(name="corrections", today=today)


def test_a_quantity_that_no_code_names_goes_from_a_worksheet_to_an_invoice_and_a_correction(client_of, staff):
    sales, site = client_of("sales"), new_site()
    proposal = save(sales, f"/worksheets/new/?site={site.pk}", **SHEET)
    assert proposal.total == 12 * MONTHLY
    for kind in ("proposal", "contract"):
        text = pdf_text(paper(sales, proposal, kind))
        assert "契約窯使用量 7,000" in text
        assert "契約夜間使用量 3,000" in text
        assert "契約年間引取量 0" not in text
    assert ("契約窯使用量（m³）", 7_000) in openpyxl.load_workbook(BytesIO(paper(sales, proposal, "workbook")))[
        "概要"
    ].values

    accept(sales, proposal)
    contract = site.contracts.get()
    year = contract.years.get()
    assert year.quantities == agreed()
    assert "Contracted kiln volume (m³)</dt><dd>7,000" in sales.get(contract.get_absolute_url()).text

    invoice = billed(contract, "2026-11")
    assert invoice.total == MONTHLY
    assert "契約窯使用量 7,000" in pdf_text(pdf_of(invoice))

    right = quantities_initial(agreed(kiln_volume=6_000)) | {"reason": "転記の誤り"}
    assert client_of("clerk").post(reverse("correct-quantities", args=[year.pk]), right).status_code == 302
    assert "Contracted kiln volume (m³) 7,000 → 6,000" in str(Correction.objects.get().summary)
    approve_latest(staff)
    assert contract.invoices.bills().get().total == CORRECTED


def test_a_worksheet_compares_the_plans_whose_quantities_it_is_given(client_of):
    sales = client_of("sales")

    def options(**changes):
        analysis = sales.post("/worksheets/new/?part=study", typed(lng=80_000, **changes)).context["analysis"]
        assert analysis.recommendation
        return {option.title.en: option for option in analysis.options}

    assert options()["day-and-night (made up)"].problem.en == "Comparing it needs: Contracted kiln volume."
    assert options(quantity_kiln_volume=7_000)["day-and-night (made up)"].estimate.total == 12 * MONTHLY


def test_a_worksheets_risks_count_the_excess_of_a_declared_quantity(client_of):
    add_version(WITH_EXCESS.replace('id = "day-and-night"', 'id = "with-excess"'))
    sheet = typed(**SHEET | {"rate_plan": "with-excess/standard", "quantity_day_volume": 7_000})
    analysis = client_of("sales").post("/worksheets/new/?part=study", sheet).context["analysis"]

    settled = {scenario.key: priced.settlement.amount("day_volume_excess") for scenario, priced in analysis.risks}
    # At +10% the day takes 7,700: (7,700 − 7,000 × 1.05) × 16.65 × 1.1 × 12.
    assert (settled["usage100"], settled["usage110"]) == (0, 76_923)
    assert analysis.safe_band[1] == 105


def test_an_air_conditioning_contract_agrees_its_hourly_maximum_alone(client_of):
    sales, site = client_of("sales"), new_site()
    months = {f"month_{position}": 1_000 if position >= 8 else 0 for position in range(1, 13)}
    sheet = {"rate_plan": "summer/standard", "first_month": "2026-11", "take": "", **months}
    proposal = save(sales, f"/worksheets/new/?site={site.pk}", **sheet)
    # June to October: 3,850 + 1,181.40 × 50 + 69.04 × 1,000. The other seven months: 1,000.
    assert proposal.total == 5 * 131_960 + 7 * 1_000
    assert sales.post("/worksheets/new/?part=study", typed(**sheet)).context["analysis"].recommendation
    text = pdf_text(paper(sales, proposal, "contract"))
    assert "1,181.40円 × 50" in text
    assert "59,070.00" in text
    assert "契約月別使用量" not in text

    accept(sales, proposal)
    contract = site.contracts.get()
    year = contract.years.get()
    assert (year.max_hourly, year.monthly, year.take) == (50, None, None)
    page = sales.get(reverse("year-edit", args=[year.pk])).text
    assert 'name="max_hourly"' in page
    assert 'name="take"' not in page
    assert 'name="month_1"' not in page
    assert billed(contract, "2026-11", 100).total == 1_000 + 180 * 100


@pytest.mark.parametrize("name", ["options", "tenths"])
def test_tariffs_with_options_or_tenths_can_be_quoted(client_of, name):
    tariff = add_version((CASES / f"{name}.toml").read_text(encoding="utf-8")).tariff
    sales, months = client_of("sales"), {f"month_{position}": 30 for position in range(1, 13)}
    sheet = {"rate_plan": f"{tariff.id}/{next(iter(tariff.plans))}", **months}
    proposal = save(sales, **sheet)

    assert f"{proposal.total:,}" in sales.post("/worksheets/new/?part=study", typed(**sheet)).text
    assert tariff.name in pdf_text(paper(sales, proposal, "contract"))


def test_a_revision_that_adds_a_quantity_holds_the_bill_until_it_is_entered(client_of):
    contract, clerk = kiln_contract(), client_of("clerk")
    billed(contract, "2026-11")
    billed_year = contract.years.get()
    add_version(REVISED)
    set_prices("2026-12", "2027-01", lng=80_000)
    read(contract, "2026-12", 10_000)
    read(contract, "2027-01", 10_000)

    hold = draft("2027-01").holds.get()
    assert "asks for Standby flow, which this contract year has not agreed" in hold.reason[1]
    assert hold.mend_url in clerk.get(f"{contract.get_absolute_url()}?year={billed_year.pk}").text
    altered = clerk.post(hold.mend_url, quantities_initial(agreed(standby=5, kiln_volume=6_000)))
    assert "Invoices have been issued on these quantities" in altered.text
    assert clerk.post(hold.mend_url, quantities_initial(agreed(standby=5))).status_code == 302

    assert draft("2027-01").drafts.get().total == MONTHLY + 5 * 100


def test_renewals_and_changes_carry_and_check_the_quantity():
    contract = kiln_contract()
    year, next_month, today = contract.years.get(), FIRST + 12, date(2027, 11, 2)
    with pytest.raises(Refusal, match=r"kiln volume|契約窯使用量"):
        renew(year=year, quantities=Quantities.of(next_month, 50, [10_000] * 12), today=today)
    with pytest.raises(Refusal, match="10,001"):
        save_year(year=year, quantities=agreed(kiln_volume=10_001))
    [line] = mid_term.describe_differences(agreed(), agreed(FIRST + 3, kiln_volume=8_000), contract)
    assert line.ja == "契約窯使用量: 7,000 → 8,000"

    renew_automatically(years=contract.years.all(), today=today)
    assert contract.years.get(first_month=next_month).quantities == agreed(next_month)


def test_a_wrong_plan_is_corrected_together_with_the_quantity_that_the_right_one_needs(client_of, staff):
    contract = make_contract()
    billed(contract, "2026-11")

    def request(**figures):
        mistake = WrongFacts([{"record": f"contracts/{contract.pk}/", "set": {"rate_plan": PLAN, **figures}}])
        corrections.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=date(2027, 1, 5))

    with pytest.raises(Refusal, match=r"kiln volume|契約窯使用量"):
        request()
    request(**{"quantities.kiln_volume": 7_000})
    approve_latest(staff)
    assert contract.invoices.bills().get().total == MONTHLY


def test_an_import_has_a_column_for_the_quantity(staff):
    site = new_site()

    def load(kiln, tariff="day-and-night"):
        heading = "供給地点特定番号,約款,契約開始月,契約最大使用量,契約窯使用量," + ",".join(
            f"{m}月" for m in range(1, 13)
        )
        text = f"{heading}\n{site.number},{tariff},2026-11,50,{kiln}" + ",10000" * 12
        source = BytesIO(text.encode())
        return run_import(IMPORTERS["contracts"], source, user=staff["clerk"], today=date(2026, 11, 1), keep=True)

    for wrong in (load(""), load(10_001), load(7_000, "summer")):
        assert [column for _row, column, _message in wrong["problems"]] == ["契約窯使用量"]
    load(7_000)
    assert site.contracts.get().years.get().quantities == agreed()
    assert load(6_000)["problems"]


def test_the_forms_ask_for_what_the_chosen_plan_needs(page, live_server, staff):
    site = new_site()
    sign_in(page, live_server, "sales")
    page.goto(live_server.url + reverse("contract-new", args=[site.pk]))
    page.fill("[name=max_hourly]", "50")
    page.select_option("[name=rate_plan]", PLAN)
    expect(page.get_by_label("Contracted kiln volume (m³)")).to_be_visible()
    expect(page.locator("[name=take]")).to_have_count(0)
    expect(page.locator("[name=max_hourly]")).to_have_value("50")

    page.goto(f"{live_server.url}/worksheets/new/?contract={make_contract().pk}")
    page.select_option("[name=rate_plan]", PLAN)
    page.locator("#quantity-fields [name=quantity_kiln_volume]").fill("7000")
    page.fill("[name=lng]", "80000")
    page.fill("[name=lpg]", "80000")
    expect(page.locator("#year-cost")).to_have_text(f"¥{12 * MONTHLY:,}")
    expect(page.locator("#recommendation")).to_be_visible()

    page.goto(live_server.url + reverse("terminate", args=[Contract.objects.get().pk]))
    page.select_option("[name=rate_plan]", PLAN)
    expect(page.locator("[name=quantity_kiln_volume]")).to_have_count(1)
