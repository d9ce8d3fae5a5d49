"""A closed year is assessed again when a fact that it rests on changes, by whatever way."""

from django.db import migrations

from settlements.models.guards import at_site, closed_since, reopens_years

ANY = "INSERT OR UPDATE OR DELETE"
SITE = "changed.supply_point_id"
CONTRACTS_SITE = "(SELECT supply_point_id FROM contracts_contract WHERE id = changed.contract_id)"
YEARS_SITE = """(
  SELECT supply_point_id FROM contracts_contract
  WHERE id = (SELECT contract_id FROM contracts_contractyear WHERE id = changed.year_id)
)"""
# A year's quantities can waive the excess of any year that ended in the twelve months before it.
A_YEAR_BEFORE = "changed.first_month - interval '13 months'"


class Migration(migrations.Migration):
    dependencies = (
        ("settlements", "0003_changed_years"),
        ("billing", "0008_covering_indexes"),
        ("metering", "0005_covering_indexes"),
    )

    operations = (
        reopens_years("contracts_contract", "UPDATE", at_site(SITE)),
        reopens_years("contracts_contractyear", ANY, at_site(CONTRACTS_SITE, A_YEAR_BEFORE)),
        reopens_years("contracts_supplypoint", "UPDATE OF reading_day", at_site("changed.id")),
        reopens_years("metering_meter", ANY, at_site(SITE)),
        reopens_years("metering_period", "UPDATE OR DELETE", at_site(SITE, "changed.month")),
        reopens_years("metering_hourlymaximum", ANY, at_site(CONTRACTS_SITE, "changed.month - interval '1 month'")),
        reopens_years("billing_invoice", "UPDATE", at_site(CONTRACTS_SITE, "changed.month")),
        reopens_years("settlements_termination", ANY, at_site(CONTRACTS_SITE)),
        reopens_years("settlements_change", ANY, at_site(YEARS_SITE)),
        reopens_years("settlements_undertaking", ANY, at_site(YEARS_SITE)),
        reopens_years("settlements_settlement", "UPDATE OF billed", at_site(YEARS_SITE, "changed.month")),
        reopens_years(
            "contracts_tariffversion",
            ANY,
            f"{closed_since('changed.effective_from - 31')} AND changed.approved",
        ),
        reopens_years(
            "contracts_utility",
            "UPDATE",
            f"{closed_since('year.first_month')} AND OLD.general_tariff <> NEW.general_tariff",
        ),
        reopens_years("billing_feedstockfigure", "UPDATE OR DELETE", closed_since("changed.month")),
        reopens_years("billing_subsidy", ANY, closed_since("changed.month")),
        # Facts may have changed unnoticed before these triggers, so every year is looked at once more.
        migrations.RunSQL("DELETE FROM settlements_closedyear", migrations.RunSQL.noop),
    )
