"""An invoice's or draft's own copy of all that it prints and was priced from.

It is stored as the JSON in `content`, whose keys and positions other programs read: add to them, but never rename or
reorder. Stored rows are never rewritten, and reading does not judge their figures.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from metering.domain import Conversion
from tariffs.bill import BillInput
from tariffs.volumes import Volume, from_stored
from tariffs.volumes import stored as stored_volume
from tariffs.working import Line, Step

# Version 1 did not store its number, and is otherwise the same. A change of shape is upgraded in `Document.from_json`.
VERSION = 2
# How a new document is set out. A document that stores none has layout 1, and goes on printing in it.
# Layout 2 gives a month's basic charge no quantity, and a credit note's amounts no minus.
LAYOUT = 2


@dataclass(frozen=True)
class Issuer:
    """The utility."""

    name: str = ""
    postal_code: str = ""
    address: str = ""
    phone: str = ""
    registration_number: str = ""  # As an issuer of qualified invoices.
    notice: str = ""  # Printed under the letterhead.


@dataclass(frozen=True)
class Recipient:
    """The customer."""

    number: str = ""
    name: str = ""
    honorific: str = ""
    postal_code: str = ""
    address: str = ""
    attention: str = ""  # A department or a person.


@dataclass(frozen=True)
class Site:
    """The supply point."""

    number: str = ""
    name: str = ""
    address: str = ""


@dataclass(frozen=True)
class PrintedContract:
    """Only a bill priced on contracted quantities has those, each with the tariff's own word for it."""

    number: str = ""
    name: str = ""  # Of the tariff and its plan.
    max_hourly: int | None = None
    max_hourly_label: str | None = None
    peak_volume: int | None = None
    peak_volume_label: str | None = None
    declared: tuple[tuple[str, int, str], ...] = ()  # The name, figure and unit of each that the tariff declares.

    def to_json(self) -> dict[str, Any]:
        if self.max_hourly_label is None and self.max_hourly is None:
            return {"number": self.number, "name": self.name}
        usual = {name: value for name, value in vars(self).items() if name != "declared"}
        return usual | {"declared": [list(each) for each in self.declared]} if self.declared else usual


@dataclass(frozen=True)
class HowToPay:
    method: str = ""  # A `PaymentMethod`. A direct debit goes by this, not by the customer's method of today.
    instructions: str = ""
    company_code: str | None = None  # For the barcode of a slip, as are the next three.
    client_code: str | None = None
    till_days: int | None = None  # After the deadline. An invoice issued before this was a setting has none.
    never_expires: bool | None = None
    debit_on: str | None = None  # As in "2026-11-27". It is set at issue, where the bank has a debit day.

    def to_json(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value is not None}


class MeterReading(NamedTuple):
    serial: str
    previous_index: Volume | None
    index: Volume | None  # type: ignore[assignment]  # None where the usage was estimated.
    usage: Volume  # What the dial counted. A conversion may follow.


class TaxTotal(NamedTuple):
    """All that is taxed at one rate."""

    percent: str
    total: int  # With the tax.
    tax: int

    @property
    def rate(self) -> Decimal:
        return Decimal(self.percent) / 100


class MonthUsage(NamedTuple):
    month: str  # Such as "2026-11".
    usage: Volume


class TakeProgress(NamedTuple):
    """A contract year's usage up to and with this bill, against its minimum annual take."""

    first_month: str
    months: int
    usage: Volume
    take: int

    @property
    def percent(self) -> int:
        return int(self.usage * 100 // self.take)

    @property
    def lacking(self) -> Volume:
        return max(self.take - self.usage, 0)


class Term(NamedTuple):
    """A part of the gas charge, and its deadline."""

    amount: int
    due_on: date


@dataclass(frozen=True)
class Prices:
    """Yen a cubic metre, as plain decimals."""

    base_unit_price: str
    unit_price: str  # After the feedstock adjustment, and before any subsidy.
    subsidy: str = "0"
    average_price: int | None = None  # Of the feedstock, in yen a ton.
    window: tuple[str, ...] = ()  # The first and last month of that average.

    @property
    def adjustment(self) -> Decimal:
        return Decimal(self.unit_price) - Decimal(self.base_unit_price)

    @property
    def change_by_subsidy(self) -> Decimal:
        return -Decimal(self.subsidy or 0)

    @property
    def billed_price(self) -> Decimal:
        return Decimal(self.unit_price) + self.change_by_subsidy

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "window": list(self.window)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Prices":
        return cls(**{**stored, "window": tuple(stored.get("window", ()))})


@dataclass(frozen=True)
class Inputs:
    """Enough to price the bill again."""

    versions: tuple[int, ...]  # The ids of the tariff versions that priced it.
    plan: str
    obligation_date: date  # When the duty to pay arose.
    bill: Mapping[str, Any]  # `bill_input` as stored, so that a bill prints without the engine having to accept it.

    @property
    def bill_input(self) -> BillInput:
        return BillInput.from_json(dict(self.bill))

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "versions": list(self.versions), "obligation_date": self.obligation_date.isoformat()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Inputs":
        day = date.fromisoformat(stored["obligation_date"])
        return cls(tuple(stored["versions"]), stored["plan"], day, stored["bill"])


@dataclass(frozen=True)
class Original:
    """What a credit note must say of the transaction that it reduces. Days are as in "2026-11-10"."""

    reference: str
    issued_on: str
    period_end: str = ""


@dataclass(frozen=True)
class Document:
    title: str = ""
    template: str = ""  # Empty for the usual invoice.
    layout: int = LAYOUT
    issuer: Issuer = Issuer()
    recipient: Recipient = Recipient()
    mail_to: Recipient | None = None  # What the envelope's window shows, if not the recipient.
    paid_by_other: bool = False  # Whether `mail_to` is who pays.
    covered: bool = False  # Whether it goes out under a cover, and is paid with the others there.
    site: Site | None = None
    contract: PrintedContract | None = None
    payment: HowToPay | None = None  # The credit note that cancels a bill has none.
    lines: tuple[Line, ...] = ()
    taxes: tuple[TaxTotal, ...] = ()  # On a bill, the gas charge's rate comes first.
    untaxed: int = 0  # Yen outside the tax, such as late interest.
    prepaid: int = 0  # Yen of the total that were already covered at issue.
    earlier_unpaid: int = 0  # Yen that the customer still owed from before, at issue. It is no part of the total.
    notes: tuple[str, ...] = ()
    working: tuple[Step, ...] = ()  # Why it is this amount, and why it is due on that day.

    # Of a monthly bill.
    meters: tuple[MeterReading, ...] = ()
    conversions: tuple[Conversion, ...] = ()  # From what those counted to the usage, where the two differ.
    usage_places: int = 0  # 1 where volumes print in tenths.
    estimated: bool = False  # Whether any meter could not be read.
    next_reading: str = ""  # The day planned, as in "2026-12-10". A final bill has none.
    prices: Prices | None = None
    history: tuple[MonthUsage, ...] = ()  # For the chart.
    take_progress: TakeProgress | None = None
    late_tax: int | None = None  # The tax in the amount if paid late, where the tariff has a surcharge.
    inputs: Inputs | None = None

    # Of a bill that replaces another.
    terms: tuple[Term, ...] = ()  # What the old bill asked for, and then each increase.
    written_off: int = 0  # The part of `prepaid` that was forgiven rather than paid.
    forgone: int = 0  # The part of that which is an undercharge forgone. It bears no late charge.

    # Of a credit note, and of a settlement.
    original: Original | None = None
    statement: Mapping[str, Any] | None = None  # A copy of `Settlement.statement`, which only that app understands.

    @property
    def is_correction(self) -> bool:
        return bool(self.terms)

    @property
    def in_window(self) -> Recipient:
        return self.mail_to or self.recipient

    @property
    def priced_from(self) -> Inputs:
        if self.inputs is None:
            raise ValueError("only a monthly bill has inputs, and this document has none")
        return self.inputs

    def to_json(self) -> dict[str, Any]:
        """What does not apply to a document is left out."""
        stored: dict[str, Any] = {
            "version": VERSION,
            "title": self.title,
            "issuer": dict(vars(self.issuer)),
            "recipient": dict(vars(self.recipient)),
            "lines": _rows(self.lines),
            "taxes": _rows(self.taxes),
            "untaxed": self.untaxed,
        }
        if self.inputs:
            stored |= {"inputs": self.inputs.to_json(), "meters": [], "history": [], "notes": [], "late_tax": None}
        optional = {
            "template": self.template,
            "layout": self.layout > 1 and self.layout,
            "mail_to": self.mail_to and dict(vars(self.mail_to)),
            "paid_by_other": self.paid_by_other,
            "covered": self.covered,
            "site": self.site and dict(vars(self.site)),
            "contract": self.contract and self.contract.to_json(),
            "payment": self.payment and self.payment.to_json(),
            "prepaid": self.prepaid,
            "earlier_unpaid": self.earlier_unpaid,
            "notes": list(self.notes),
            "working": _rows(self.working),
            "meters": _volume_rows(self.meters),
            "conversions": _volume_rows(self.conversions),
            "usage_places": self.usage_places,
            "estimated": self.estimated,
            "next_reading": self.next_reading,
            "prices": self.prices and self.prices.to_json(),
            "history": _volume_rows(self.history),
            "take_progress": self.take_progress and _volume_rows([self.take_progress])[0],
            "terms": [[term.amount, term.due_on.isoformat()] for term in self.terms],
            "written_off": self.written_off,
            "forgone": self.forgone,
            "original": self.original and dict(vars(self.original)),
            "statement": self.statement,
        }
        stored |= {name: value for name, value in optional.items() if value}
        if self.late_tax is not None:
            stored["late_tax"] = self.late_tax
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Document":
        if (version := stored.get("version", 1)) > VERSION:
            raise ValueError(f"the document is of version {version}, which a later release wrote")
        present = {name: value for name, value in stored.items() if name in _FIELDS and value is not None}
        present.setdefault("layout", 1)
        return cls(**{name: _READERS[name](value) if name in _READERS else value for name, value in present.items()})


def _rows(rows: Iterable[tuple[Any, ...]]) -> list[list[Any]]:
    """Plain lists are also much quicker to encode than named tuples."""
    return list(map(list, rows))


def _volume_rows(rows: Iterable[tuple[Any, ...]]) -> list[list[Any]]:
    """A volume with tenths is stored as a string."""
    return [[stored_volume(each) if type(each) is Decimal else each for each in row] for row in rows]


def _meter_reading(row: list[Any]) -> MeterReading:
    serial, previous, index, usage = row
    return MeterReading(serial, previous and from_stored(previous), index and from_stored(index), from_stored(usage))


_FIELDS = frozenset(field.name for field in fields(Document))
# A field that is not named here is stored as it is.
_READERS: dict[str, Callable[[Any], Any]] = {
    "issuer": lambda stored: Issuer(**stored),
    "recipient": lambda stored: Recipient(**stored),
    "mail_to": lambda stored: Recipient(**stored),
    "site": lambda stored: Site(**stored),
    "contract": lambda stored: PrintedContract(**stored | {"declared": tuple(map(tuple, stored.get("declared", ())))}),
    "payment": lambda stored: HowToPay(**stored),
    "original": lambda stored: Original(**stored),
    "prices": Prices.from_json,
    "inputs": Inputs.from_json,
    "notes": tuple,
    "lines": lambda rows: tuple(map(Line._make, rows)),
    "taxes": lambda rows: tuple(map(TaxTotal._make, rows)),
    "working": lambda rows: tuple(map(Step._make, rows)),
    "meters": lambda rows: tuple(map(_meter_reading, rows)),
    "conversions": lambda rows: tuple(Conversion(at, key, how, from_stored(v)) for at, key, how, v in rows),
    "history": lambda rows: tuple(MonthUsage(month, from_stored(usage)) for month, usage in rows),
    "take_progress": lambda row: TakeProgress(row[0], row[1], from_stored(row[2]), row[3]),
    "terms": lambda rows: tuple(Term(amount, date.fromisoformat(day)) for amount, day in rows),
}
