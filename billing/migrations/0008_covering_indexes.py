from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0007_indexes_for_a_large_book"),
        ("contracts", "0007_covering_indexes"),
        ("metering", "0005_covering_indexes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(
                condition=models.Q(("cancelled", False), ("kind", "bill")),
                fields=["month"],
                include=("id", "run", "tariff_version", "usage", "total"),
                name="bill_figures_by_month",
            ),
        ),
    ]
