"""Two people with the same form open."""

import pytest

from common.models import User
from contracts.models import Customer, Utility
from contracts.services import customers
from tests.common.clerk import shown, submit, text
from tests.support.builders import make_contract, read
from tests.support.racing import at_once, wait_for_a_blocked_connection

NOTICED = "someone else changed this while you were editing"


def test_the_later_save_is_refused_keeps_its_input_and_then_saves_both(client_of):
    customer = make_contract(name="旧社名").customer
    first, second = (client_of(role).get(f"/customers/{customer.pk}/edit/") for role in ("sales", "clerk"))
    submit(first, name="<b>甲社", phone="03-0000-0001", slip_fee_exempt="on", payment_method="slip")

    refused = submit(second, name="乙社", attention="経理部")

    assert "Name: 旧社名 → <b>甲社 / Phone: — → 03-0000-0001" in text(refused)
    assert "→ Payment slip / Exempt from the slip fee: No → Yes" in text(refused)
    assert "has meanwhile entered <b>甲社" in text(refused)
    assert "<b>" not in refused.text
    assert Customer.objects.values_list("name", "attention").get() == ("<b>甲社", "")
    assert NOTICED not in text(submit(refused))
    saved = Customer.objects.values_list("name", "attention", "phone", "slip_fee_exempt", "payment_method").get()
    assert saved == ("乙社", "経理部", "03-0000-0001", True, "slip")


def test_each_ordinary_form_notices_and_lets_the_same_save_through_twice(client_of, staff):
    unread, running, admin = make_contract(), make_contract(), client_of("admin")
    read(running, "2026-11", 100)
    site = running.supply_point
    for url, name, value, said in [
        (f"/contracts/{unread.pk}/edit/", "take", "91000", "90,000 → 91,000"),
        (f"/contracts/{running.pk}/edit/", "allows_inspection", None, "Yes → No"),
        (f"/contracts/years/{running.years.get().pk}/", "month_2", "10500", "Dec 2026: 10,000 → 10,500"),
        (f"/supply-points/{site.pk}/edit/", "reading_day", "11", "10 → 11"),
        (f"/meters/{unread.supply_point.meters.get().pk}/", "installed_on", "2026-10-01", "10/11 → 2026/10/01"),
        (f"/users/{staff['viewer'].pk}/", "role", "sales", "Viewer → Sales"),
        ("/prices/?month=2026-11", "lng-2026-11-yen_per_ton", "90000", "→ 90,000"),
        ("/utility/", "obligation_days", "9", f"{Utility.objects.get().obligation_days} → 9"),
    ]:
        page = admin.get(url)
        for _twice in range(2):
            assert submit(page, {name: value}).redirect_chain, url
        refused = submit(page)
        assert NOTICED in text(refused), url
        assert said in text(refused)
        assert shown(refused).get(name) == value


def test_a_password_that_the_refused_form_cannot_keep_is_asked_for_again(client_of, staff):
    page = client_of("admin").get(f"/users/{staff['viewer'].pk}/")
    User.objects.filter(username="viewer").update(is_active=False)
    assert "Enter the password again" in text(submit(page, new_password="another made-up one"))


@pytest.mark.django_db(transaction=True)
def test_of_two_saves_at_the_same_moment_one_is_refused(client_of, monkeypatch):
    url, save = f"/customers/{make_contract().customer.pk}/edit/", customers.save_customer
    first, second = (client_of(role).get(url) for role in ("sales", "clerk"))

    def save_once_the_other_has_come(**arguments):
        wait_for_a_blocked_connection()
        return save(**arguments)

    monkeypatch.setattr(customers, "save_customer", save_once_the_other_has_come)
    pages = at_once(lambda: submit(first, name="甲社"), lambda: submit(second, name="乙社"))
    assert sorted(NOTICED in text(page) for page in pages) == [False, True]
