"""The triggers that guard the books and write the audit trail are all there, and switched on."""

import re
from collections.abc import Iterator

import pgtrigger
from django.db.migrations import RunSQL
from django.db.migrations.loader import MigrationLoader

from common.audit import audited_models
from operations.selectors.database import rows

_STATEMENT = re.compile(
    r"\b(CREATE|DROP)\s+(?:OR REPLACE\s+)?(?:CONSTRAINT\s+)?TRIGGER\s+(?:IF EXISTS\s+)?(\w+)\s.*?\bON\s+(\w+)",
    re.DOTALL,
)
_INSTALLED = """
SELECT relname, tgname, tgenabled IN ('O', 'A') FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid
WHERE NOT tgisinternal AND pg_table_is_visible(tgrelid)
"""


def _written_in_migrations() -> set[tuple[str, str]]:
    """Read from the migrations themselves, so that a new guard cannot be forgotten here."""
    graph = MigrationLoader(None).graph
    triggers = set()
    for key in dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf)):
        migration = graph.nodes[key]
        assert migration
        for operation in migration.operations:
            if not isinstance(operation, RunSQL):
                continue
            script = operation.sql if isinstance(operation.sql, str) else ";".join(map(str, operation.sql))
            for verb, name, table in _STATEMENT.findall(script):
                if verb == "CREATE":
                    triggers.add((table, name))
                else:
                    triggers.discard((table, name))
    return triggers


def expected() -> set[tuple[str, str]]:
    """Each trigger's table and name."""
    declared = {(model._meta.db_table, trigger.get_pgid(model)) for model, trigger in pgtrigger.registered()}
    events = ("insert", "update", "delete")
    audit = {(model._meta.db_table, f"audit_{event}") for model in audited_models() for event in events}
    return declared | audit | _written_in_migrations()


def faults() -> Iterator[str]:
    enabled = {(table, name): is_on for table, name, is_on in rows(_INSTALLED)}
    for table, name in sorted(expected()):
        if not enabled.get((table, name)):
            yield f"Trigger {name} on {table}: it is {'disabled' if (table, name) in enabled else 'missing'}."
