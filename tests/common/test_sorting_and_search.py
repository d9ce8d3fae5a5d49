from datetime import date

import pytest
from django.db.models import F, Q
from django.urls import reverse

from common.models import User
from common.ui import sorting
from contracts.models import Customer
from contracts.selectors.customers import find_customers
from contracts.services.customers import save_customer
from payments.models import Entry
from payments.services.ledger.entries import book
from tests.support.builders import bill, make_contract, read, set_prices

TODAY = date(2026, 12, 25)


def test_every_heading_of_the_main_lists_sorts_both_ways(utility, client_of, settings, monkeypatch):
    settings.YAKKAN_TODAY = str(TODAY)
    set_prices("2026-11")
    for name, kana, usage in (("乙", "オツ", 9_500), ("甲", "コウ", 8_500), ("阿", "ア", 9_000)):
        contract = make_contract(name=name, kana=kana)
        read(contract, "2026-11", usage)
    run = bill("2026-11")[0].run
    book(entries=[Entry(customer=contract.customer, kind="opening", amount=-900_000, paid_on=TODAY)], today=TODAY)
    client = client_of("admin")

    def rows(route, **query):
        return client.get(reverse(route), query).context["page"].rows

    assert [each.name for each in rows("customers", sort="2")] == ["阿", "乙", "甲"]
    assert [each.usage for each in rows("invoices", sort="-9")] == [9_500, 9_000, 8_500]
    assert [each.name for each in rows("ageing", sort="-8")] == ["阿", "乙", "甲"]
    assert [each.name for each in rows("ageing", sort="3")] == ["甲", "阿", "乙"]
    for nonsense in ("0", "99", "name", "-", "²"):
        assert [each.name for each in rows("customers", sort=nonsense)] == ["乙", "甲", "阿"]
    exported = client.get(reverse("customers"), {"sort": "-2", "export": "csv"}).getvalue().decode()
    assert exported.index("コウ") < exported.index("オツ")

    ledger = reverse("ledger", args=[contract.customer_id])
    amounts = [line.change for line in client.get(ledger, {"sort": "4"}).context["page"].rows]
    assert amounts == [900_000, 1_158_955]
    routes = ("contracts", "invoices", "runs", "entries", "renewals", "users", "tariffs")
    for url in (*map(reverse, routes), run.get_absolute_url()):
        shown = client.get(url).context
        assert shown["table"].sort_links, url
        for link in shown["table"].sort_links.values():
            again = client.get(url + link.url).context
            assert (again["page"].count, bool(again["order"])) == (shown["page"].count, True), url + link.url

    monkeypatch.setattr(sorting, "IN_MEMORY_LIMIT", 1)
    too_long = client.get(ledger, {"sort": "4"}).context
    assert (too_long["order"], too_long["table"].sort_links) == (None, {})


@pytest.mark.parametrize("descending", [False, True])
def test_a_list_read_group_by_group_has_the_same_pages(db, descending):
    days = [date(2026, 1, day) for day in (1, 2, 3)]
    of_each = [days[2], None, days[0], days[2], days[0], None, days[0]]
    User.objects.bulk_create(
        User(username=f"u{place}", last_login=day and f"{day}T12:00+09:00") for place, day in enumerate(of_each)
    )
    key = sorting.Key(F("last_login"))
    names = sorting.in_database(User.objects.order_by("-username"), key, descending=descending).values_list("username")
    groups = sorting.groups_in_order([Q(last_login__date=day) for day in days], key, descending=descending)

    expected = "3064251" if descending else "6423051"
    for start in range(9):
        found = sorting.in_groups(names, groups, slice(start, start + 3))
        assert "".join(name[1] for (name,) in found) == expected[start : start + 3]


@pytest.mark.usefixtures("utility")
@pytest.mark.parametrize("few", [0, 100])
def test_an_address_is_found_however_it_is_typed(client_of, monkeypatch, few):
    monkeypatch.setattr("contracts.selectors.customers.FEW_MATCHES", few)
    site = make_contract(name="工場", address="別県別市9-9").supply_point
    site.address = "架空県緑ヶ丘一丁目２番３号 ＡＢハイツ"
    site.save()
    save_customer(customer=Customer(name="隣", kana="トナリ", postal_code="000-0002", address="架空県緑ケ丘1-23 (裏)"))
    expected = {
        "緑が丘1-2-3": ["工場"],
        "緑ケ丘 １ー２": ["工場"],
        "緑ヶ丘一丁目": ["工場", "隣"],
        "abはいつ": ["工場"],
        "別市9番地9": ["工場"],
        "1-23 (裏": ["隣"],
        "緑ヶ丘11-2": [],
        "1の２３": ["隣"],
        ".*": [],
        "[\\": [],
        "23": [],
    }
    assert {query: [each.name for each in find_customers(query, by_address=True)] for query in expected} == expected
    assert "工場" in client_of("viewer").get(reverse("search"), {"q": "緑ヶ丘1-2"}).text
