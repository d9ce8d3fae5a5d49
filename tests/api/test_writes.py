"""A write loses nothing: not to another write, nor to the way in which it was sent."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse
from gunicorn.config import Config
from gunicorn.http.parser import RequestParser

from tests.api.caller import faults_of
from tests.support.builders import make_contract
from tests.support.racing import on_own_connection, wait_for_a_blocked_connection

MOMENTS = {"starts_at": "2026-12-10T09:00:00+09:00", "ends_at": "2026-12-10T12:00:00+09:00", "cause": "寒波"}


def write(caller, method, address, body, etag, language="en"):
    client = Client(headers=caller.headers | {"If-Match": etag, "Accept-Language": language})
    return getattr(client, method)(f"/api/v1/{address}", body, "application/json")


def overlapping(first, second):
    """The second request arrives when the first has written, but not yet committed. Gives the second's answer."""
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            later = pool.submit(on_own_connection(second))
            wait_for_a_blocked_connection()
        return later.result()


@pytest.mark.django_db(transaction=True)
def test_two_writes_at_once_both_hold_unless_the_later_names_the_version_that_it_read(api):
    clerk, contract = api["clerk"], make_contract()
    site = contract.supply_point
    curtailment = clerk.ok("post", "curtailments/", MOMENTS)
    interruption = clerk.ok("post", "interruptions/", {"stopped_on": "2026-12-01", "cause": "地震"})
    pairs = {
        f"customers/{contract.customer_id}/": ({"attention": "経理部"}, {"note": "月末"}),
        f"supply-points/{site.pk}/": ({"name": "第二工場"}, {"address": "架空県見本市2-2"}),
        f"meters/{site.meters.get().pk}/": ({"digits": 8}, {"serial": "B-2"}),
        f"contracts/{contract.pk}/": ({"number": "K-77"}, {"subsidy_excluded": True}),
        f"curtailments/{curtailment['id']}/": (
            {"starts_at": "2026-12-10T08:00:00+09:00"},
            {"ends_at": "2026-12-10T13:00:00+09:00"},
        ),
        f"interruptions/{interruption['id']}/": ({"stopped_on": "2026-12-02"}, {"restarted_on": "2026-12-06"}),
    }
    for address, (one, other) in pairs.items():
        answer = overlapping(partial(clerk.ok, "patch", address, one), partial(clerk.send, "patch", address, other))
        stored = clerk.send("get", address)
        assert stored.json().items() >= (one | other).items(), address
        assert answer["ETag"] == stored["ETag"]

    def enter(**prices):
        published = [{"fuel": fuel, "yen_per_ton": price} for fuel, price in prices.items()]
        return partial(clerk.ok, "put", "prices/2026-12/", {"published": published})

    enter(lng=80_000, lpg=80_000)()
    figures = overlapping(enter(lng=81_000), enter(lpg=82_000))["figures"]
    assert {each["fuel"]: each["yen_per_ton"] for each in figures} == {"lng": 81_000, "lpg": 82_000}

    address = f"customers/{contract.customer_id}/"
    etag = clerk.send("get", address)["ETag"]
    late = overlapping(*(partial(write, clerk, "patch", address, {"note": note}, etag) for note in ("先", "後")))
    assert (list(faults_of(late, 412)), clerk.ok("get", address)["note"]) == (["If-Match"], "先")


def test_an_etag_follows_every_change_and_holds_in_either_language(api):
    clerk, contract = api["clerk"], make_contract()
    address, year = f"contracts/{contract.pk}/", contract.years.get()
    etag = clerk.send("get", address)["ETag"]
    contract.years.update(take=year.take + 1)
    assert write(clerk, "delete", address, {}, etag).json()["error"]["code"] == "stale"
    assert write(clerk, "patch", address, {}, "*").status_code == 200
    assert write(clerk, "delete", address, {}, f'"other", W/{clerk.send("get", address)["ETag"]}').status_code == 204
    assert write(clerk, "patch", address, {}, etag).status_code == 404
    etag = clerk.send("get", "prices/2026-12/")["ETag"]
    assert write(clerk, "put", "prices/2026-12/", {}, etag, "ja").status_code == 200
    assert "has no ETag" in faults_of(write(clerk, "put", "hourly-maxima/", {}, etag), 412)["If-Match"]


def in_chunks(client, method, address, wire, content_type="application/json", *, terminated=True):
    """The body reaches Django as gunicorn hands it over."""
    head = b"POST / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
    body = next(RequestParser(Config(), [head + wire], ("127.0.0.1", 0))).body
    environ = {"wsgi.input": body, "wsgi.input_terminated": terminated, "CONTENT_TYPE": content_type}
    return client.generic(method, address, HTTP_TRANSFER_ENCODING="chunked", **environ)


def chunks(*parts):
    return b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (*parts, b""))


def test_a_chunked_body_is_read_or_refused_but_never_passed_over(api, client_of):
    address = f"/api/v1/customers/{make_contract().customer_id}/"
    patch = partial(in_chunks, Client(headers=api["clerk"].headers), "PATCH", address)
    assert patch(chunks(b'{"note":', b' "read"}')).json()["note"] == "read"
    faults_of(patch(chunks(b'{"note": "other"}'), terminated=False), 411)
    faults_of(patch(chunks(b'{"note": "other"}', b" " * 3_000_000)), 413)
    assert "cut short" in faults_of(patch(chunks(b'{"note": "other"}')[:-7] + b"\r\nzz\r\n"), 400)[None]
    assert api["clerk"].ok("get", address)["note"] == "read"
    post = partial(in_chunks, client_of("clerk"), "POST", "/tokens/", chunks(b"name=", b"chunked"))
    assert "<td>chunked</td>" in post("application/x-www-form-urlencoded").text
    assert post("multipart/form-data; boundary=x").status_code == 411


def test_many_faults_get_the_first_and_a_count_of_the_rest(api):
    answer = api["clerk"].send("put", "prices/2026-12/", {"published": [{"fuel": "x", "yen_per_ton": 1}] * 50_000})
    error = answer.json()["error"]
    faults = {each["field"]: each["message"] for each in error["details"]}
    assert faults.pop("published") == "This has 50,000 items, but takes at most 1,000. Send it in parts."
    assert (list(faults), error["more"]) == ([f"published[{place}].fuel" for place in range(99)], 901)
    assert error["message"].endswith("Problems not listed here: 998.")
    empty = api["clerk"].send("post", "readings/", {"readings": [{}] * 10_000})
    assert (empty.status_code, empty.json()["error"]["more"]) == (400, 3 * 1000 - 100)
    receipt = {"customer": 1, "amount": 1, "paid_on": "2026-12-18", "method": "transfer", "invoice_ids": [1] * 10_001}
    assert "at most 10,000" in api["clerk"].faults(400, "post", "receipts/", receipt)["invoice_ids"]
    case = {"kind": "bill", "contract": {"monthly": ["x"] * 1001}}
    assert "at most 1,000" in api["clerk"].faults(400, "post", "calculate/", case)["contract.monthly"]
    assert len(api["clerk"].send("post", "customers/", {"x" * 1_000_000: 1}).content) < 5000
    assert "1,001 items" in api["clerk"].faults(400, "post", "customers/", dict.fromkeys(range(1001)))[None]


@pytest.mark.django_db(transaction=True)
def test_a_page_that_is_saved_during_a_write_notices_it(api, client_of):
    clerk, browser, contract = api["clerk"], client_of("sales"), make_contract()
    site, meter = contract.supply_point_id, contract.supply_point.meters.get().pk
    curtailment = clerk.ok("post", "curtailments/", MOMENTS)["id"]
    interruption = clerk.ok("post", "interruptions/", {"stopped_on": "2026-12-01", "cause": "地震"})["id"]
    for page, address, pk, change in [
        ("customer-edit", "customers", contract.customer_id, {"attention": "経理部"}),
        ("supply-point-edit", "supply-points", site, {"name": "第二工場"}),
        ("meter-edit", "meters", meter, {"serial": "B-2"}),
        ("contract-edit", "contracts", contract.pk, {"number": "K-77"}),
        ("curtailment-edit", "curtailments", curtailment, {"cause": "故障"}),
        ("interruption-edit", "interruptions", interruption, {"cause": "工事"}),
    ]:
        url = reverse(page, args=[pk])
        shown = browser.get(url).context["form"].as_shown
        save = partial(browser.post, url, json.loads(shown) | {"as_shown": shown})
        answer = overlapping(partial(clerk.ok, "patch", f"{address}/{pk}/", change), save)
        assert "someone else changed this" in answer.text, page
        assert clerk.ok("get", f"{address}/{pk}/").items() >= change.items()
