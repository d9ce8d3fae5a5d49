from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0007_covering_indexes"),
        ("metering", "0004_meters"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="period",
            name="period_by_month",
        ),
        migrations.AddIndex(
            model_name="period",
            index=models.Index(
                fields=["month", "contract"], include=("usage", "billed_elsewhere"), name="period_by_month"
            ),
        ),
    ]
