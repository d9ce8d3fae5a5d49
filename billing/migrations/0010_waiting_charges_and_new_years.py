from django.db import migrations

from billing.models.guards import counts_as_change

# A late charge's working names the day of payment, as in "2026/12/21 − 2026/12/10".
DATE_WAITING_CHARGES = """
UPDATE billing_pendingcharge SET paid_on = (
  SELECT max(to_date(left(step ->> 2, 10), 'YYYY/MM/DD')) FROM jsonb_array_elements(working) AS step
  WHERE step ->> 0 = 'days_late'
) WHERE invoice_id IS NULL AND amount > 0 AND starts_with(source, 'late:')
"""

YEARS = "contracts_contractyear"
OWN = "SELECT changed.contract_id"
# A new year takes over the days after the last reading of the year before. Other drafts outlive a renewal.
UNLESS_NO_PERIOD_MOVES = f"""{OWN} WHERE TG_OP <> 'INSERT' OR EXISTS (
  SELECT FROM metering_period WHERE contract_id = changed.contract_id
    AND month = (changed.first_month - interval '1 month')::date AND starts_on > month
)"""
BEFORE = counts_as_change(YEARS, "UPDATE OR DELETE", OWN)


class Migration(migrations.Migration):
    dependencies = (("billing", "0009_late_charges_and_draft_choices"),)

    operations = (
        migrations.RunSQL(f"DROP FUNCTION revise_{YEARS} CASCADE", BEFORE.sql),
        counts_as_change(YEARS, "INSERT OR UPDATE OR DELETE", UNLESS_NO_PERIOD_MOVES),
        migrations.RunSQL(DATE_WAITING_CHARGES, migrations.RunSQL.noop),
    )
