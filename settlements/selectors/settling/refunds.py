"""Who gets a settlement's refund. A year's invoices have several addressees when the contract changed hands in it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from billing.models import Invoice
from settlements.models import Settlement
from settlements.selectors.settling.assessment import Item, group_of

# The key of `Refund.to_others` in a decided statement, and of its printed line.
TO_OTHERS = "refunded_to_others"


class Refund(NamedTuple):
    """The credit note reduces `original`. `to_others`, in yen by kind, is left for the year's next settlement."""

    original: Invoice | None
    to_others: dict[str, int]


def next_refund(settlements: Sequence[Settlement], refunds: Mapping[str, int]) -> Refund:
    """The customer billed last is refunded first, and never more than they were billed."""
    kinds = {each for kind in refunds for each in group_of(kind)}
    for settlement in reversed(settlements):
        if kinds & set(settlement.billed) and (invoice := settlement.invoice):
            billed = {kind: _billed_to(invoice.customer_id, settlements, kind) for kind in refunds}
            if any(billed.values()):
                return Refund(
                    invoice, {kind: yen - billed[kind] for kind, yen in refunds.items() if yen > billed[kind]}
                )
    return Refund(None, {})


def _billed_to(customer_id: int, settlements: Sequence[Settlement], kind: str) -> int:
    total = 0
    for settlement in settlements:
        for each in group_of(kind):
            yen = settlement.billed.get(each, 0)
            paper = settlement.invoice if yen > 0 else settlement.credit_note
            if paper and paper.customer_id == customer_id:
                total += yen
    return max(total, 0)


def deductions(statement: Mapping[str, Any], item: Item, amount: int) -> dict[str, int]:
    """The printed lines that lead from what is due to the `amount` on the paper, by key."""
    to_others = statement.get(TO_OTHERS, {}).get(item.kind, 0)
    lines = {"billed_before": item.before, TO_OTHERS: -to_others, "lowered": item.amount - amount + to_others}
    return {key: yen for key, yen in lines.items() if yen}
