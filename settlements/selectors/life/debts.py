"""The debts that a termination for insolvency or a breach makes payable at once."""

from dataclasses import dataclass

from django.db.models import Q, Sum

from billing.models import OpenItem
from billing.selectors.sources import unapplied_sums
from contracts.selectors.catalog import Catalog
from settlements.models import Termination
from tariffs.termination import debts_fall_due


@dataclass(frozen=True)
class Debts:
    """`brought_forward` is owed on the ledger without an invoice; `credit` is the customer's, and not yet applied."""

    clause: str
    items: list[OpenItem]
    brought_forward: int
    credit: int

    @property
    def total(self) -> int:
        return max(sum(item.outstanding for item in self.items) + self.brought_forward - self.credit, 0)


def debts_called_in(termination: Termination) -> Debts | None:
    """What is still open, under any of the customer's contracts, of all that arose by the last day.

    None if the tariff calls nothing in on this ground.
    """
    contract, last_day = termination.contract, termination.contract.ends_on
    assert last_day
    rule = debts_fall_due(Catalog().nearest(contract.tariff_code, last_day), termination.cause)
    if rule is None:
        return None
    customer = contract.customer
    arose = Q(invoice__issued_on__lte=last_day) | Q(invoice__period_end__lte=last_day) | Q(invoice__contract=contract)
    items = customer.open_items.filter(arose, outstanding__gt=0).select_related("invoice__contract")
    notes = customer.open_items.filter(outstanding__lt=0).aggregate(yen=Sum("outstanding", default=0))["yen"]
    owed, held = unapplied_sums(customer)
    in_order = list(items.defer("invoice__content").order_by("due_on", "pk"))
    return Debts(rule.clause, in_order, owed, held - int(notes))
