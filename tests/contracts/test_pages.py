from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.db import IntegrityError

from billing.models import PendingCharge
from contracts.models import Contract, Customer, SupplyPoint
from tests.common.clerk import shown, submit, text
from tests.support.builders import make_contract, make_site, read

CUSTOMER = {"name": "髙橋製作所", "kana": "たかはし", "postal_code": "０００１２３４", "address": "架空県見本市1-1"}
DATES = {"starts_on": "2026-10-11", "first_month": "2026-11"}
BUSINESS = {
    "rate_plan": "okayama-cogen/standard",
    "max_hourly": 50,
    "take": "90,000",
    **{f"month_{position}": 10_000 for position in range(1, 13)},
    **dict.fromkeys(["has_cogeneration", "plannable_usage", "accepts_curtailment"], "on"),
    "rated_output_kw": 100,
}
HOUSEHOLD = {
    "rate_plan": "yamanashi-home-cogen/standard",
    **dict.fromkeys(["has_cogeneration", "gas_engine", "used_in_living_rooms", "allows_inspection"], "on"),
    "rated_output_kw": 1,
    "premises": "dwelling",
    "month_1": "left over from another plan",
}


@pytest.fixture
def sales(client_of):
    return client_of("sales")


@pytest.fixture
def new_contract(sales):
    return sales.get(f"/supply-points/{make_site(installed_on=date(2026, 10, 11)).pk}/contracts/new/")


def test_a_customer_and_supply_point_are_tidied_and_their_numbers_are_unique(sales):
    submit(sales.get("/customers/new/"), CUSTOMER)
    customer = Customer.objects.get()
    assert (customer.kana, customer.postal_code) == ("タカハシ", "000-1234")
    assert "number" in submit(sales.get("/customers/new/"), CUSTOMER, number=customer.number).context["form"].errors
    form = sales.get(f"/customers/{customer.pk}/supply-points/new/")
    assert "number" in submit(form, number="123", reading_day=10).context["form"].errors
    assert "Enter 31 or less" in text(submit(form, number="0" * 16 + "1", reading_day=32))
    submit(form, number="０" * 16 + "１", reading_day=10)
    assert "already" in text(submit(form, number="0" * 16 + "1", reading_day=10))
    assert SupplyPoint.objects.get().number == "0" * 16 + "1"


@pytest.mark.parametrize(
    ("terms", "takes"), [(BUSINESS, [90_000]), (HOUSEHOLD, [None]), ({"rate_plan": "sample-general/standard"}, [])]
)
def test_a_contract_of_each_category_is_made_edited_and_deleted(new_contract, sales, terms, takes):
    submit(new_contract, DATES | terms)
    url = Contract.objects.get().get_absolute_url()
    submit(sales.get(f"{url}edit/"), number="ａ－１")
    contract = Contract.objects.get(number="A-1")
    assert [year.take for year in contract.years.all()] == takes
    sales.post(f"{url}delete/")
    assert not Contract.objects.exists()


def test_an_ineligible_contract_is_refused_naming_the_clause(new_contract):
    page = submit(new_contract, DATES | BUSINESS, take=1000)
    (unmet,) = [condition for condition in page.context["conditions"] if not condition.holds]
    assert unmet.clause
    assert f"Condition {unmet.clause} is not met" in text(page)
    assert shown(page)["take"] == "1000"
    assert not Contract.objects.exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"starts_on": "0001-01-01", "first_month": "0001-01"},
        {"starts_on": "9999-12-31", "first_month": "9999-12"},
        {"starts_on": "1900-01-01", "first_month": "1900-01"},
        {"first_month": "2027-11"},
        {"max_hourly": 0},
        {"month_3": "9" * 15},
        {"take": 120_001},
        {"rated_output_kw": "1e999"},
        {"take": 0, **{f"month_{position}": 0 for position in range(1, 13)}},
    ],
)
def test_absurd_terms_come_back_on_the_form(new_contract, changes):
    assert submit(new_contract, DATES | BUSINESS | changes).context["form"].errors
    assert not Contract.objects.exists()


def test_contracts_never_overlap_even_past_the_form(new_contract):
    submit(new_contract, DATES | BUSINESS)
    assert "already has a contract on these days" in text(submit(new_contract, DATES | HOUSEHOLD))
    copy = Contract.objects.get()
    copy.pk, copy.number = None, "OTHER"
    with pytest.raises(IntegrityError, match="contracts_never_overlap"):
        copy.save()


def test_a_page_opened_before_the_first_reading_saves_nothing_after_it(sales):
    contract = make_contract()
    url = f"/contracts/{contract.pk}/edit/"
    stale = sales.get(url)
    read(contract, "2026-11", 100)
    assert "plan and dates are fixed" in text(submit(stale, max_hourly=60, number="NEW"))
    sales.post(url, shown(stale) | {"number": "NEW"}, headers={"HX-Request": "true"})
    assert Contract.objects.get().number == contract.number
    submit(sales.get(url), number="NEW")
    assert Contract.objects.get().number == "NEW"


def test_a_contract_that_other_records_rest_on_is_not_deleted(sales):
    contract = make_contract()
    PendingCharge.objects.create(contract=contract, source="test", key="other", label="その他", amount=100)
    assert "Other records rest on this one" in text(sales.post(f"/contracts/{contract.pk}/delete/"))
    assert Contract.objects.exists()


def test_search_finds_a_customer_in_any_width_kana_or_number(sales):
    contract = make_contract(name="髙橋ＡＢＣ製作所", kana="タカハシ ガス", terms={"number": "K-77"})
    make_contract(name="別の会社")
    site = contract.supply_point.number
    for query in ["高橋", "abc", "ﾀｶﾊｼｶﾞｽ", "たかはし", "ｋ－７７", contract.customer.number, f"{site[:3]}-{site[3:]}"]:
        for url in ("/search/", "/customers/", "/contracts/", "/readings/"):
            found = text(sales.get(url, {"q": query}))
            assert ("髙橋ＡＢＣ製作所" in found, "別の会社" in found) == (True, False), (url, query)


def test_users_text_stays_text_on_pages_and_in_exports(sales):
    submit(sales.get("/customers/new/"), CUSTOMER, name="=1+1<b>", number="007")
    assert b"=1+1&lt;b&gt;" in sales.get("/customers/").content
    csv = sales.get("/customers/?export=csv").getvalue().decode("utf-8-sig")
    assert csv.splitlines()[1].startswith('"=""007""",\'=1+1<b>,')
    book = ZipFile(BytesIO(sales.get("/customers/?export=xlsx").getvalue()))
    xml = b"".join(book.read(name) for name in book.namelist())
    assert b"<f>" not in xml
    assert b"<t>=1+1&lt;b&gt;</t>" in xml
    assert b"<t>007</t>" in xml
