from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0006_tariffs_not_offered"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                fields=["id"], include=("first_month", "ends_on", "supply_point"), name="contract_dates"
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(condition=models.Q(("ends_on__isnull", False)), fields=["id"], name="contract_ended"),
        ),
    ]
