from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from common.text import search_key


def learn_from_the_versions(apps: Any, schema_editor: Any) -> None:
    """An accepted worksheet is won, and its owner is whoever saved it last."""
    worksheets = apps.get_model("worksheets", "Worksheet").objects
    latest = apps.get_model("worksheets", "Proposal").objects.filter(worksheet=models.OuterRef("pk"))
    worksheets.update(owner=models.Subquery(latest.order_by("-number").values("author")[:1]))
    worksheets.filter(accepted__isnull=False).update(state="won")
    for pk, name in worksheets.values_list("pk", "name"):
        worksheets.filter(pk=pk).update(search_text=search_key(name))
    # A table cannot be altered while its foreign keys wait to be checked.
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0013_terms"),
        ("worksheets", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="worksheet",
            name="address",
            field=models.CharField(blank=True, db_default="", default="", max_length=100, verbose_name="Site address"),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="customer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="contracts.customer",
                verbose_name="Customer",
            ),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="lost_on",
            field=models.DateField(null=True, verbose_name="Lost on"),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="lost_reason",
            field=models.CharField(blank=True, db_default="", default="", max_length=200, verbose_name="Reason"),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Salesperson",
            ),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="search_text",
            field=models.TextField(db_default="", default="", editable=False),
        ),
        migrations.AddField(
            model_name="worksheet",
            name="state",
            field=models.CharField(
                choices=[("open", "In negotiation"), ("won", "Won"), ("lost", "Lost")],
                db_default="open",
                default="open",
                max_length=4,
                verbose_name="State",
            ),
        ),
        migrations.RunPython(learn_from_the_versions, migrations.RunPython.noop),
        migrations.AddConstraint(
            model_name="worksheet",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("accepted", None), ("lost_on", None), ("state", "open")),
                    models.Q(("accepted__isnull", False), ("lost_on", None), ("state", "won")),
                    models.Q(("accepted", None), ("lost_on__isnull", False), ("state", "lost")),
                    _connector="OR",
                ),
                name="state_fits_the_outcome",
            ),
        ),
    ]
