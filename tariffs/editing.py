"""Changing the settings of a tariff file, keeping its comments and layout."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Item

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


def document_of(source: str) -> dict[str, Any]:
    return tomllib.loads(source.removeprefix("\ufeff"), parse_float=Decimal)


def written(document: Mapping[str, Any]) -> str:
    return edited("", {(name,): _laid_out(value, 1) for name, value in document.items()})


def rewritten(source: str, document: Mapping[str, Any]) -> str:
    """The file changed to say this. Where its layout cannot take the change, it is written afresh."""
    changes = {path: _laid_out(value, len(path)) for path, value in _changes(document_of(source), document, ())}
    with suppress(TOMLKitError, ValueError):
        if document_of(result := edited(source, changes)) == document:
            return result
    return written(document)


def _changes(old: Any, new: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _changes(old.get(name), new.get(name), (*path, name))
    elif _is_rows(old) and _is_rows(new) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from _changes(pair[0], pair[1], (*path, number))
    else:
        yield path, new


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, dict) for each in value)


def _laid_out(value: Any, depth: int) -> Any:
    """Outer tables get a heading, and inner ones a line."""
    if isinstance(value, dict) and (depth == 1 or (depth == 2 and "name" in value)):
        table = tomlkit.table()
        for name, each in value.items():
            table[name] = _item(_laid_out(each, depth + 1))
        return table
    if _is_rows(value) and (depth == 1 or any("bands" in row and "name" in row for row in value)):
        rows = tomlkit.aot()
        for row in value:
            rows.append(tomlkit.table())
            for name, each in row.items():
                rows[-1][name] = _item(_laid_out(each, 3))
        return rows
    return tuple(value) if isinstance(value, list) and not _is_rows(value) else value


def _item(value: Any) -> Any:
    if isinstance(value, Item):
        return value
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
