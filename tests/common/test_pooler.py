"""Behind PgBouncer in transaction mode."""

from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone

from common.audit import acting_as
from common.database.bulk import copy_records
from common.models import AuditEntry
from config import database
from contracts.models import Customer
from operations.selectors.database import OperationError, snapshot
from operations.selectors.health import missing_migrations
from operations.services.archive import programs
from tests.common.clerk import submit
from tests.support.builders import bill, make_contract, read, set_prices
from tests.support.pooler import every_session, pooler
from tests.support.racing import at_once
from tests.support.services import database_url

LEFT_IN_SESSION = """
SELECT coalesce(current_setting('yakkan.actor', true), ''), current_setting('lock_timeout'),
  current_setting('statement_timeout'), current_setting('search_path'),
  (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())
  + (SELECT count(*) FROM pg_cursors WHERE name <> '') + (SELECT count(*) FROM pg_prepared_statements)
  + (SELECT count(*) FROM pg_class WHERE relnamespace = pg_my_temp_schema())
"""


@pytest.fixture
def pooled(transactional_db, tmp_path, monkeypatch):
    direct = dict(connection.settings_dict)
    with pooler(tmp_path, direct["NAME"]) as url:
        monkeypatch.setenv("DATABASE_URL", url)
        connection.close()
        connection.settings_dict.update(database.connection_settings())
        try:
            yield
            with every_session(url) as clients:
                left = {client.execute(LEFT_IN_SESSION).fetchone() for client in clients}
            assert left == {("", "0", "0", '"$user", public', 0)}
        finally:
            connection.close()
            connection.settings_dict.update(direct)


def test_each_way_of_writing_names_its_own_user(pooled):
    def write(name):
        with acting_as(name):
            Customer.objects.create(number=f"{name}1", name=name)
            copy_records([Customer(number=f"{name}2", name=name)])
            with connection.cursor() as cursor:
                cursor.executemany("UPDATE contracts_customer SET phone = '1' WHERE number = %s", [[f"{name}1"]])
        with transaction.atomic():
            with acting_as(name):
                with suppress(ZeroDivisionError), transaction.atomic(), acting_as("someone else"):
                    Customer.objects.create(number=f"{name}3", name=name)
                    raise ZeroDivisionError
                Customer.objects.create(number=f"{name}4", name=name)
            Customer.objects.create(number=f"{name}5", name="system")
        with transaction.atomic():
            savepoint = transaction.savepoint()
            with acting_as(name):
                Customer.objects.count()
                transaction.savepoint_rollback(savepoint)
                Customer.objects.create(number=f"{name}6", name=name)
        Customer.objects.create(number=f"{name}7", name="system")

    names = ["clerk", "o'b%s", "a\\", "経理"]
    assert at_once(*(lambda name=name: write(name) for name in names)) == [None] * 4

    entries, writers = AuditEntry.objects.filter(table="contracts_customer"), Customer.objects.in_bulk()
    assert len(entries) == 4 * 7
    assert [each.actor for each in entries] == [writers[int(each.row_id)].name for each in entries]
    assert abs(entries[0].at - timezone.now()) < timedelta(hours=1)  # The server's sessions are in Tokyo time.


def test_a_month_is_billed_edited_exported_and_dumped(pooled, client_of, settings, tmp_path):
    contract, clerk = make_contract(), client_of("clerk")
    set_prices("2026-11")
    read(contract, "2026-11", 100)
    bill("2026-11")
    assert submit(clerk.get(f"/customers/{contract.customer_id}/edit/"), name="甲社").redirect_chain
    assert AuditEntry.objects.filter(table="contracts_customer").latest("pk").actor == "clerk"
    assert "甲社" in b"".join(clerk.get("/customers/?export=csv").streaming_content).decode()
    assert clerk.get("/invoices/?export=xlsx").status_code == 200
    assert [each.name for each in Customer.objects.iterator(chunk_size=1)] == ["甲社"]
    assert not missing_migrations()

    with pytest.raises(OperationError, match="Set YAKKAN_DIRECT_DATABASE_URL"):
        programs.find("pg_dump", at_least=16)
    settings.DIRECT_DATABASE_URL = database_url(connection.settings_dict["NAME"])
    with snapshot() as instant:
        dump = [f"--snapshot={instant}", "--table=contracts_customer", f"--file={tmp_path / 'dump'}"]
        programs.find("pg_dump", at_least=16).run(*dump)
    assert "甲社" in (tmp_path / "dump").read_text()
