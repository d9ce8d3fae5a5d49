"""What each table of a tariff file can hold, read off the schema, so that a new key needs no new form."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from tariffs.schema.values import Section
from tariffs.settings import bare_types, is_percentage, is_table, label_of, percentage
from tariffs.text import Text
from tariffs.wording.settings import LABELS

# One value, or a list of them; one table; tables in a list, or each under its code; numbers, each under its name.
Shape = Literal["value", "list", "table", "rows", "entries", "figures"]


class Slot(NamedTuple):
    table: str
    name: str
    shape: Shape
    kinds: tuple[Any, ...]  # What it, or each of its items, may be.
    required: bool
    default: Any
    codes: tuple[str, ...] = ()  # Those that its entries may have, where the schema fixes them.

    @property
    def label(self) -> Text:
        return label_of(self.table, self.name)

    @property
    def item_label(self) -> Text:
        return LABELS.get(f"{self.name}.row") or self.label

    @property
    def is_percentage(self) -> bool:
        return is_percentage(self.table, self.name)

    @property
    def inner(self) -> tuple["Slot", ...]:
        return slots_of(self.kinds, self.name)

    @property
    def is_always_there(self) -> bool:
        """A table that is required, or has defaults, or only gathers other tables."""
        return self.required or self.default is not None or all(each.shape == "table" for each in self.inner)


@cache
def slots_of(models: tuple[type[Section], ...], table: str = "") -> tuple[Slot, ...]:
    """Where a table may be one of several models, it has the slots of them all."""
    slots: dict[str, Slot] = {}
    for model in models:
        for attribute, field in model.model_fields.items():
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            slot = _slot(table, field.alias or attribute, field.annotation, default, required=field.is_required())
            if len(models) > 1:
                slot = slot._replace(required=False, default=default if isinstance(default, str) else None)
            if same_name := slots.get(slot.name):
                slot = same_name._replace(kinds=tuple(dict.fromkeys((*same_name.kinds, *slot.kinds))))
            slots[slot.name] = slot
    return tuple(slots.values())


def _slot(table: str, name: str, annotation: Any, default: Any, *, required: bool) -> Slot:
    kinds, codes = bare_types(annotation), ()
    shape: Shape = "table" if is_table(kinds[0]) else "value"
    if get_origin(kinds[0]) is dict:
        code, item = get_args(kinds[0])
        kinds, codes = bare_types(item), get_args(code) if get_origin(code) is Literal else ()
        shape = "entries" if is_table(kinds[0]) else "figures"
    elif get_origin(kinds[0]) is tuple:
        kinds = bare_types(get_args(kinds[0])[0])
        shape = "rows" if is_table(kinds[0]) else "list"
    return Slot(table, name, shape, tuple(kinds), required, default, codes)


def as_typed(slots: tuple[Slot, ...], table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A table of a file as a form shows it: by dotted paths, with its defaults, and "" for what is not set."""
    typed: dict[str, Any] = {}
    for slot in slots:
        key, given = prefix + slot.name, table.get(slot.name)
        if slot.shape == "list":
            typed[key] = tuple(given or ())
        elif slot.shape == "value":
            value = slot.default if given is None else given
            typed[key] = "" if value is None else percentage(Decimal(value)) if slot.is_percentage else value
        elif slot.shape == "figures":
            typed |= {f"{key}.{name}": figure for name, figure in (given or {}).items()}
        elif slot.shape == "table":
            if given is not None or slot.is_always_there:
                typed |= as_typed(slot.inner, given or {}, f"{key}.")
        else:
            items = (given or {}).items() if slot.shape == "entries" else enumerate(given or [{}] * slot.required)
            for name, item in items:
                typed |= as_typed(slot.inner, item, f"{key}.{name}.")
    return typed
