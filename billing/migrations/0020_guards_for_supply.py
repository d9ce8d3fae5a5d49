"""Days without supply are an input of bills, and a free month holds its period and its versions as a bill does."""

from django.db import migrations

from billing.models.guards import counts_as_change

AT_SITES = "SELECT id FROM contracts_contract WHERE supply_point_id IN ({})"
GUARDS = """
CREATE FUNCTION refuse_free_period() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF (TG_OP = 'DELETE' OR OLD IS DISTINCT FROM NEW) AND EXISTS (
    SELECT FROM billing_freemonth WHERE period_id = (to_jsonb(OLD) ->> TG_ARGV[0])::bigint
  ) THEN
    RAISE check_violation USING CONSTRAINT = 'period_is_billed', MESSAGE = 'a free month rests on this period';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER b_free AFTER UPDATE OR DELETE ON metering_period
  FOR EACH ROW EXECUTE FUNCTION refuse_free_period('id');
CREATE TRIGGER b_free AFTER UPDATE OR DELETE ON metering_reading
  FOR EACH ROW EXECUTE FUNCTION refuse_free_period('period_id');

CREATE FUNCTION refuse_free_tariff() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM billing_freemonth WHERE inputs -> 'versions' @> to_jsonb(OLD.id)) THEN
    RAISE check_violation USING CONSTRAINT = 'version_has_billed', MESSAGE = 'this tariff version has billed';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER b_free AFTER DELETE ON contracts_tariffversion
  FOR EACH ROW WHEN (OLD.approved) EXECUTE FUNCTION refuse_free_tariff();
CREATE TRIGGER b_free_update AFTER UPDATE ON contracts_tariffversion FOR EACH ROW
  WHEN (OLD.approved AND NOT (NEW.replaced AND to_jsonb(OLD) - 'replaced' = to_jsonb(NEW) - 'replaced'))
  EXECUTE FUNCTION refuse_free_tariff();
"""


class Migration(migrations.Migration):
    dependencies = (("billing", "0019_free_months_and_price_windows"), ("metering", "0012_interruptions"))

    operations = (
        counts_as_change(
            "metering_interruptedsite", "INSERT OR UPDATE OR DELETE", AT_SITES.format("changed.supply_point_id")
        ),
        counts_as_change(
            "metering_interruption",
            "UPDATE OF stopped_on, restarted_on",
            AT_SITES.format("SELECT supply_point_id FROM metering_interruptedsite WHERE interruption_id = changed.id"),
        ),
        migrations.RunSQL(GUARDS, "DROP FUNCTION refuse_free_period, refuse_free_tariff CASCADE"),
    )
