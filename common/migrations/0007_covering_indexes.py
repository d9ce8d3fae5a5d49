import django.contrib.postgres.indexes
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("common", "0006_recovery_codes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["table", "id"], name="audit_by_kind"),
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=django.contrib.postgres.indexes.GinIndex(
                django.contrib.postgres.indexes.OpClass(
                    models.Func(
                        "changes",
                        output_field=models.JSONField(),
                        template="jsonb_path_query_array(%(expressions)s, '$.*[*]')",
                    ),
                    "jsonb_path_ops",
                ),
                name="audit_by_value",
            ),
        ),
    ]
