"""Stored effects learn their customer and month, and a correction that workers are at starts its pass again."""

from django.db import migrations

EFFECTS = """
UPDATE corrections_effect effect
SET customer_id = invoice.customer_id, month = invoice.month, read_on = invoice.period_end
FROM billing_invoice invoice WHERE invoice.id = effect.original_id;
UPDATE corrections_effect effect SET customer_id = contract.customer_id
FROM contracts_contract contract WHERE contract.id = effect.contract_id AND effect.customer_id IS NULL;
UPDATE corrections_effect SET is_separate = true
WHERE is_settlement AND is_done AND credit_note_id IS NULL AND replacement_id IS NULL;
"""
# The cursor was a contract's id, and is now a customer's. Bills that are right already are passed over.
CORRECTIONS = """
UPDATE corrections_correction SET reached = NULL, cursor = 0;
DELETE FROM corrections_effect WHERE correction_id IN (SELECT id FROM corrections_correction WHERE state = 'previewing');
"""


class Migration(migrations.Migration):
    dependencies = (("corrections", "0005_facts"),)

    operations = (migrations.RunSQL(EFFECTS + CORRECTIONS, migrations.RunSQL.noop),)
