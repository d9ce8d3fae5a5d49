"""The words for the keys stored in steps and lines. Issued invoices hold those keys, so never remove one."""

from tariffs.text import Text
from tariffs.wording import bill, deadlines, feedstock, rounding, settlement

STEPS: dict[str, Text] = {**feedstock.STEPS, **bill.STEPS, **deadlines.STEPS, **settlement.STEPS}
LINES: dict[str, Text] = {**bill.LINES, **deadlines.LINES, **settlement.LINES}
ROUNDINGS: dict[str, Text] = {**rounding.ROUNDINGS}

# A key such as "volumetric:old" belongs to one side of a period that is split between two versions.
SIDES = {"old": Text("（改定前）", " (before the revision)"), "new": Text("（改定後）", " (after the revision)")}


def look_up(table: dict[str, Text], key: str) -> Text:
    name, _, side = key.partition(":")
    text = table[name]
    return Text(text.ja + SIDES[side].ja, text.en + SIDES[side].en) if side else text
