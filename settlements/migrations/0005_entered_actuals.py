"""Actuals of declared quantities. They, and the hourly load behind them, reopen a settled year."""

import django.db.models.deletion
from django.db import migrations, models

import common.fields
from settlements.models.guards import at_site, closed_since, reopens_years

ANY = "INSERT OR UPDATE OR DELETE"
CONTRACTS_SITE = "(SELECT supply_point_id FROM contracts_contract WHERE id = changed.contract_id)"
# Load comes by the thousand rows, so it marks only closed years, and only those that its day can reach.
LOADS_YEARS = f"""
    {closed_since("changed.day - 62")} AND year.first_month <= changed.day + 62
    AND year.contract_id IN (SELECT id FROM contracts_contract WHERE supply_point_id = changed.supply_point_id)
"""


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0013_terms"),
        ("metering", "0010_former_values"),
        ("settlements", "0004_facts_reopen_years"),
    ]

    operations = [
        migrations.AlterField(
            model_name="undertaking",
            name="kind",
            field=models.CharField(
                choices=[("hourly_excess", "Hourly maximum (m³/h)"), ("peak_excess", "Peak volume (m³)")],
                max_length=60,
                verbose_name="Quantity to raise",
            ),
        ),
        migrations.CreateModel(
            name="EnteredActual",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", common.fields.MonthField(verbose_name="Month")),
                ("quantity", models.CharField(max_length=50, verbose_name="Contracted quantity")),
                ("volume", models.PositiveIntegerField(null=True, verbose_name="Actual")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("load_meter", "Load meter"),
                            ("agreed", "Agreed, as the load meter failed"),
                            ("failed", "No figure, as the load meter failed"),
                        ],
                        max_length=10,
                        verbose_name="Source",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="Contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "Actual within stated hours",
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "month", "quantity"), name="one_actual_a_month"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("source", "failed"), ("volume", None)),
                            models.Q(
                                models.Q(("source", "failed"), _negated=True), models.Q(("volume", None), _negated=True)
                            ),
                            _connector="OR",
                        ),
                        name="only_failures_lack_an_actual",
                    ),
                ],
            },
        ),
        reopens_years("settlements_enteredactual", ANY, at_site(CONTRACTS_SITE, "changed.month - interval '1 month'")),
        reopens_years("metering_loadday", ANY, LOADS_YEARS),
    ]
