"""Whose transfer is it, and which invoices does it pay? Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, combinations
from typing import NamedTuple

from django.db.models import OuterRef, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Invoice, OpenItem
from billing.selectors.covers import under_covers
from common.text import search_key
from contracts.domain import is_readable
from contracts.models import Addressee, Customer, TariffVersion
from contracts.selectors.customers import find_customers
from payments.domain.zengin.kana import name_key, split_code
from payments.models import BankRecord, PayerAlias, PaymentSettings
from payments.selectors.bill_parts import bill_parts
from payments.services.ledger.late_charges import terms_of
from tariffs.late import Payment, late_charge
from tariffs.months import Month
from tariffs.schema import Tariff

# With more open invoices than this, some combination would fit almost any amount.
MOST_COMBINED = 6
MOST_CANDIDATES = 10


class Debt(NamedTuple):
    """An open invoice. `terms` are its amounts with their deadlines; only a bill has any, and so a late charge."""

    invoice_id: int
    outstanding: int
    tariff: Tariff
    terms: list[tuple[int, date]]
    # The month of the cover that asks for it, if any.
    cover: Month | None = None
    # The key of the name of whoever pays for its site in the customer's place.
    payer: str = ""

    def surcharge(self, paid_on: date) -> int:
        late = ((yen, due_on) for yen, due_on in self.terms if paid_on > due_on)
        return sum(late_charge(self.tariff, yen, due_on, [Payment(yen, paid_on)]).amount for yen, due_on in late)


class Match(NamedTuple):
    customer_id: int
    invoice_ids: list[int]
    fee: int


class Suggestion(NamedTuple):
    customer: Customer
    owed: int
    payer_fits: bool
    match: Match | None


def payer_key(record: BankRecord) -> str:
    _code, name = split_code(record.payer_name)
    return name_key(name)[:100]


class Payers:
    """Every customer by number and by name."""

    def __init__(self) -> None:
        self._by_code: dict[str, set[int]] = defaultdict(set)
        self._by_name: dict[str, set[int]] = defaultdict(set)
        for pk, number, kana in Customer.objects.values_list(Coalesce("merged_into", "pk"), "number", "kana"):
            self._by_code[number.lstrip("0")].add(pk)
            self._by_name[name_key(kana)].add(pk)
        for key, pk in PayerAlias.objects.values_list("name_key", "customer"):
            self._by_name[key].add(pk)
        for kana, pk in Addressee.objects.filter(pays=True).values_list("kana", "customer"):
            self._by_name[name_key(kana)].add(pk)
        self._by_code.pop("", None)
        self._by_name.pop("", None)

    def find(self, record: BankRecord) -> tuple[list[int], bool]:
        """The customers who may have paid, and whether it is safe to let the amount decide between them."""
        nobody: set[int] = set()
        coded = self._by_code.get(record.payer_code) or self._by_code.get(split_code(record.payer_name)[0].lstrip("0"))
        named = self._by_name.get(payer_key(record), nobody)
        if coded and (both := coded & named):
            return sorted(both), True
        if len(named) > MOST_CANDIDATES:
            return sorted(coded or nobody), False
        return [*sorted(coded or nobody), *sorted(named)], not (coded and named)


def open_debts(customer_ids: Iterable[int]) -> dict[int, list[Debt]]:
    """Each customer's open invoices, in the order in which they fall due."""
    items = OpenItem.objects.filter(customer__in=list(customer_ids), outstanding__gt=0).order_by("due_on", "pk")
    of_invoice = (f"invoice__{name}" for name in ("kind", "charge", "tariff_version"))
    payers = Addressee.objects.filter(
        pays=True, customer=OuterRef("customer"), supply_point=OuterRef("invoice__contract__supply_point")
    )
    payer = Subquery(payers.values("kana"))
    rows = list(items.values_list("customer", "pk", "outstanding", "due_on", *of_invoice, bill_parts(), payer))
    covered = under_covers(Invoice.objects.filter(pk__among=[row[1] for row in rows]))
    covers = dict(covered.values_list("pk", "month"))
    tariffs = {pk: each.tariff for pk, each in TariffVersion.objects.in_bulk({row[6] for row in rows}).items()}
    debts: dict[int, list[Debt]] = defaultdict(list)
    for customer_id, pk, outstanding, due_on, kind, charge, version, stored, kana in rows:
        terms = terms_of(charge, due_on, stored) if kind == Invoice.Kind.BILL and is_readable(tariffs[version]) else []
        debts[customer_id].append(Debt(pk, outstanding, tariffs[version], terms, covers.get(pk), name_key(kana or "")))
    return debts


def _selections(debts: Sequence[Debt]) -> Iterator[Sequence[Debt]]:
    for month in sorted({debt.cover for debt in debts if debt.cover}):
        yield [debt for debt in debts if debt.cover == month]
    if len(debts) <= MOST_COMBINED:
        for size in range(1, len(debts) + 1):
            yield from combinations(debts, size)
    else:
        yield from ([debt] for debt in debts)
        yield from (debts[:size] for size in range(2, len(debts) + 1))


def _asked_of_sender(record: BankRecord, debts: Sequence[Debt]) -> list[Debt]:
    """None need be picked out unless some site has a payer of its own."""
    if not any(debt.payer for debt in debts):
        return []
    sender = payer_key(record)
    return [debt for debt in debts if debt.payer == sender] or [debt for debt in debts if not debt.payer]


def explain(record: BankRecord, customer_id: int, debts: Sequence[Debt], fees: Sequence[int]) -> Match | None:
    """The invoices that a transfer pays, with or without their late charges, or None if that is not clear.

    An exact amount comes before one less a fee. Of the same amount, those that the sender was asked to pay come
    first, and then the older.
    """
    late = {debt.invoice_id: debt.surcharge(record.paid_on) for debt in debts}
    less_a_fee: dict[int, Match] = {}
    for chosen in chain(_selections(_asked_of_sender(record, debts)), _selections(debts)):
        ids, total = [debt.invoice_id for debt in chosen], sum(debt.outstanding for debt in chosen)
        for short in (total - record.amount, total + sum(late[pk] for pk in ids) - record.amount):
            if not short:
                return Match(customer_id, ids, 0)
            if short in fees and short < record.amount:
                less_a_fee.setdefault(short, Match(customer_id, ids, short))
    return next(iter(less_a_fee.values())) if len(less_a_fee) == 1 else None


def decide(
    record: BankRecord, candidates: Sequence[int], debts: dict[int, list[Debt]], fees: Sequence[int]
) -> Match | BankRecord.Doubt:
    if not candidates:
        return BankRecord.Doubt.PAYER
    matches = [match for pk in candidates if (match := explain(record, pk, debts[pk], fees))]
    if not matches:
        return BankRecord.Doubt.AMOUNT
    # Between namesakes, only an exact amount is evidence enough.
    if len(matches) > 1 or (len(candidates) > 1 and matches[0].fee):
        return BankRecord.Doubt.SEVERAL
    return matches[0]


def suggest(record: BankRecord, query: str = "") -> list[Suggestion]:
    """What a clerk's search finds or, without one, the customers with a like code, name or open amount."""
    fees = PaymentSettings.current().bank_fees
    if query:
        ids = list(find_customers(query).values_list("pk", flat=True)[: 2 * MOST_CANDIDATES])
    else:
        ids = list(record.suggestions)
        amounts = [record.amount + fee for fee in (0, *fees)]
        owing = OpenItem.objects.filter(outstanding__in=amounts).order_by("outstanding", "due_on")
        ids += owing.values_list("customer", flat=True)[:MOST_CANDIDATES]
        if len(start := search_key(payer_key(record))[:4]) > 2:
            alike = Customer.objects.filter(search_text__contains=start, merged_into=None).order_by("number")
            ids += alike.values_list("pk", flat=True)[:MOST_CANDIDATES]
    # A customer may have been merged since the import.
    ids = list(Customer.objects.filter(pk__in=ids).values_list(Coalesce("merged_into", "pk"), flat=True))
    debts = open_debts(ids)
    customers = Customer.objects.filter(pk__in=ids).annotate(owed=Sum("open_items__outstanding", default=0))
    found = [
        Suggestion(each, each.owed, each.pk in record.suggestions, explain(record, each.pk, debts[each.pk], fees))
        for each in customers
    ]
    return sorted(found, key=lambda each: (not each.payer_fits, not each.match, each.customer.number))
