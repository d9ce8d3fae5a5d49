from django.db import migrations, models

from common.dated import REWRITING

# Saving a contract that was loaded some time ago must not bring back its terms, nor pass by an approver.
KEEP_TERMS = f"""
CREATE FUNCTION keep_terms() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('{REWRITING}', true) IS DISTINCT FROM 'on' THEN NEW.terms := OLD.terms; END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER keeps_terms BEFORE UPDATE OF terms ON contracts_contract
  FOR EACH ROW WHEN (OLD.terms IS DISTINCT FROM NEW.terms) EXECUTE FUNCTION keep_terms();
"""


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0012_declared_quantities"),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="terms",
            field=models.JSONField(editable=False, null=True, verbose_name="Options and own prices"),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("former_values__contains", [{"field": "terms", "value": {"prices": {}}}])),
                fields=["id"],
                name="contract_prices_end",
            ),
        ),
        migrations.RunSQL(KEEP_TERMS, "DROP FUNCTION keep_terms CASCADE"),
    ]
