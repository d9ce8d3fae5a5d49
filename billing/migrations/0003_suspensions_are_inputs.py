from django.db import migrations

from billing.guards import counts_as_change


class Migration(migrations.Migration):
    dependencies = (("billing", "0002_guards"), ("contracts", "0002_contract_life"))

    operations = (counts_as_change("contracts_suspension", "INSERT OR UPDATE OR DELETE", "SELECT changed.contract_id"),)
