"""Empties the database after a test that commits. Django's TRUNCATE makes new files for every table and index."""

import pytest

# `migrate` fills these, and Django would only fill them again.
KEPT = {"auth_permission", "django_content_type"}


def _statements(operations, _style, tables, **_options):
    names = [operations.quote_name(table) for table in tables if table not in KEPT]
    return [
        f"LOCK {', '.join(names)}",  # Waits for a request or a task that is still at work.
        "SET LOCAL session_replication_role = replica",  # No guard, audit trigger or foreign key acts.
        ";".join(f"DELETE FROM {name}" for name in names),
    ]


@pytest.fixture(scope="session", autouse=True)
def emptying_by_delete():
    from common.database.backend.base import DatabaseOperations

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseOperations, "sql_flush", _statements)
        yield
