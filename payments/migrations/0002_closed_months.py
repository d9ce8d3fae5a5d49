"""A closed month takes no invoice or entry. Whoever closes one holds the lock exclusively, so none slips in."""

from django.db import migrations

GUARD = """
CREATE FUNCTION refuse_closed_month_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock_shared(hashtext('yakkan.closing'));
  IF (SELECT min({column}) FROM new_rows) < (SELECT max(month) + interval '1 month' FROM payments_closedmonth) THEN
    RAISE check_violation USING CONSTRAINT = 'month_is_closed', MESSAGE = 'that month is closed';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER only_in_open_months AFTER INSERT ON {table}
  REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION refuse_closed_month_{table}();
"""


def guard(table: str, column: str) -> migrations.RunSQL:
    return migrations.RunSQL(
        GUARD.format(table=table, column=column), f"DROP FUNCTION refuse_closed_month_{table} CASCADE"
    )


class Migration(migrations.Migration):
    dependencies = (("payments", "0001_initial"),)

    operations = (guard("payments_entry", "booked_on"), guard("billing_invoice", "issued_on"))
