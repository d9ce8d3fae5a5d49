import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("payments", "0003_transfer_matches"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BankJob",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("request", "Direct debit request"),
                            ("results", "Direct debit results"),
                            ("transfers", "Incoming transfers"),
                        ],
                        max_length=10,
                        verbose_name="Kind",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("working", "Under way"), ("done", "Finished"), ("stopped", "Has errors")],
                        default="working",
                        max_length=10,
                        verbose_name="State",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=255, verbose_name="File")),
                ("content", models.BinaryField(default=b"")),
                ("debit_on", models.DateField(null=True, verbose_name="Debit date")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="When")),
                ("language", models.CharField(max_length=10)),
                ("done", models.PositiveIntegerField(default=0)),
                ("total", models.PositiveIntegerField(null=True)),
                ("counts", models.JSONField(default=dict)),
                ("problem", models.TextField(blank=True)),
            ],
            options={
                "verbose_name": "Large bank file",
            },
        ),
        migrations.CreateModel(
            name="BankJobPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rows", models.JSONField()),
            ],
        ),
        migrations.AddIndex(
            model_name="debititem",
            index=models.Index(
                condition=models.Q(("result", "0"), _negated=True),
                fields=["result", "batch"],
                name="debit_not_collected",
            ),
        ),
        migrations.AddField(
            model_name="bankjob",
            name="batch",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="payments.debitbatch"
            ),
        ),
        migrations.AddField(
            model_name="bankjob",
            name="started_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Started by",
            ),
        ),
        migrations.AddField(
            model_name="bankjobpart",
            name="job",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="payments.bankjob"
            ),
        ),
    ]
