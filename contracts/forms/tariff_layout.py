"""The parts of a tariff's form. A part is there because the values shown have a key within it, so the page keeps no
other state: to remove a part is to drop its keys.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from common.text import local
from contracts.forms.tariff_fields import Choices, field_for
from tariffs.schema import Tariff
from tariffs.schema.quantities import BUILT_IN
from tariffs.schema.values import FUELS
from tariffs.slots import Slot, slots_of
from tariffs.wording.settings import CHOICES, LABELS

# Offered only in a tariff for businesses, unless it is set.
_BUSINESS_ONLY = frozenset(
    {"peak_months", "peak_basis", "truncate_monthly_average", "hourly_term", "flow_rate", "peak_rate", "basic_charges"}
    | {"quantities", "settlement", "fee", "refund"}
)
# What stands in for a plan's own prices, once it has some.
_GIVES_WAY_TO = {"unit_price": ("bands", "seasons"), "fixed_charge": ("bands", "seasons"), "bands": ("seasons",)}
_REFERS_TO = {
    ("basic_charges", "on"): "quantities",
    ("quantities", "from"): "quantities",
    ("quantities", "less"): "quantities",
    ("options", "plans"): "plans",
    ("examples", "plan"): "plans",
    ("examples", "options"): "options",
}
_UNSET: tuple[object, ...] = (None, "", (), [])


@dataclass
class Addition:
    """A button that adds a part. One with a `code` asks for the new part's code first."""

    key: str
    slot: Slot
    title: str
    code: str = ""


@dataclass
class Group:
    """The parts that one slot holds."""

    key: str
    slot: Slot
    parts: list["Part"] = field(default_factory=list)
    addition: Addition | None = None


@dataclass
class Part:
    key: str
    title: str
    is_removable: bool = False
    code: str = ""
    values: dict[str, Slot] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)
    # Once the form has bound them.
    fields: list[forms.BoundField] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    def walk(self) -> Iterator["Part"]:
        yield self
        for group in self.groups:
            for part in group.parts:
                yield from part.walk()


class Layout:
    def __init__(self, shown: Mapping[str, Any], *, left_out: Collection[str], for_business: bool) -> None:
        self.shown, self.left_out = shown, left_out
        self.within: dict[str, dict[str, None]] = defaultdict(dict)
        # Of the settings for businesses, those that are set in some table.
        self.in_use: set[str] = set(_BUSINESS_ONLY) if for_business else set()
        for key, value in shown.items():
            names = key.split(".")[:12]
            for depth, name in enumerate(names):
                self.within[".".join(names[:depth])][name] = None
            if value not in _UNSET and len(names) > 1:
                self.in_use |= _BUSINESS_ONLY.intersection(names)
        self.fields: dict[str, forms.Field] = {}
        self.additions: dict[str, Addition] = {}
        self.titles: dict[str, str] = {}
        self.root = self._fill(Part("", local(LABELS["general"])), slots_of((Tariff,)), ())

    def _fill(self, part: Part, slots: tuple[Slot, ...], trail: tuple[str, ...]) -> Part:
        self.titles[part.key] = " / ".join(trail)
        for slot in slots:
            key = f"{part.key}.{slot.name}".removeprefix(".")
            if not self._is_offered(part, slot, key):
                continue
            self.titles[key] = " / ".join((*trail, local(slot.label)))
            if slot.shape in ("value", "list"):
                self._add_value(part, slot, key, local(slot.label))
            elif slot.shape == "figures":
                for name, label in self._figures(slot, key):
                    self._add_value(part, slot, f"{key}.{name}", label)
            else:
                self._add_group(part, Group(key, slot), trail)
        return part

    def _is_offered(self, part: Part, slot: Slot, key: str) -> bool:
        if key in self.left_out or (slot.name in _BUSINESS_ONLY and slot.name not in self.in_use):
            return False
        rivals = _GIVES_WAY_TO.get(slot.name, ()) if slot.table == "plans" else ()
        return not any(self.within[f"{part.key}.{rival}"] for rival in rivals)

    def _add_value(self, part: Part, slot: Slot, key: str, label: str) -> None:
        references = None
        if table := _REFERS_TO.get((slot.table, slot.name)):
            # What has been removed stays chosen, to be refused: dropping it would change the meaning unasked.
            chosen = self.shown.get(key) or ()
            named = dict(self._names(table))
            gone = [code for code in ([chosen] if isinstance(chosen, str) else chosen) if code not in named]
            references = [*named.items(), *((code, _("%(code)s (removed)") % {"code": code}) for code in gone)]
            if not chosen and len(references) <= (table == "plans"):
                return
        self.fields[key] = field_for(slot, label, references)
        self.fields[key].starred = slot.required and slot.name != "issuer"  # type: ignore[attr-defined]
        if slot.table == "bands":
            self.fields[key].widget.attrs["aria-label"] = label
        part.values[key] = slot

    def _names(self, table: str) -> Choices:
        built_in = [(name, local(CHOICES[name])) for name in BUILT_IN] if table == "quantities" else []
        return built_in + [(code, self._name_of(f"{table}.{code}") or code) for code in self.within[table]]

    def _name_of(self, key: str) -> str:
        name = str(self.shown.get(f"{key}.name", ""))
        return local((name, str(self.shown.get(f"{key}.name_en") or name)))

    def _figures(self, slot: Slot, key: str) -> Choices:
        """An example takes a price for each fuel that is weighed, and each quantity that is not derived."""
        if slot.name == "feedstock":
            weighed = [fuel for fuel in FUELS if self.shown.get(f"adjustment.weights.{fuel}")]
            return [(fuel, _("%(fuel)s (yen per ton)") % {"fuel": local(LABELS[fuel])}) for fuel in weighed]
        return [each for each in self._names("quantities") if not self.shown.get(f"quantities.{each[0]}.from")]

    def _add_group(self, part: Part, group: Group, trail: tuple[str, ...]) -> None:
        slot, key = group.slot, group.key
        label, present = local(slot.item_label), self.within[key]
        found: list[Part] = []
        if slot.shape == "table":
            if present or slot.is_always_there:
                found.append(Part(key, label, not slot.is_always_there))
            else:
                part.additions.append(self._offer(key, slot, label))
        elif slot.codes:
            for code in slot.codes:
                title = f"{label}: {local(LABELS[code])}"
                if code in present:
                    found.append(Part(f"{key}.{code}", title, is_removable=True))
                else:
                    part.additions.append(self._offer(f"{key}.{code}", slot, title))
        elif slot.shape == "entries":
            found += [Part(f"{key}.{code}", self._title(label, f"{key}.{code}"), True, code) for code in present]
            stem = {"quantities": "quantity"}.get(slot.name, slot.name.removesuffix("s"))
            free = next(code for n in count(len(present) + 1) if (code := f"{stem}-{n}") not in present)
            group.addition = self._offer(key, slot, label, free)
        else:
            numbers = sorted({int(name) for name in present if name.isascii() and name.isdigit() and len(name) < 5})
            for place, number in enumerate(numbers, 1):
                found.append(Part(f"{key}.{number}", self._title(label, f"{key}.{number}", place), is_removable=True))
            addition = self._offer(f"{key}.{max(numbers, default=-1) + 1}", slot, label)
            if found or not part.key:
                group.addition = addition
            else:
                part.additions.append(addition)
        group.parts = [self._fill(each, slot.inner, (*trail, each.title)) for each in found]
        if group.parts or group.addition:
            part.groups.append(group)

    def _title(self, label: str, key: str, place: int | None = None) -> str:
        name = self._name_of(key)
        return f"{label}: {name}" if name else f"{label} {place or ''}".strip()

    def _offer(self, key: str, slot: Slot, title: str, code: str = "") -> Addition:
        self.additions[key] = Addition(key, slot, title, code)
        return self.additions[key]
