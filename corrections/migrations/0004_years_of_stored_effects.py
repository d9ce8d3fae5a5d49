from django.db import migrations

# An effect's documents tell its year. Without any, it is the waiting year that had been billed the same amount.
FIND_YEARS = """
UPDATE corrections_effect effect SET year_id = coalesce(
  (SELECT min(year_id) FROM settlements_settlement
   WHERE invoice_id IN (effect.original_id, effect.replacement_id) OR credit_note_id = effect.credit_note_id),
  (SELECT waiting.year_id FROM settlements_settlement waiting
   JOIN contracts_contractyear year ON year.id = waiting.year_id
   WHERE year.contract_id = effect.contract_id AND waiting.state NOT IN ('issued', 'waived')
     AND year.first_month <= (SELECT requested_on FROM corrections_correction WHERE id = effect.correction_id)
     AND effect.old_total = (SELECT coalesce(sum(amount), 0) FROM settlements_settlement WHERE year_id = year.id)
   ORDER BY year.first_month DESC LIMIT 1)
) WHERE is_settlement
"""


class Migration(migrations.Migration):
    dependencies = (("corrections", "0003_year_of_an_effect"), ("settlements", "0004_facts_reopen_years"))

    operations = (migrations.RunSQL(FIND_YEARS, migrations.RunSQL.noop),)
