"""Changing the settings of a tariff file, keeping its comments and layout."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import tomlkit

from tariffs.settings import Path


def edited(source: str, changes: Mapping[Path, Any]) -> str:
    """`None` removes a setting or a table. Tables that are missing on the way are made."""
    document = tomlkit.parse(source.removeprefix("\ufeff"))
    for (*tables, name), value in changes.items():
        holder: Any = document
        for table in tables:
            if isinstance(table, str) and table not in holder:
                holder[table] = tomlkit.table() if holder is document else tomlkit.inline_table()
            holder = holder[table]
        if value is None:
            holder.pop(name, None)
        else:
            holder[name] = _item(value)
    return tomlkit.dumps(document)


def _item(value: Any) -> Any:
    if isinstance(value, Decimal):
        # From its digits, since a float would not be exact.
        return tomlkit.value(f"{value:f}")
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _item(each) for name, each in value.items() if each is not None})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array.multiline(True)
    return list(value) if isinstance(value, tuple) else value
