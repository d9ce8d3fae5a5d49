from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0020_lists_in_order"),
        ("settlements", "0009_moves"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="forecast",
            index=models.Index(
                models.OrderBy(models.F("at_risk"), descending=True, nulls_last=True),
                models.F("year"),
                include=("made_on",),
                name="forecast_ranking",
            ),
        ),
        migrations.RemoveIndex(
            model_name="forecast",
            name="forecast_by_risk",
        ),
    ]
