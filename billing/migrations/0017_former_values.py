"""Dated fields keep their former values from now on, and learn those so far from the audit trail."""

import json
from collections import defaultdict
from typing import Any

from django.db import migrations

from billing.models.guards import keeps_former_values
from common.dated import REWRITING

AT_SITE = "SELECT id FROM contracts_contract WHERE supply_point_id = OLD.{}"
# By table: its dated fields, the revisions that count its changes, and the bills that rest on a row.
DATED = {
    "contracts_contract": (("subsidy_excluded", "slip_fee_waived"), "OLD.id", "contract_id = OLD.id"),
    "contracts_customer": (
        ("payment_method", "slip_fee_exempt"),
        "SELECT id FROM contracts_contract WHERE customer_id = OLD.id",
        "customer_id = OLD.id",
    ),
    "contracts_supplypoint": (("reading_day",), AT_SITE.format("id"), f"contract_id IN ({AT_SITE.format('id')})"),
    "contracts_utility": (("slip_fee", "slip_fee_from"), "0", "true"),
    "metering_meter": (
        ("digits", "capacity", "unmeasurable"),
        AT_SITE.format("supply_point_id"),
        f"contract_id IN ({AT_SITE.format('supply_point_id')}) AND period_end >= OLD.installed_on",
    ),
}
# Each edit's old value, with the latest reading among the bills that the trail shows to have been issued before it.
EDITS = """
SELECT edit.row_id, dated, (edit.changes -> dated -> 0)::text, (
  SELECT max(period_end) FROM billing_invoice WHERE kind = 'bill' AND {bills} AND id <= (
    SELECT row_id FROM common_auditentry issue
    WHERE issue."table" = 'billing_invoice' AND issue.action = 'insert' AND issue.id < edit.id
    ORDER BY issue.id DESC LIMIT 1))
FROM common_auditentry edit JOIN {table} edited ON edited.id = edit.row_id, unnest(%s::text[]) dated
WHERE edit."table" = '{table}' AND edit.action = 'update' AND edit.changes ? dated
ORDER BY edit.id
"""


def learn_former_values(apps: Any, schema_editor: Any) -> None:
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT set_config(%s, 'on', true)", [REWRITING])
        for table, (fields, _contracts, bills) in DATED.items():
            cursor.execute(EDITS.format(table=table, bills=bills.replace("OLD.", "edited.")), [list(fields)])
            rows: dict[int, dict[Any, Any]] = defaultdict(dict)
            for pk, field, value, billed in cursor.fetchall():
                if billed:
                    # Of several edits between two bills, the first has the value that was billed.
                    former = {"field": field, "value": json.loads(value), "last_day": str(billed)}
                    rows[pk].setdefault((field, billed), former)
            cursor.executemany(
                f"UPDATE {table} SET former_values = %s WHERE id = %s",
                [(json.dumps(list(former.values())), pk) for pk, former in rows.items()],
            )
        cursor.execute("SELECT set_config(%s, '', true)", [REWRITING])


class Migration(migrations.Migration):
    dependencies = (
        ("billing", "0016_held_drafts"),
        ("common", "0009_job_names"),
        ("contracts", "0011_former_values"),
        ("metering", "0010_former_values"),
    )

    operations = (
        *(keeps_former_values(table, *rest) for table, rest in DATED.items()),
        migrations.RunPython(learn_former_values, migrations.RunPython.noop),
    )
