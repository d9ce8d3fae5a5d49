from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0019_indexes_for_pages"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="contractyear",
            index=models.Index(fields=["last_month", "id"], include=("contract",), name="year_in_order_of_end"),
        ),
        migrations.AddIndex(
            model_name="contractyear",
            index=models.Index(fields=["first_month", "contract"], name="year_by_start"),
        ),
        migrations.AddIndex(
            model_name="customer",
            index=models.Index(fields=["postal_code", "id"], name="customer_by_postal_code"),
        ),
        migrations.RemoveIndex(
            model_name="contractyear",
            name="year_by_end",
        ),
    ]
