import pytest
from django.db import DatabaseError, transaction

from common.audit.history import search
from common.models import AuditEntry, User
from contracts.models import Customer
from tests.common.clerk import submit, text
from tests.support.builders import make_contract

NEW_PASSWORD = "another made-up one"


def test_a_new_user_signs_in_until_disabled(client_of, client):
    admin = client_of("admin")
    assert "too short" in text(submit(admin.get("/users/new/"), username="kenshin", new_password="short"))
    submit(admin.get("/users/new/"), username="kenshin", role="clerk", new_password=NEW_PASSWORD)
    submit(client.get("/sign-in/"), username="kenshin", password=NEW_PASSWORD)
    assert client.get("/runs/new/").status_code == 200
    submit(admin.get(f"/users/{User.objects.get(username='kenshin').pk}/"), is_active=None)
    assert client.get("/runs/new/").url.startswith("/sign-in/")


def test_the_last_administrator_stays_one(client_of, staff):
    page = client_of("admin").get(f"/users/{staff['admin'].pk}/")
    assert "At least one administrator" in text(submit(page, role="viewer"))
    assert User.objects.get(username="admin").role == "admin"


def test_a_password_change_is_logged_masked_and_keeps_its_maker_signed_in(client_of, staff):
    page = submit(client_of("admin").get(f"/users/{staff['admin'].pk}/"), new_password=NEW_PASSWORD)
    assert page.request["PATH_INFO"] == "/users/"
    entry = AuditEntry.objects.latest("id")
    assert (entry.actor, entry.changes) == ("admin", {"password": ["***", "***"]})
    assert not AuditEntry.objects.filter(changes__icontains="md5$").exists()


def test_a_change_is_logged_with_its_actor_and_the_log_cannot_be_edited(client_of):
    customer = make_contract(name="旧社名").customer
    submit(client_of("sales").get(f"/customers/{customer.pk}/edit/"), name="新社名")
    assert "Name: 旧社名 → 新社名" in text(client_of("approver").get("/audit/", {"actor": "sales", "text": "新社名"}))
    make_contract()
    assert AuditEntry.objects.latest("id").actor == "system"
    for tamper in (lambda: AuditEntry.objects.update(actor="nobody"), AuditEntry.objects.all().delete):
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            tamper()


def test_a_long_trail_is_searched_by_whole_values_beyond_its_newest_entries(client_of, monkeypatch):
    def found(**filters):
        page = client_of("approver").get("/audit/", filters)
        names = [entry.changes.get("name") for entry in page.context["page"].rows]
        return names, "only by a whole value" in text(page)

    old, newer = make_contract(name="旧架空商事").customer, make_contract(name="架空工業")
    Customer.objects.filter(pk=old.pk).update(name="新架空商事")
    assert found(text="旧架空") == ([["旧架空商事", "新架空商事"], "旧架空商事"], False)

    monkeypatch.setattr(search, "READ_THROUGH", 3)

    assert found(text="旧架空") == ([["旧架空商事", "新架空商事"]], True)
    assert found(text="旧架空商事") == ([["旧架空商事", "新架空商事"], "旧架空商事"], True)
    assert found(text="旧架空", table="contracts_customer") == ([["旧架空商事", "新架空商事"], "旧架空商事"], False)
    monkeypatch.setattr(search, "READ_THROUGH", 0)
    assert len(found(text=str(newer.years.get().take))[0]) == 2
