"""A customer entered twice, and a customer's number mistyped."""

import io
from datetime import date

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from common.imports.importing import IMPORTERS, run_import
from contracts.models import Customer
from contracts.selectors.duplicates import duplicate_warnings
from contracts.services.customers import save_customer
from tests.api.caller import Caller
from tests.support.builders import make_contract, sign_in

KNOWN = {
    "name": "髙見 太郎",
    "kana": "タカミ タロウ",
    "honorific": "様",
    "postal_code": "000-0001",
    "address": "架空県見本市本町一丁目2番3号",
    "phone": "000-111-2222",
    "payment_method": "transfer",
}
ELSEWHERE = {"address": "見本市本町12-3", "phone": ""}


@pytest.fixture
def known(utility):
    return save_customer(customer=Customer(**KNOWN))


@pytest.mark.parametrize(
    ("differences", "is_alike"),
    [
        ({"name": "高見太郎", "kana": "コウミ", "address": "見本市本町１－２－３", "phone": ""}, True),
        (
            {
                "name": "鷹見太郎",
                "kana": "ﾀｶﾐﾀﾛｳ",
                "address": "別の市9",
                "postal_code": "000-0009",
                "phone": "0001112222",
            },
            True,
        ),
        ({"name": "見本花子", "kana": "ミホンハナコ"}, True),
        ({"name": "見本花子", "kana": "ミホンハナコ", "phone": ""}, False),
        (ELSEWHERE, False),
    ],
)
def test_two_of_name_address_and_phone_make_a_likely_duplicate(known, differences, is_alike):
    assert bool(duplicate_warnings(Customer(**KNOWN | differences))) == is_alike


def test_an_organisations_name_is_enough_however_its_legal_form_is_written(utility):
    save_customer(customer=Customer(**KNOWN | {"name": "架空工業株式会社", "honorific": "御中"}))
    assert duplicate_warnings(Customer(name="㈱架空工業", kana="カクウ", postal_code="000-0009", **ELSEWHERE))


def test_the_clerk_is_warned_of_a_duplicate_and_may_override_while_the_api_just_saves(known, client_of, staff):
    clerk, url = client_of("clerk"), reverse("customer-new")
    page = clerk.post(url, KNOWN)
    assert f"This may be the same customer as {known.number} 髙見 太郎" in page.text
    assert Customer.objects.count() == 1
    clerk.post(url, KNOWN | {"despite": page.context["form"].warnings_key})
    Caller(staff["clerk"]).ok("post", "customers/", KNOWN)
    assert Customer.objects.count() == 3
    noted = clerk.post(reverse("customer-edit", args=[known.pk]), KNOWN | {"number": known.number, "note": "x"})
    assert noted.status_code == 302


def test_a_file_warns_of_duplicates_of_stored_customers_and_of_earlier_rows(known):
    content = (
        "お客さま番号,お客さま名,フリガナ,郵便番号,住所\n"
        "7,高見太郎,タカミタロウ,000-0001,見本市本町1-2-3\n"
        "8,架空商店,カクウショウテン,000-0002,見本市東町5\n"
        "9,(有)架空商店,カクウショウテン,000-0002,見本市東町5番地\n"
    )
    report = run_import(
        IMPORTERS["customers"], io.BytesIO(content.encode()), user=None, today=date(2026, 12, 1), keep=True
    )
    warned = [(row, message.split()[7]) for row, _column, message in report["warnings"]]
    assert (report["saved"], warned) == (3, [(2, known.number), (4, "8")])


def test_a_number_sent_before_its_name_appeared_comes_back_with_the_name(known, client_of):
    contract, clerk = make_contract(), client_of("clerk")
    url = reverse("succession", args=[contract.pk])
    form = {"successor": known.number, "successor-named": "", "effective_on": "2026-12-01", "reason": "x"}
    page = clerk.post(url, form).text
    assert "This is the number of 髙見 太郎" in page
    assert f'name="successor-named" value="{known.number}"' in page
    assert not known.contracts.exists()
    clerk.post(url, form | {"successor-named": known.number})
    assert known.contracts.get() == contract


def test_the_name_appears_as_the_number_is_typed(known, staff, page, live_server):
    contract = make_contract()
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + reverse("succession", args=[contract.pk]))
    page.fill("[name=successor]", "0")
    expect(page.locator(".named")).to_contain_text("No customer has this number.")
    page.fill("[name=successor]", known.number)
    expect(page.locator(".named")).to_contain_text(known.name)
    page.fill("[name=effective_on]", "2026-12-01")
    page.fill("[name=reason]", "x")
    page.click("#form .button.primary")
    page.wait_for_url(live_server.url + contract.get_absolute_url())
    assert known.contracts.get() == contract
