"""SQL for migrations that make a table an input of bills. See `billing.models.Revision`."""

from django.db import migrations

from common.dated import REWRITING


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


def keeps_former_values(
    table: str, fields: tuple[str, ...], contracts: str, bills: str, *, free_months: bool = False
) -> migrations.RunSQL:
    """However one of `fields` is changed, it keeps its old value up to the last reading of `bills`. See `common.dated`.

    `contracts` gives the ids of its revisions, and `bills` is a condition on invoices. In both, `OLD` is the row.
    With `free_months`, the months with no charge that meet that condition count as bills.
    """
    watched = ", ".join((*fields, "former_values"))
    free = f"billed := greatest(billed, (SELECT max(period_end) FROM billing_freemonth WHERE {bills}));"
    before, after = (", ".join(f"{row}.{name}" for name in (*fields, "former_values")) for row in ("OLD", "NEW"))
    return migrations.RunSQL(
        f"""
        CREATE FUNCTION keep_former_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE dated text; billed date; held jsonb;
        BEGIN
          IF current_setting('{REWRITING}', true) = 'on' THEN RETURN NEW; END IF;
          -- A record that was loaded some time ago must not bring back the list that it was loaded with.
          NEW.former_values := OLD.former_values;
          FOREACH dated IN ARRAY ARRAY{list(fields)} LOOP
            CONTINUE WHEN to_jsonb(OLD) -> dated = to_jsonb(NEW) -> dated;
            -- Wait for bills that are being issued on the old value.
            PERFORM FROM billing_revision WHERE contract_id IN ({contracts}) ORDER BY contract_id FOR NO KEY UPDATE;
            SELECT max(period_end) INTO billed FROM billing_invoice WHERE kind = 'bill' AND NOT cancelled AND {bills};
            {free if free_months else ""}
            SELECT former -> 'value' INTO held FROM jsonb_array_elements(NEW.former_values) former
            WHERE former ->> 'field' = dated AND (former ->> 'last_day')::date >= billed
            ORDER BY former ->> 'last_day' LIMIT 1;
            SELECT coalesce(jsonb_agg(former), '[]') INTO NEW.former_values
            FROM jsonb_array_elements(NEW.former_values) former
            WHERE former ->> 'field' <> dated OR (former ->> 'last_day')::date < billed;
            IF billed IS NOT NULL THEN
              NEW.former_values := NEW.former_values || jsonb_build_object(
                'field', dated, 'value', coalesce(held, to_jsonb(OLD) -> dated), 'last_day', billed);
            END IF;
          END LOOP;
          RETURN NEW;
        END $$;
        CREATE TRIGGER keeps_former_values BEFORE UPDATE OF {watched} ON {table}
          FOR EACH ROW WHEN (({before}) IS DISTINCT FROM ({after})) EXECUTE FUNCTION keep_former_{table}();
        """,
        f"DROP FUNCTION keep_former_{table} CASCADE",
    )
