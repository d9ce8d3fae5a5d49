"""A site's use is dated, so that changing it leaves the returns of the months already billed as they were."""

from django.db import migrations

from billing.models.guards import keeps_former_values

AT_SITE = "SELECT id FROM contracts_contract WHERE supply_point_id = OLD.id"
OLD, NEW = (
    keeps_former_values("contracts_supplypoint", fields, AT_SITE, f"contract_id IN ({AT_SITE})", free_months=True)
    for fields in (("reading_day",), ("reading_day", "use"))
)


class Migration(migrations.Migration):
    dependencies = (("billing", "0021_free_months_keep_former_values"), ("contracts", "0017_site_use"))

    operations = (migrations.RunSQL(f"{OLD.reverse_sql}; {NEW.sql}", f"{NEW.reverse_sql}; {OLD.sql}"),)
