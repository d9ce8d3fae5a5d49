from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("worksheets", "0005_comparisons")]

    operations = [
        migrations.AddField(
            model_name="worksheet", name="accepted_basis", field=models.JSONField(editable=False, null=True)
        ),
    ]
