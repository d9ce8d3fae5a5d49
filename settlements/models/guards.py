"""SQL for migrations that make a table a fact of settlements. See `settlements.models.ChangedYear`."""

from django.db import migrations


def at_site(site: str, since: str = "'-infinity'") -> str:
    """The years of every contract at a supply point that end in the month `since` or later."""
    return f"""
    SELECT year.id FROM contracts_contractyear year JOIN contracts_contract contract ON contract.id = year.contract_id
    WHERE contract.supply_point_id = {site} AND year.last_month >= {since}
    """


def closed_since(since: str) -> str:
    """For a fact that all contracts share. Years that are open are assessed every day anyway."""
    return f"""
    SELECT year.id FROM settlements_closedyear JOIN contracts_contractyear year ON year.id = year_id
    WHERE year.last_month >= {since}
    """


def reopens_years(table: str, events: str, years: str) -> migrations.RunSQL:
    """After `events` on `table`, mark `years` as changed: a SELECT of ids, in which `changed` is the row."""
    return migrations.RunSQL(
        f"""
        CREATE FUNCTION reopen_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE changed {table} := CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;
        BEGIN
          IF TG_OP <> 'UPDATE' OR OLD IS DISTINCT FROM NEW THEN
            INSERT INTO settlements_changedyear (year_id) {years};
          END IF;
          RETURN NULL;
        END $$;
        CREATE TRIGGER c_reopen AFTER {events} ON {table} FOR EACH ROW EXECUTE FUNCTION reopen_{table}();
        """,
        f"DROP FUNCTION reopen_{table} CASCADE",
    )
