"""Tokens, errors, throttling, pages and idempotency: what every operation shares."""

import re
from datetime import timedelta

import pytest
from django.db import connection
from django.db.models import F
from django.test import Client

from api.models import StoredAnswer, Token
from common.models import AuditEntry
from contracts.models import Customer
from payments.models import Entry
from tests.api.caller import Caller, faults_of
from tests.common.clerk import submit
from tests.support.builders import bill, make_contract, read, set_prices, sign_in
from tests.support.racing import at_once

CUSTOMER = {"name": "架空工業", "kana": "カクウ", "postal_code": "000-0001", "address": "架空県見本市1-1"}


def test_a_token_is_shown_once_kept_hashed_and_dead_once_revoked(client_of):
    browser = client_of("clerk")
    made = browser.post("/tokens/", {"name": "検針"})
    [secret] = re.findall(r"yakkan_[\w-]{43}", made.text)
    assert "no-store" in made["Cache-Control"]
    assert secret not in browser.get("/tokens/").text + str([*Token.objects.values(), *AuditEntry.objects.values()])
    assert "検針</td>" in client_of("admin").get("/tokens/").text
    assert "検針</td>" not in client_of("sales").get("/tokens/").text
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    assert program.get("/api/v1/customers/").status_code == 200
    assert program.get("/customers/").status_code == 302
    browser.post(f"/tokens/{Token.objects.get().pk}/revoke/")
    assert program.get("/api/v1/customers/")["WWW-Authenticate"] == "Bearer"


def test_a_token_lasts_a_year_unless_its_maker_chooses_otherwise(client_of):
    browser = client_of("clerk")
    for name, choice in (("usual", {}), ("endless", {"days": 0}), ("short", {"days": 30})):
        [secret] = re.findall(r"yakkan_[\w-]{43}", submit(browser.get("/tokens/"), name=name, **choice).text)
        program = Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})
        assert program.get("/api/v1/customers/").status_code == 200
    days = {t.name: t.expires_at and round((t.expires_at - t.created_at) / timedelta(1)) for t in Token.objects.all()}
    assert days == {"usual": 365, "endless": None, "short": 30}
    Token.objects.update(expires_at=F("expires_at") - timedelta(days=29))
    assert browser.get("/tokens/").text.count("Expires soon") == 1
    Token.objects.update(expires_at=F("expires_at") - timedelta(days=1))
    refused = program.get("/api/v1/customers/")
    assert (refused.status_code, "expired" in refused.text) == (401, True)
    assert browser.get("/tokens/").text.count("Token expired") == 1


def test_a_token_follows_its_owners_role_and_changes_are_audited_in_their_name(api, staff):
    created = api["clerk"].ok("post", "customers/", CUSTOMER)
    assert AuditEntry.objects.get(table="contracts_customer", row_id=created["id"]).actor == "clerk"
    owner = staff["clerk"]
    for name, value, status in [("role", "viewer", 403), ("is_active", False, 401)]:
        setattr(owner, name, value)
        owner.save()
        api["clerk"].faults(status, "post", "customers/", CUSTOMER)


def test_a_session_opens_the_schema_but_no_record(client_of):
    browser = client_of("admin")
    assert "/api/v1/invoices/" in browser.get("/api/schema/").json()["paths"]
    faults_of(browser.get("/api/v1/customers/"), 401)


@pytest.mark.parametrize(
    ("status", "method", "address", "body", "field"),
    [
        (404, "get", "customers/999999999999999999999999/", None, None),
        (404, "post", "customers", CUSTOMER, None),
        (405, "delete", "invoices/1/", None, None),
        (400, "post", "customers/", "{", None),
        (400, "post", "customers/", "[]", None),
        (400, "post", "customers/", '{"name": "a", "name": "b"}', None),
        (400, "post", "customers/", '{"\\ud800": NaN}', None),
        pytest.param(400, "post", "customers/", "[" * 100_000, None, id="deep"),
        pytest.param(413, "post", "customers/", {"note": "a" * 3_000_000}, None, id="large"),
        (400, "post", "customers/", CUSTOMER | {"nmae": ""}, "nmae"),
        (400, "post", "customers/", CUSTOMER | {"kana": "架空"}, "kana"),
        (400, "post", "customers/", CUSTOMER | {"name": "a\0"}, "name"),
        (400, "post", "customers/", CUSTOMER | {"invoices_by_email": True}, "email"),
        (400, "post", "receipts/", {"customer": 1, "amount": 1.0, "paid_on": "2026-12-01", "method": "cash"}, "amount"),
        (400, "get", "customers/?q=%00", None, "q"),
        (400, "get", "invoices/?mnoth=2026-12", None, "mnoth"),
        (400, "get", "invoices/?limit=1001", None, "limit"),
        (400, "get", "prices/0001-01/", None, "month"),
    ],
)
def test_every_error_has_one_shape_and_names_its_field(api, status, method, address, body, field):
    assert list(api["admin"].faults(status, method, address, body)) == [field]
    assert not Customer.objects.exists()


def test_a_form_body_a_missing_key_a_missing_utility_and_a_crash_have_that_shape_too(api, utility):
    client = Client(raise_request_exception=False, headers=api["admin"].headers)
    faults_of(client.post("/api/v1/calculate/", {"kind": "bill"}), 415)
    assert "Idempotency-Key" in faults_of(client.post("/api/v1/customers/", CUSTOMER, "application/json"), 400)
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE api_storedanswer ADD CHECK (false)")
    faults_of(client.post("/api/v1/customers/", CUSTOMER, "application/json", headers={"Idempotency-Key": "1"}), 500)
    # The effect went with the answer that could not be stored.
    assert not Customer.objects.exists()
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM contracts_utility")
    assert "utility's details" in api["admin"].faults(409, "get", "customers/")[None]


def test_each_token_and_each_anonymous_address_has_its_own_rate(api, settings):
    settings.API_REQUESTS_A_MINUTE = settings.API_ANONYMOUS_REQUESTS_A_MINUTE = 2
    guesser = Client(headers={"Authorization": "Bearer wrong"})
    assert [guesser.get("/api/v1/runs/").status_code for _ in range(3)] == [401, 401, 429]
    *served, refused = [api["clerk"].send("get", "runs/") for _ in range(3)]
    assert [each.status_code for each in served] == [200, 200]
    faults_of(refused, 429)
    assert 0 < int(refused["Retry-After"]) <= 60
    api["sales"].ok("get", "runs/")


def test_following_next_gives_each_matching_invoice_once(api):
    set_prices("2026-11")
    contracts = [make_contract() for _ in range(4)]
    for contract, usage in zip(contracts, (10_000, 1, 10_000, 10_000), strict=True):
        read(contract, "2026-11", usage)
    run = bill("2026-11")[0].run_id
    address, pages = f"invoices/?limit=2&total_from=1000000&run={run}", []
    while address:
        page = api["viewer"].ok("get", address)
        pages.append([each["contract"] for each in page["results"]])
        address = page["next"]
    assert pages == [[contracts[0].pk, contracts[2].pk], [contracts[3].pk]]


def test_a_repeat_gets_the_first_answer_and_another_body_is_refused(api, staff):
    api["clerk"].faults(400, "post", "customers/", {}, key="k")
    first = api["clerk"].send("post", "customers/", CUSTOMER, key="k")
    Customer.objects.update(name="改名")
    again = Caller(staff["clerk"]).send("post", "customers/", dict(reversed(CUSTOMER.items())), key="k")
    assert (again.status_code, again.content, again["Idempotent-Replayed"]) == (201, first.content, "true")
    api["clerk"].faults(422, "post", "customers/", CUSTOMER | {"name": "別"}, key="k")
    assert Customer.objects.count() == 1
    assert api["sales"].send("post", "customers/", CUSTOMER, key="k").json()["id"] != first.json()["id"]


@pytest.mark.django_db(transaction=True)
def test_simultaneous_repeats_book_one_receipt(api):
    receipt = {"customer": make_contract().customer_id, "amount": 500, "paid_on": "2026-12-18", "method": "cash"}
    answers = at_once(*[lambda: api["clerk"].send("post", "receipts/", receipt, key="k")] * 4)
    assert {(each.status_code, each.json()["id"]) for each in answers} == {(201, Entry.objects.get().pk)}
    assert StoredAnswer.objects.count() == 1


def test_the_reference_page_calls_the_api_with_a_new_token_and_loads_nothing_from_outside(live_server, staff, page):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    sign_in(page, live_server, "viewer", "en")
    page.get_by_text("Settings", exact=True).click()
    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("What it is for").fill("Accounts")
    page.get_by_role("button", name="Make a token").click()
    secret = page.locator("#secret").inner_text()
    with page.expect_response("**/api/reference/") as reference:
        page.get_by_role("link", name="API reference").click()
    assert "default-src 'self';" in reference.value.headers["content-security-policy"]
    page.get_by_role("button", name="Authorize").click()
    page.locator(".auth-container input").fill(secret)
    page.locator(".auth-container button.authorize").click()
    page.locator(".auth-container button.btn-done").click()
    page.get_by_text("List the approved rate plans").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text("okayama-cogen/standard").wait_for()
    assert all(url.startswith((live_server.url, "data:")) for url in fetched)
