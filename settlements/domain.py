from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from tariffs import wording
from tariffs.excesses import quantity_of
from tariffs.schema import Tariff
from tariffs.schema.quantities import Quantity
from tariffs.settlement import HOURLY, KINDS, MULTIPLE, PEAK
from tariffs.text import Text


class DeclaredExcess(NamedTuple):
    """The words for a declared quantity's excess. A statement or an outlook keeps them by kind, under `declared`."""

    quantity: Text
    unit: str
    hours: str

    @classmethod
    def of(cls, quantity: Quantity) -> Self:
        return cls(quantity.text, quantity.unit, f"{quantity.from_hour}:00–{quantity.to_hour}:00")

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(Text(*data["quantity"]), data["unit"], data["hours"])

    def to_json(self) -> dict[str, Any]:
        return {**self._asdict(), "quantity": list(self.quantity)}

    @property
    def key(self) -> str:
        return wording.named("excess", self.quantity)

    @property
    def text(self) -> Text:
        return wording.look_up(wording.LINES, self.key)


def line_key(kind: str, statement: Mapping[str, Any]) -> str:
    """The key of that kind's line, in a statement or an outlook."""
    words = statement.get("declared", {}).get(kind)
    return DeclaredExcess.from_json(words).key if words else kind


def kind_text(kind: str, statement: Mapping[str, Any]) -> Text:
    key = line_key(kind, statement)
    if key == kind and kind not in wording.LINES:
        key = wording.named("excess", Text(quantity_of(kind), quantity_of(kind)))
    text = wording.look_up(wording.LINES, key)
    if own := statement.get("names", {}).get(kind):
        return Text(own.removesuffix(statement["term"]), text.en)
    return text


def printed_name(tariff: Tariff, kind: str) -> str:
    """A kind of settlement in the tariff's own words, such as 契約最大時間流量超過精算額."""
    own = {
        MULTIPLE: f"{tariff.hourly_term.removeprefix('契約')}倍率未達",
        HOURLY: f"{tariff.hourly_term}超過",
        PEAK: f"{tariff.peak_term}超過",
    }
    name = own.get(kind, wording.LINES[kind].ja)
    return name + tariff.settlement.term if tariff.settlement and kind in (*KINDS, "termination_fee") else name
