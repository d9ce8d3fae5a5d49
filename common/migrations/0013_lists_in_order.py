from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("common", "0012_indexes_for_pages"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["actor", "id"], name="audit_by_actor_in_order"),
        ),
        migrations.RemoveIndex(
            model_name="auditentry",
            name="audit_by_actor",
        ),
    ]
