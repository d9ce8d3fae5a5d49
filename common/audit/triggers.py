"""The audit trail: statement-level triggers on every table of ours, so that bulk writes and raw SQL are in it too.

The triggers are derived from the models after each `migrate`, so a new model cannot be forgotten. A model may declare
`audit_exempt` (derived, working data), `audit_omitted` or `audit_only` (to leave out bulky or permanent columns), and
`audit_masked` (secrets: that they changed is logged, not their value).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import connections, models

from common.database.actor import actor

SYSTEM = "system"

_FUNCTION = """
CREATE OR REPLACE FUNCTION audit_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE who text := coalesce(nullif(current_setting('yakkan.actor', true), ''), '{system}');
BEGIN
  IF TG_OP = 'INSERT' THEN
    {log} SELECT now(), who, '{table}', n.{pk}, 'insert', {new} FROM new_rows n;
  ELSIF TG_OP = 'DELETE' THEN
    {log} SELECT now(), who, '{table}', o.{pk}, 'delete', {old} FROM old_rows o;
  ELSE
    -- FULL rules out a nested loop. The plan made for a connection's first update, often of one row, serves them all.
    {log} SELECT now(), who, '{table}', {pk}, 'update', {difference}
      FROM old_rows o FULL JOIN new_rows n USING ({pk}) WHERE {differs};
  END IF;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON {table}
  REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_{table}();
CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON {table}
  REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_{table}();
CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON {table}
  REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_{table}();
"""


def audited_models() -> list[type[models.Model]]:
    return [
        model
        for model in apps.get_models()
        if model._meta.app_label in settings.YAKKAN_APPS and not getattr(model, "audit_exempt", False)
    ]


def _trigger_sql(model: type[models.Model], existing_columns: set[str]) -> str:
    omitted, masked = getattr(model, "audit_omitted", ()), getattr(model, "audit_masked", ())
    names = getattr(model, "audit_only", [field.name for field in model._meta.fields if not field.primary_key])
    columns = [
        str(field.column)
        for field in model._meta.fields
        if field.name in names and field.name not in omitted and field.column in existing_columns
    ]

    def value(row: str, column: str) -> str:
        return "'***'::text" if column in masked else f'{row}."{column}"'

    def snapshot(row: str) -> str:
        return "jsonb_build_object({})".format(", ".join(f"'{c}', {value(row, c)}" for c in columns))

    def differs(column: str) -> str:
        return f'o."{column}" IS DISTINCT FROM n."{column}"'

    changes = ", ".join(
        f"'{c}', CASE WHEN {differs(c)} THEN jsonb_build_array({value('o', c)}, {value('n', c)}) END" for c in columns
    )
    return _FUNCTION.format(
        table=model._meta.db_table,
        pk=model._meta.pk.column,
        system=SYSTEM,
        log='INSERT INTO common_auditentry (at, actor, "table", row_id, action, changes)',
        new=snapshot("n"),
        old=snapshot("o"),
        difference=f"jsonb_strip_nulls(jsonb_build_object({changes}))",
        differs=" OR ".join(map(differs, columns)),
    )


def install_triggers(*, using: str, **_signal: Any) -> None:
    with connections[using].cursor() as cursor:
        cursor.execute(
            "SELECT relname, array_agg(attname::text), obj_description(to_regproc('audit_' || relname), 'pg_proc') "
            "FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid "
            "WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace GROUP BY relname"
        )
        tables = {table: (set(columns), installed) for table, columns, installed in cursor.fetchall()}
        for model in audited_models():
            table = model._meta.db_table
            if table not in tables:
                continue
            columns, installed = tables[table]
            sql = _trigger_sql(model, columns)
            digest = sha256(sql.encode()).hexdigest()
            if digest != installed:
                cursor.execute(f"{sql} COMMENT ON FUNCTION audit_{table} IS '{digest}'")


def named_actor() -> str:
    """Empty outside `acting_as`."""
    return actor.get()


def current_actor() -> str:
    return named_actor() or SYSTEM


@contextmanager
def acting_as(username: str) -> Iterator[None]:
    """Attribute the changes made inside to a user."""
    token = actor.set(username)
    try:
        yield
    finally:
        actor.reset(token)
