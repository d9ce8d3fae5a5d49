"""SQL for migrations that make a table an input of bills. See `billing.models.Revision`."""

from django.db import migrations


def counts_as_change(table: str, events: str, contracts: str) -> migrations.RunSQL:
    """After `events` on `table`, raise the revision of `contracts`: a SELECT of ids, in which `changed` is the row."""
    return migrations.RunSQL(
        f"""
        CREATE FUNCTION revise_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE changed {table} := CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;
        BEGIN
          IF TG_OP <> 'UPDATE' OR OLD IS DISTINCT FROM NEW THEN
            INSERT INTO billing_revision AS revision (contract_id, number)
            SELECT id, 1 FROM ({contracts}) AS affected (id) ORDER BY id
            ON CONFLICT (contract_id) DO UPDATE SET number = revision.number + 1;
          END IF;
          RETURN NULL;
        END $$;
        CREATE TRIGGER a_revise AFTER {events} ON {table} FOR EACH ROW EXECUTE FUNCTION revise_{table}();
        """,
        f"DROP FUNCTION revise_{table} CASCADE",
    )
