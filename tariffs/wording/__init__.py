"""The words for the keys stored in steps and lines. Issued invoices hold those keys, so never remove one."""

from urllib.parse import unquote

from tariffs.text import Text
from tariffs.wording import bill, deadlines, feedstock, rounding, settlement

STEPS: dict[str, Text] = {**feedstock.STEPS, **bill.STEPS, **deadlines.STEPS, **settlement.STEPS}
LINES: dict[str, Text] = {**bill.LINES, **deadlines.LINES, **settlement.LINES}
ROUNDINGS: dict[str, Text] = {**rounding.ROUNDINGS}

# A key such as "volumetric:old" belongs to one side of a period that is split between two versions.
SIDES = {"old": Text("（改定前）", " (before the revision)"), "new": Text("（改定後）", " (after the revision)")}
# A table may word a named key otherwise, under its kind and a bar: "block|".
_AS_NAMED = Text("{}", "{}")
_ESCAPES = str.maketrans({"%": "%25", ":": "%3A", "|": "%7C"})


def named(kind: str, name: Text) -> str:
    """The key of something that a tariff's file names. It carries that name, so no revision changes how it reads."""
    return "|".join([kind, name.ja.translate(_ESCAPES), name.en.translate(_ESCAPES)])


def look_up(table: dict[str, Text], key: str) -> Text:
    name, _, side = key.partition(":")
    if "|" in name:
        kind, ja, en = name.split("|")
        pattern = table.get(f"{kind}|", _AS_NAMED)
        text = Text(pattern.ja.format(unquote(ja)), pattern.en.format(unquote(en)))
    else:
        text = table[name]
    return Text(text.ja + SIDES[side].ja, text.en + SIDES[side].en) if side else text
