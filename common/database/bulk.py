from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models
from django.db.models.expressions import DatabaseDefault
from pydantic_core import to_json


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert through COPY, several times faster than `bulk_create`. Constraints and triggers still apply."""
    names = ", ".join(f'"{column}"' for column in columns)
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {model._meta.db_table} ({names}) FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def copy_records(records: Sequence[models.Model]) -> None:
    """Like `bulk_create` for records of one model, but through COPY. Records without an id do not learn theirs."""
    if not records:
        return
    model = type(records[0])
    stored = [field for field in model._meta.fields if not field.generated]
    fields = [field for field in stored if not field.primary_key or records[0].pk is not None]

    def value(record: models.Model, field: Any) -> Any:
        given = getattr(record, field.attname)
        if isinstance(given, DatabaseDefault):
            return field.db_default
        if given is None or type(given) in (int, str, bool):
            return given
        return to_json(given).decode() if isinstance(field, models.JSONField) else field.get_prep_value(given)

    columns = [str(field.column) for field in fields]
    copy_rows(model, columns, ([value(record, field) for field in fields] for record in records))


def update_rows(records: Sequence[models.Model], fields: Sequence[str]) -> None:
    """As `bulk_update`, which builds a CASE for each row and field, and so is many times slower. For scalar fields."""
    if not records:
        return
    meta = records[0]._meta
    key, *others = columns = [
        each for name in (meta.pk.name, *fields) for each in meta.concrete_fields if each.name == name
    ]
    arrays = ", ".join(f"%s::{each.cast_db_type(connection)}[]" for each in columns)
    names = ", ".join(f'"{each.column}"' for each in columns)
    changes = ", ".join(f'"{each.column}" = new."{each.column}"' for each in others)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {meta.db_table} SET {changes} FROM unnest({arrays}) AS new ({names}) "
            f'WHERE {meta.db_table}."{key.column}" = new."{key.column}"',
            [[each.get_db_prep_save(getattr(one, each.attname), connection) for one in records] for each in columns],
        )
