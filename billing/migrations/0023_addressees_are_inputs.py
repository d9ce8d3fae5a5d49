from django.db import migrations

from billing.models.guards import counts_as_change


class Migration(migrations.Migration):
    dependencies = (("billing", "0022_former_uses"), ("contracts", "0018_moves"))

    operations = (
        counts_as_change(
            "contracts_addressee",
            "INSERT OR UPDATE OR DELETE",
            "SELECT id FROM contracts_contract WHERE supply_point_id = changed.supply_point_id",
        ),
    )
