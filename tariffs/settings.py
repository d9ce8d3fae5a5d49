"""A tariff as a flat list of settings, read off the schema, so that pages and forms cannot fall behind it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from tariffs.schema.values import Named, Section
from tariffs.text import Text
from tariffs.wording.settings import CHOICES, LABELS
from tariffs.working import figure, money

Path = tuple[str | int, ...]

# A file holds these as fractions; people read and type them as percentages.
PERCENTAGES = frozenset({"tax_rate", "rate", "surcharge", "daily_interest"})
_PRICES = frozenset({"fixed_charge", "flow_rate", "peak_rate", "unit_price", "minimum_charge", "per_m3", "rate"})


def same(words: str) -> Text:
    return Text(words, words)


def joined(*texts: Text) -> Text:
    return Text("／".join(text.ja for text in texts if text.ja), " / ".join(text.en for text in texts if text.en))


def label_of(table: str | int, name: str) -> Text:
    return LABELS.get(f"{table}.{name}") or LABELS[name]


def is_percentage(table: str, name: str) -> bool:
    """The rate of a further basic charge is in yen."""
    return name in PERCENTAGES and table != "basic_charges"


def percentage(fraction: Decimal) -> Decimal:
    return Decimal(f"{(fraction * 100).normalize():f}")


class Setting(NamedTuple):
    path: Path
    titles: tuple[Text, ...]  # From the outermost table down to the setting itself.
    kind: Any  # bool, int, Decimal, date, str, tuple (of months or words) or a Literal
    value: Any
    required: bool
    table: str = ""  # The name of the table or list that holds it.
    # Its path with rows named, not numbered, so that it is known again after a row before it is removed.
    identity: Path = ()

    @property
    def name(self) -> str:
        return str(self.path[-1])

    @property
    def key(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def choices(self) -> list[tuple[str, Text]]:
        options = get_args(self.kind) if get_origin(self.kind) is Literal else ()
        return [(option, CHOICES[option]) for option in options if isinstance(option, str)]

    @property
    def is_clause(self) -> bool:
        return self.name.endswith("clause") or self.path[0] == "clauses"

    @property
    def shown(self) -> Text:
        value = self.value
        if value is None or value == ():
            return same("—")
        if isinstance(value, bool):
            return Text("はい", "Yes") if value else Text("いいえ", "No")
        if isinstance(value, Text):
            return value
        if isinstance(value, tuple) and isinstance(value[0], str):
            return Text("、".join(value), ", ".join(value))
        if isinstance(value, tuple):
            return Text("、".join(f"{month}月" for month in value), ", ".join(f"{date(2000, m, 1):%b}" for m in value))
        if isinstance(value, date):
            return same(f"{value:%Y/%m/%d}")
        if isinstance(value, str):
            return CHOICES[value] if self.choices else same(value)
        if is_percentage(self.table, self.name):
            return same(figure(percentage(value)))
        return same(money(value) if self.name in _PRICES else figure(value))


def bare_types(annotation: Any) -> list[Any]:
    """What a setting may be, without `None` and the constraints."""
    if get_origin(annotation) is Annotated:
        return bare_types(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [bare for each in get_args(annotation) if each is not NoneType for bare in bare_types(each)]
    return [annotation]


def is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


def row_title(name: str, number: int, row_name: str = "") -> Text:
    """For a row of a list that has no name in both languages. `number` counts from 1."""
    if name == "bands" and row_name:
        return Text(f"料金表{row_name}", f"Table {row_name}")
    label = LABELS.get(f"{name}.row") or LABELS[name]
    return Text(f"{label.ja}{number}", f"{label.en} {number}")


def settings_of(table: Section | type[Section], path: Path = (), titles: tuple[Text, ...] = ()) -> Iterator[Setting]:
    """Every setting of the tables that are present. Given a class, those of a table yet to be filled in.

    Paths are spelt as in a file.
    """
    return _settings(table, str(path[-1]) if path else "", path, path, titles)


def _settings(
    table: Section | type[Section], table_name: str, path: Path, identity: Path, titles: tuple[Text, ...]
) -> Iterator[Setting]:
    model = table if isinstance(table, type) else type(table)
    for attribute, field in model.model_fields.items():
        if attribute == "examples":
            continue  # They check the settings, and are none themselves.
        name, kind = field.alias or attribute, bare_types(field.annotation)[0]
        here, known_as, titled = (*path, name), (*identity, name), (*titles, label_of(table_name, name))
        value = getattr(table, attribute) if table is not model else None if field.is_required() else field.default
        if is_table(kind):
            if value is not None or field.is_required():
                yield from _settings(kind if value is None else value, name, here, known_as, titled)
        elif get_origin(kind) is dict:
            for key, each in value.items() if isinstance(value, dict) else ():
                if not isinstance(each, Named):
                    inner = (*titles, LABELS[key])
                else:
                    inner = (*titled, same("") if name == "plans" and len(value or ()) == 1 else each.text)
                yield from _settings(each, name, (*here, key), (*known_as, key), inner)
        elif get_origin(kind) is tuple and is_table(get_args(kind)[0]):
            names = [getattr(each, "name", "") for each in value or ()]
            for index, each in enumerate(value or ()):
                title = getattr(each, "text", None) or row_title(name, index + 1, names[index])
                mark = names[index] if names[index] and names.count(names[index]) == 1 else index
                yield from _settings(each, name, (*here, index), (*known_as, mark), (*titles, title))
        else:
            kind = tuple if get_origin(kind) is tuple else kind
            yield Setting(here, titled, kind, value, field.is_required(), table_name, known_as)
