"""A draft whose inputs changed cannot be issued, and what an invoice rests on cannot change under it."""

from django.db import migrations

from billing.guards import counts_as_change

ANY = "INSERT OR UPDATE OR DELETE"
OWN = "SELECT changed.contract_id"
SHARED = "SELECT 0"

ONLY_FROM_CURRENT_INPUTS = """
CREATE FUNCTION refuse_stale_invoice() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (
    SELECT FROM new_rows
    WHERE revision <> (SELECT number FROM billing_revision WHERE contract_id = new_rows.contract_id)
       OR shared_revision <> (SELECT number FROM billing_revision WHERE contract_id = 0)
  ) THEN
    RAISE check_violation USING CONSTRAINT = 'inputs_have_changed', MESSAGE = 'the inputs of this draft have changed';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER only_from_current_inputs AFTER INSERT ON billing_invoice
  REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION refuse_stale_invoice();
"""

# Triggers fire in the order of their names: `a_revise` has by now waited for any issue in progress.
BILLED_PERIODS_STAY = """
CREATE FUNCTION refuse_billed_period() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF (TG_OP = 'DELETE' OR OLD IS DISTINCT FROM NEW) AND EXISTS (
    SELECT FROM billing_invoice WHERE period_id = (to_jsonb(OLD) ->> TG_ARGV[0])::bigint AND NOT cancelled
  ) THEN
    RAISE check_violation USING CONSTRAINT = 'period_is_billed', MESSAGE = 'a live invoice rests on this period';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER b_billed AFTER UPDATE OR DELETE ON metering_period
  FOR EACH ROW EXECUTE FUNCTION refuse_billed_period('id');
CREATE TRIGGER b_billed AFTER UPDATE OR DELETE ON metering_reading
  FOR EACH ROW EXECUTE FUNCTION refuse_billed_period('period_id');
"""

APPROVED_TARIFFS_STAY = """
CREATE FUNCTION refuse_approved_tariff() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM billing_invoice WHERE tariff_version_id = OLD.id)
     OR EXISTS (SELECT FROM billing_invoice WHERE content -> 'inputs' -> 'versions' @> to_jsonb(OLD.id)) THEN
    RAISE check_violation USING CONSTRAINT = 'version_has_billed', MESSAGE = 'this tariff version has billed';
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER b_billed AFTER UPDATE OR DELETE ON contracts_tariffversion
  FOR EACH ROW WHEN (OLD.approved) EXECUTE FUNCTION refuse_approved_tariff();
"""


class Migration(migrations.Migration):
    dependencies = (("billing", "0001_initial"),)

    operations = (
        counts_as_change("contracts_contract", "INSERT OR UPDATE", "SELECT changed.id"),
        counts_as_change("contracts_contractyear", "UPDATE OR DELETE", OWN),
        counts_as_change(
            "contracts_customer", "UPDATE", "SELECT id FROM contracts_contract WHERE customer_id = changed.id"
        ),
        counts_as_change(
            "contracts_supplypoint", "UPDATE", "SELECT id FROM contracts_contract WHERE supply_point_id = changed.id"
        ),
        counts_as_change(
            "metering_meter",
            "UPDATE OF serial",
            "SELECT id FROM contracts_contract WHERE supply_point_id = changed.supply_point_id",
        ),
        counts_as_change("metering_period", "UPDATE OR DELETE", OWN),
        counts_as_change(
            "metering_reading",
            "UPDATE OR DELETE",
            "SELECT contract_id FROM metering_period WHERE id = changed.period_id",
        ),
        counts_as_change("metering_reduction", ANY, OWN),
        counts_as_change(
            "metering_curtailment",
            "UPDATE",
            "SELECT contract_id FROM metering_reduction WHERE curtailment_id = changed.id",
        ),
        counts_as_change("billing_pendingcharge", ANY, OWN),
        counts_as_change("contracts_utility", ANY, SHARED),
        counts_as_change("contracts_tariffversion", ANY, f"{SHARED} WHERE changed.approved"),
        counts_as_change("billing_feedstockfigure", ANY, SHARED),
        counts_as_change("billing_subsidy", ANY, SHARED),
        migrations.RunSQL(ONLY_FROM_CURRENT_INPUTS, "DROP FUNCTION refuse_stale_invoice CASCADE"),
        migrations.RunSQL(BILLED_PERIODS_STAY, "DROP FUNCTION refuse_billed_period CASCADE"),
        migrations.RunSQL(APPROVED_TARIFFS_STAY, "DROP FUNCTION refuse_approved_tariff CASCADE"),
    )
