"""Days without supply change what a cap is priced at, and a free month's unit price counts in a year's average."""

from django.db import migrations

from settlements.models.guards import at_site, reopens_years

ITS_SITES = "ANY(SELECT supply_point_id FROM metering_interruptedsite WHERE interruption_id = changed.id)"
CONTRACTS_SITE = "(SELECT supply_point_id FROM contracts_contract WHERE id = changed.contract_id)"


class Migration(migrations.Migration):
    dependencies = (("settlements", "0005_entered_actuals"), ("billing", "0020_guards_for_supply"))

    operations = (
        reopens_years("metering_interruptedsite", "INSERT OR UPDATE OR DELETE", at_site("changed.supply_point_id")),
        reopens_years("metering_interruption", "UPDATE OF stopped_on, restarted_on", at_site(ITS_SITES)),
        reopens_years("billing_freemonth", "UPDATE OR DELETE", at_site(CONTRACTS_SITE, "changed.month")),
    )
