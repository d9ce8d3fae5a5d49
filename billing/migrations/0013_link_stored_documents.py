"""Fill the links from the text that used to stand for them. No document's content changes."""

from django.db import migrations

# The triggers would refuse the update, write it in the audit trail, and make current drafts stale.
# They are off only inside this transaction, which holds both tables locked.
LINK = """
SET CONSTRAINTS ALL IMMEDIATE;
ALTER TABLE billing_invoice DISABLE TRIGGER USER;
ALTER TABLE billing_pendingcharge DISABLE TRIGGER USER;

UPDATE billing_invoice note SET cancels_id = original.id FROM billing_invoice original
WHERE note.kind = 'credit' AND original.id = substring(note.source FROM '^cancels:([0-9]+)$')::bigint;

UPDATE billing_invoice note SET reduces_id = original.id FROM billing_invoice original
WHERE note.kind = 'credit' AND note.cancels_id IS NULL
  AND original.number = substring(note.content -> 'original' ->> 'reference' FROM '^[0-9]+$')::bigint;

UPDATE billing_pendingcharge charge SET late_for_id = period.id FROM metering_period period
WHERE period.id = substring(charge.source FROM '^late:([0-9]+):')::bigint;

UPDATE billing_pendingcharge charge SET carried_from_id = original.id FROM billing_pendingcharge original
WHERE original.id = substring(charge.source FROM '^carried:[0-9]+:([0-9]+)$')::bigint;

ALTER TABLE billing_invoice ENABLE TRIGGER USER;
ALTER TABLE billing_pendingcharge ENABLE TRIGGER USER;
"""


class Migration(migrations.Migration):
    dependencies = (("billing", "0012_prepaid"),)

    operations = (migrations.RunSQL(LINK, migrations.RunSQL.noop),)
