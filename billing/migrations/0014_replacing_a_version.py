"""A version that has billed still never changes, except that a correction may mark it as replaced."""

from django.db import migrations

TRIGGERS = """
DROP TRIGGER b_billed ON contracts_tariffversion;
CREATE TRIGGER b_billed AFTER DELETE ON contracts_tariffversion
  FOR EACH ROW WHEN (OLD.approved) EXECUTE FUNCTION refuse_approved_tariff();
CREATE TRIGGER b_billed_update AFTER UPDATE ON contracts_tariffversion FOR EACH ROW
  WHEN (OLD.approved AND NOT (NEW.replaced AND to_jsonb(OLD) - 'replaced' = to_jsonb(NEW) - 'replaced'))
  EXECUTE FUNCTION refuse_approved_tariff();
"""
BEFORE = """
DROP TRIGGER b_billed_update ON contracts_tariffversion;
CREATE OR REPLACE TRIGGER b_billed AFTER UPDATE OR DELETE ON contracts_tariffversion
  FOR EACH ROW WHEN (OLD.approved) EXECUTE FUNCTION refuse_approved_tariff();
"""


class Migration(migrations.Migration):
    dependencies = (("billing", "0013_link_stored_documents"), ("contracts", "0008_replaced_versions"))

    operations = (migrations.RunSQL(TRIGGERS, BEFORE),)
