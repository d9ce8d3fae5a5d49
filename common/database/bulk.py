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
