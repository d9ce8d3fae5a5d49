"""Decided settlements: the rules run again on the statement's inputs, and the documents that followed."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from billing.domain.content import Taxed
from billing.models import Invoice
from operations.selectors.verification.comparing import (
    BATCH,
    Tariffs,
    about,
    columns_differ,
    differs,
    document_differs,
    plain_line,
)
from settlements.domain import line_key
from settlements.models import Settlement
from settlements.selectors.settling.assessment import (
    BACK_BILLING,
    FEE,
    MAINS,
    Item,
    dues_of,
    forgiveness,
    group_of,
    items_of,
)
from settlements.selectors.settling.refunds import TO_OTHERS, deductions
from tariffs import termination as rules
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import PEAK, Actuals, Cap, settle_excesses, settle_year
from tariffs.terms import at_own_prices
from tariffs.volumes import from_stored


def faults() -> Iterator[str]:
    tariffs = Tariffs()
    decided = Settlement.objects.filter(state__in=Settlement.DECIDED).select_related("invoice", "credit_note")
    # A year has one open settlement at a time, so their ids are in the order of deciding.
    for _year, of_year in groupby(decided.order_by("year", "pk").iterator(BATCH), key=lambda each: each.year_id):
        earlier: list[Settlement] = []
        for settlement in of_year:
            documents = ", ".join(each.reference for each in (settlement.invoice, settlement.credit_note) if each)
            subject = f"Settlement {settlement.pk}" + (f" (invoice {documents})" if documents else "")
            yield from about(subject, _settlement(settlement, earlier, tariffs))
            earlier.append(settlement)
    claimed = Invoice.objects.filter(
        kind__in=(Invoice.Kind.SETTLEMENT, Invoice.Kind.CREDIT), cancels=None, cancelled=False, pending_charges=None
    )
    claimed = claimed.exclude(settlement__state=Settlement.State.ISSUED)
    for invoice in claimed.exclude(refunded_settlement__state=Settlement.State.ISSUED).only("number").iterator():
        yield f"Invoice {invoice.reference}: no issued settlement accounts for it."


def _settlement(settlement: Settlement, earlier: list[Settlement], tariffs: Tariffs) -> Iterator[str]:
    billed: Counter[str] = Counter()
    forgiven: Counter[str] = Counter()
    for each in earlier:
        billed.update(each.billed)
        forgiven.update(each.forgiven)
    statement = settlement.statement
    whole, shortened = _year_limits(statement, tariffs)
    whole |= {kind: amount.yen for kind, amount in _termination_dues(statement, tariffs)}
    limits = whole | shortened
    # A statement without its limits was decided when a lowering was simply subtracted from any later amount.
    subtracts = "limits" not in statement
    if subtracts:
        dues = {kind: max(yen - forgiven[kind], 0) for kind, yen in whole.items()}
        dues |= {kind: min(dues[kind], yen + max(-forgiven[kind], 0)) for kind, yen in shortened.items()}
    else:
        dues = dues_of(limits, forgiven, billed)
        yield from differs("the tariff's amounts", statement["limits"], limits)
    yield from differs("what is due", statement["dues"], dues)
    items = items_of(dues, billed)
    yield from differs(
        "the proposal", statement["items"], [{**each._asdict(), "amount": each.amount} for each in items]
    )
    issued = {item: settlement.billed.get(item.kind, 0) for item in items}
    agreed = {item: amount - statement.get(TO_OTHERS, {}).get(item.kind, 0) for item, amount in issued.items()}
    for item, amount in agreed.items():
        if not min(item.amount, 0) <= amount <= max(item.amount, 0):
            yield f"{amount} was billed for {item.kind}, where {item.amount} was proposed"
    yield from columns_differ(
        settlement,
        {
            "proposed": sum(item.amount for item in items),
            "amount": sum(issued.values()),
            "billed": {item.kind: amount for item, amount in issued.items() if amount},
            "forgiven": dict(_subtracted(dues, agreed)) if subtracts else forgiveness(limits, forgiven, billed, agreed),
        },
    )
    for invoice, kind, sign in (
        (settlement.invoice, Invoice.Kind.SETTLEMENT, 1),
        (settlement.credit_note, Invoice.Kind.CREDIT, -1),
    ):
        amounts = {item: amount for item, amount in issued.items() if amount * sign > 0}
        if invoice:
            version = statement["inputs"]["version"]
            source = f"settlement:{settlement.pk}"
            yield from columns_differ(
                invoice, {"kind": kind, "source": source, "tariff_version_id": version, "month": settlement.month}
            )
            if invoice.document.statement != statement:
                yield "the printed statement is not the one that was decided"
            yield from _document(invoice, tariffs[version], statement, amounts)
        elif amounts:
            yield f"no document was issued for {sum(amounts.values())} yen"


def _subtracted(dues: dict[str, int], agreed: dict[Item, int]) -> Iterator[tuple[str, int]]:
    for item, amount in agreed.items():
        for kind in group_of(item.kind):
            surplus = dues.get(kind, 0) - item.before - amount
            if surplus > 0 or (surplus and kind == item.kind):
                yield kind, surplus


def _document(invoice: Invoice, tariff: Tariff, statement: dict[str, Any], amounts: dict[Item, int]) -> Iterator[str]:
    taxed = tariff.settlement is None or tariff.settlement.taxed
    lines, parts, net = [], [], 0
    for item, amount in amounts.items():
        lines += [plain_line(line_key(item.kind, statement), item.due)]
        lines += [plain_line(key, -yen) for key, yen in deductions(statement, item, amount).items()]
        includes_tax = item.kind in (MAINS, BACK_BILLING)
        parts.append(Taxed(amount, tariff.tax_rate if taxed or includes_tax else None))
        net += 0 if includes_tax else amount
    if taxed and not tariff.tax_included and (tax := int(net * tariff.tax_rate)):
        lines.append(plain_line("added_tax", tax))
        parts.append(Taxed(tax, tariff.tax_rate))
    yield from document_differs(invoice, lines, parts)


def _year_limits(statement: dict[str, Any], tariffs: Tariffs) -> tuple[dict[str, int], dict[str, int]]:
    """By kind: the amounts for twelve months, and those for the months elapsed if the ground earns a refund."""
    inputs = statement["inputs"]
    if (given := inputs.get("year")) is None:
        return {}, {}
    plan, quantities = inputs["plan"], Quantities.from_json(inputs["quantities"])
    tariff, in_peak = tariffs[inputs["version"]], tariffs[given["peak_season_version"]]
    actuals = Actuals(
        [from_stored(each) for each in given["usage"]],
        given["max_hourly"],
        [Decimal(price) for price in given["unit_prices"]],
        frozenset(given["raised_next_year"]),
        frozenset(given["unsettled_last_year"]),
        [tariffs[version] for version in given.get("versions", [])],
        given.get("measured", {}),
        [_prices(each) for each in given.get("own_prices", [])],
    )
    if given["whole_year"]:
        year = settle_year(tariff, plan, quantities, actuals, lambda: _cap(statement), peak_season_tariff=in_peak)
    else:
        year = settle_excesses(in_peak, plan, quantities, actuals)
    whole = {kind: year.amount(kind) for kind in year.findings}
    if given.get("peak_season_unfinished"):
        whole.pop(PEAK, None)
    if ended := given.get("ended"):
        months = rules.excess_months(in_peak, quantities, date.fromisoformat(ended["on"]), ended["cause"])
        if months < 12:
            shortened = settle_excesses(in_peak, plan, quantities, actuals, months=months)
            return whole, {kind: shortened.amount(kind) for kind in whole}
    return whole, {}


def _prices(stored: dict[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(price) for name, price in stored.items()}


def _cap(statement: dict[str, Any]) -> Cap:
    return Cap(**statement["cap"])


def _termination_dues(statement: dict[str, Any], tariffs: Tariffs) -> Iterator[tuple[str, rules.Amount]]:
    inputs, day = statement["inputs"], date.fromisoformat
    if "terminated_on" not in inputs:
        return
    tariff, ended_on = tariffs[inputs["version"]], day(inputs["terminated_on"])
    if mains := inputs.get(MAINS):
        share, built = mains["utility_share"], day(mains["completed_on"])
        yield MAINS, rules.mains_cost(tariff, utility_share=share, completed_on=built, terminated_on=ended_on)
    if fee := inputs.get(FEE):
        successor, agreed = fee["successor"], inputs["quantities"]
        if isinstance(successor, dict):
            quantities = successor["quantities"] and Quantities.from_json(successor["quantities"])
            new = rules.NewContract(tariffs[successor["version"]], successor["plan"], quantities)
            successor = new.at_prices(_prices(successor.get("own_prices", {})))
        amount = rules.termination_fee(
            at_own_prices(tariff, inputs["plan"], _prices(fee.get("own_prices", {}))),
            inputs["plan"],
            Quantities.from_json(agreed) if agreed else Quantities.of(Month.parse(fee["first_month"])),
            terminated_on=ended_on,
            cause=fee["cause"],
            successor=successor,
            cap=lambda: _cap(statement),
            term_ends=Month.parse(fee["term_ends"]) if "term_ends" in fee else None,
        )
        yield FEE, amount
    if back := inputs.get(BACK_BILLING):
        periods = [rules.BilledPeriod(day(start), day(end), *charges) for start, end, *charges in back["periods"]]
        yield BACK_BILLING, rules.back_billing(tariff, periods, day(back["since"]))
