"""A change of a contract, a supply point or a meter leaves a month with no charge as it was, as it does a bill."""

from django.db import migrations

from billing.models.guards import keeps_former_values

AT_SITE = "SELECT id FROM contracts_contract WHERE supply_point_id = OLD.{}"
DATED = {
    "contracts_contract": (("subsidy_excluded", "slip_fee_waived"), "OLD.id", "contract_id = OLD.id"),
    "contracts_supplypoint": (("reading_day",), AT_SITE.format("id"), f"contract_id IN ({AT_SITE.format('id')})"),
    "metering_meter": (
        ("digits", "capacity", "unmeasurable", "multiplier", "pressure", "error_percent", "arrangement"),
        AT_SITE.format("supply_point_id"),
        f"contract_id IN ({AT_SITE.format('supply_point_id')}) AND period_end >= OLD.installed_on",
    ),
}


def with_free_months(table: str) -> migrations.RunSQL:
    old, new = (keeps_former_values(table, *DATED[table], free_months=counted) for counted in (False, True))
    return migrations.RunSQL(f"{old.reverse_sql}; {new.sql}", f"{new.reverse_sql}; {old.sql}")


class Migration(migrations.Migration):
    dependencies = (("billing", "0020_guards_for_supply"),)

    operations = tuple(map(with_free_months, DATED))
