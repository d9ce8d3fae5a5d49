from django.db import migrations


class Migration(migrations.Migration):
    dependencies = (("common", "0008_approvals"),)

    operations = (
        migrations.RunSQL(
            "UPDATE common_jobrun SET name = 'unbilled-charges' WHERE name = 'leftovers'",
            "UPDATE common_jobrun SET name = 'leftovers' WHERE name = 'unbilled-charges'",
        ),
    )
