"""Okayama's usual contract costs 262,015 + 99.66 a m³, and agrees 120,000 m³ a year.

So 9,000 m³ are 1,158,955 yen with 105,359 of tax, and 10,000 m³ are 1,258,615 with 114,419.
"""

import csv
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook

from billing.domain.content import Taxed
from billing.selectors.inputs import load_shared_inputs
from billing.services.documents import issue_document
from contracts.models import SupplyPoint, Utility
from corrections.domain import Concessions
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from payments.documents.tax_journal import tax_journal_csv, yayoi_csv
from payments.models import Entry, PaymentSettings
from payments.selectors.accounts import sales_by_tariff
from payments.selectors.accrual import accrual_at_end_of
from payments.selectors.returns import monthly_return
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import reverse
from tariffs.working import Line
from tests.api.caller import Caller
from tests.metering.sites import upload
from tests.payments.books import pay
from tests.settlements.stories import correct, end_on, live_months
from tests.support.builders import bill, make_contract, month, read, set_prices

NOVEMBER, DECEMBER, TODAY = month("2026-11"), month("2026-12"), date(2026, 12, 20)


@pytest.fixture
def factory(utility):
    """November is billed and closed."""
    Utility.objects.update(calorific_value=45)
    contract = make_contract(meters=2)
    SupplyPoint.objects.update(use="industrial")
    live_months(contract, [9_000])
    close_month(month=NOVEMBER, today=TODAY)
    return contract


def misread(staff, index, **granted):
    mistake = mistakes.WrongReading(Reading.objects.earliest("pk").pk, index)
    asked = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    approve_correction(correction=asked, user=staff["approver"], today=TODAY, concessions=Concessions(**granted))


def sheets(response):
    book = load_workbook(BytesIO(b"".join(response.streaming_content)))
    return {sheet.title: list(sheet.values) for sheet in book}


def uses_billed(of_month):
    return {use for (use, _is_large), figures in monthly_return(of_month).cells.items() if figures.volume}


def test_a_correction_shows_in_its_own_month_and_both_months_agree_with_month_end(factory, staff, client_of):
    viewer = client_of("viewer")
    before = sheets(viewer.get("/month-end/returns/workbook/?month=2026-11"))
    figures = (1, 2, 2, 9_000, 405, 1_053_596, 105_359, 0, 1_158_955)
    assert [row[1:] for row in before["販売実績"][1:] if row[3]] == [
        ("工業用", "大口", *figures),
        ("全用途", "大口", *figures),
        ("合計", None, *figures),
    ]
    assert before["月次締めとの照合"][-1] == ("合計（円）", 1_158_955, 1_158_955, 0)

    misread(staff, 11_000, forgo=True)
    assert sheets(viewer.get("/month-end/returns/workbook/?month=2026-11")) == before

    # 100,000 m³ at 46 MJ are 102,222.2 m³ at 45.
    small = make_contract(first_month="2026-12", monthly=(8_518,) * 11 + (8_524,), take=80_000, max_hourly=50)
    set_prices(DECEMBER)
    read(small, DECEMBER, 0)
    [other] = bill(DECEMBER)
    found = monthly_return(DECEMBER)
    large, rest = found.cells["industrial", True], found.cells["", False]
    assert (large.contracts, large.meters_billed, large.volume, large.sales.total) == (1, 0, 1_000, 0)
    assert (rest.contracts, rest.meters_billed, rest.volume, rest.sales.total) == (1, 1, 0, other.total)
    assert found.total.sales == sales_by_tariff(DECEMBER)["okayama-cogen"]
    page = viewer.get("/month-end/returns/?month=2026-12").text
    assert "Agrees with month end" in page
    assert "have no use yet" in page

    Utility.objects.update(calorific_value=None)
    assert "standard calorific value" in viewer.get("/month-end/returns/").text


def test_a_first_use_holds_all_along_a_new_one_from_now_on_and_a_wrong_one_is_corrected(utility, staff, client_of):
    Utility.objects.update(calorific_value=45)
    contracts = [make_contract(), make_contract()]
    set_prices(NOVEMBER, DECEMBER)
    for contract in contracts:
        read(contract, NOVEMBER, 9_000)
    bill(NOVEMBER)
    site, typed = (contract.supply_point for contract in contracts)
    customer = site.customer
    heading = "customer,name,kana,postal_code,address,supply_point,reading_day,用途区分"
    row = f"{customer.number},{customer.name},{customer.kana},000-0001,{customer.address},{site.number},10"
    assert "家庭用" in upload("customers", heading, f"{row},農業用")
    assert not upload("customers", heading, f"{row},商業用")
    assert "different value" in upload("customers", heading, f"{row},工業用")
    form = {"number": typed.number, "address": typed.address, "reading_day": 10, "use": "commercial"}
    assert client_of("clerk").post(f"{typed.get_absolute_url()}edit/", form).status_code == 302
    assert uses_billed(NOVEMBER) == {"commercial"}

    read(contracts[0], DECEMBER, 9_000)
    bill(DECEMBER)
    assert Caller(staff["clerk"]).ok("patch", f"supply-points/{site.pk}/", {"use": "other"})["use"] == "other"
    assert uses_billed(NOVEMBER) == uses_billed(DECEMBER) == {"commercial"}
    assert monthly_return(DECEMBER).cells["other", True].contracts == 1

    correct(staff, mistakes.WrongFacts([{"record": f"supply-points/{site.pk}/", "set": {"use": "industrial"}}]), TODAY)
    assert uses_billed(DECEMBER) == {"industrial"}
    assert not customer.invoices.filter(cancelled=True).exists()


def test_the_accrual_spreads_the_latest_bill_over_the_days_that_the_books_lack(factory, staff, client_of):
    def accrued(of_month):
        return [(each.first_day.day, each.days, each.volume, each.yen) for each in accrual_at_end_of(of_month).items]

    # 20 days at the rate of the 31 from 11 October: 9,000 m³ and 1,053,596 yen before tax.
    november = [(11, 20, 5_806, 679_739)]
    assert accrued(NOVEMBER) == november
    misread(staff, 11_000)
    assert accrued(NOVEMBER) == november

    # December's 30 days are read, and invoiced in January. The corrected bill has 10,000 m³ and 1,144,196 yen.
    set_prices(DECEMBER)
    read(factory, DECEMBER, 9_000)
    assert accrued(DECEMBER) == [(11, 30, 9_000, 1_107_286), (11, 21, 6_774, 775_100)]
    bill(DECEMBER, date(2027, 1, 4))
    end_on(factory, date(2026, 12, 20))
    new = make_contract(first_month="2027-01")
    assert accrued(DECEMBER) == [(11, 30, 9_000, 1_053_596), (11, 10, 3_225, 369_095), (11, 21, 0, 0)]

    viewer = client_of("viewer")
    page = viewer.get("/month-end/accrual/?month=2026-12").text
    assert "¥1,422,691" in page
    assert f"({new.number})" in page
    book = sheets(viewer.get("/month-end/accrual/workbook/?month=2026-12"))
    assert book["見積計上額"][-1] == ("合計", 2, 12_225, 369_095, 1_053_596, 1_422_691)
    assert [row[1:4] for row in book["仕訳案"][1:]] == [
        ("未収収益", "ガス売上", 1_422_691),
        ("ガス売上", "未収収益", 1_422_691),
    ]


def test_the_journal_gives_each_side_its_tax_class_also_as_yayoi_takes_it(factory, staff, client_of):
    misread(staff, 11_000, forgo=True)
    shared = load_shared_inputs()
    mixed = issue_document(
        shared=shared,
        contract=factory,
        tariff=shared.catalog.nearest(factory.tariff_code, TODAY),
        lines=[Line("other", "見本", "", "", "", "2680")],
        amounts=[Taxed(1_100, Decimal("0.1")), Taxed(1_080, Decimal("0.08")), Taxed(500, None)],
        printed={"title": "請求書"},
        kind="charges",
        month=DECEMBER,
        issued_on=TODAY,
        due_on=TODAY,
    )
    pay(mixed, TODAY, 2_240, bank_fee=440)
    reverse(entry=Entry.objects.get(kind="receipt"), note="wrong", today=TODAY)

    heading, *rows = csv.reader(tax_journal_csv(DECEMBER).decode("utf-8-sig").splitlines())
    assert heading[5:] == ["摘要", "借方税区分", "借方税額", "貸方税区分", "貸方税額"]
    assert {" ".join((row[1], *row[6:8], row[3], *row[8:], row[2])) for row in rows} == {
        "売掛金 対象外 0 ガス売上 課税売上込10% 114419 1258615",
        "ガス売上 課税売返込10% 105359 売掛金 対象外 0 1158955",
        "ガス売上 課税売返込10% 9060 売掛金 対象外 0 99660",
        "売掛金 対象外 0 ガス売上 課税売上込10% 100 1100",
        "売掛金 対象外 0 ガス売上 課税売上込8% 80 1080",
        "売掛金 対象外 0 雑収入 対象外 0 500",
        "普通預金 対象外 0 売掛金 対象外 0 2240",
        "売掛金 対象外 0 普通預金 対象外 0 2240",
        "支払手数料 課対仕入込10% 40 売掛金 対象外 0 440",
        "売掛金 対象外 0 支払手数料 課対仕入込10% 40 440",
    }

    lines = yayoi_csv(DECEMBER).decode("cp932").split("\r\n")
    assert lines.pop() == ""
    records = list(csv.reader(lines))
    assert len(records) == len(rows)
    assert all(len(record) == 25 and len(record[16].encode("cp932")) <= 64 for record in records)
    assert lines[0].startswith("2000,,,2026/12/20,売掛金,,,対象外,1258615,0,ガス売上,,,課税売上込10%,1258615,114419,")
    assert lines[0].endswith(",,,0,,,0,0,no")

    PaymentSettings.objects.create(sales_account="𠮷田売上")
    viewer = client_of("viewer")
    assert "𠮷田売上 has a character" in viewer.get("/month-end/journal/?layout=yayoi", follow=True).text
    assert "tax, yayoi" in viewer.get("/month-end/journal/?layout=other", follow=True).text
