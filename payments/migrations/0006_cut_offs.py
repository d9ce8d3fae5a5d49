import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0005_drafts_daily"),
        ("payments", "0005_bill_parts"),
    ]

    operations = [
        migrations.CreateModel(
            name="CutOff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("cut_on", models.DateField(verbose_name="Cut off on")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="Note")),
                ("restored_on", models.DateField(null=True, verbose_name="Restored on")),
                ("restored_because", models.CharField(blank=True, max_length=200, verbose_name="Reason for restoring")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cut_offs",
                        to="contracts.customer",
                        verbose_name="Customer",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.supplypoint",
                        verbose_name="Supply point",
                    ),
                ),
            ],
            options={
                "verbose_name": "Supply cut-off",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("restored_on", None)),
                        fields=("supply_point", "customer"),
                        name="cut_off_once",
                    )
                ],
            },
        ),
    ]
