import django.db.models.deletion
from django.db import migrations, models

PARTS_OF_RAISED_BILLS = """
INSERT INTO payments_billpart (invoice_id, due_on, amount, later)
SELECT id, due_on, CASE WHEN position = 1 THEN total - later ELSE amount END, later FROM (
  SELECT id, total, position, (term ->> 1)::date AS due_on, (term ->> 0)::bigint AS amount,
         sum((term ->> 0)::bigint) OVER (PARTITION BY id ORDER BY position DESC) - (term ->> 0)::bigint AS later
  FROM billing_invoice, jsonb_array_elements(content -> 'terms') WITH ORDINALITY AS terms (term, position)
  WHERE NOT cancelled AND jsonb_array_length(content -> 'terms') > 1
) AS parts
"""


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_charge_owed_by"),
        ("payments", "0004_bank_jobs"),
    ]

    operations = [
        migrations.CreateModel(
            name="BillPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_on", models.DateField()),
                ("amount", models.BigIntegerField()),
                ("later", models.BigIntegerField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="billing.invoice"
                    ),
                ),
            ],
        ),
        migrations.RunSQL(PARTS_OF_RAISED_BILLS, migrations.RunSQL.noop),
    ]
