"""The lock that comes before any money moves or any document is issued. `docs/architecture.md` has the order."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import F

from billing.models import Invoice
from contracts.models import Contract, Customer


def _lock(customer_ids: Iterable[int], *, skip_locked: bool = False) -> set[int]:
    customers = Customer.objects.filter(pk__among=list(customer_ids))
    return set(customers.select_for_update(no_key=True, skip_locked=skip_locked).values_list("pk", flat=True))


def lock_together(customer_ids: Iterable[int]) -> None:
    """All or none. While it waits for one it holds no other, so it neither deadlocks nor passes the wait on."""
    wanted, busy = set(customer_ids), list[int]()
    while wanted:
        with transaction.atomic():
            if busy and not _lock(busy[:1]):
                wanted.remove(busy[0])  # There is no such customer.
            if not (busy := sorted(wanted - _lock(wanted, skip_locked=True))):
                return
            transaction.set_rollback(True)


def lock_customers(customer_ids: Iterable[int]) -> None:
    """Until the transaction ends, nobody else moves their money or issues them anything. Name them all in one call.

    Whoever took a contract over from one of them is locked too, since a late charge changes that contract's revision.
    """
    if ids := list(set(customer_ids)):
        handed_over = Invoice.objects.filter(customer__among=ids).exclude(contract__customer=F("customer"))
        lock_together([*ids, *handed_over.values_list("contract__customer", flat=True).distinct()])


def parties_to(contract_ids: Iterable[int]) -> set[int]:
    """Whoever was billed on these contracts, and the holders of all contracts at their sites."""
    ids = list(contract_ids)
    sites = Contract.objects.filter(pk__among=ids).values("supply_point")
    holders = Contract.objects.filter(supply_point__in=sites).order_by().values_list("customer", flat=True)
    return set(holders.union(Invoice.objects.filter(contract__among=ids).order_by().values_list("customer")))


def lock_parties(contract_ids: Iterable[int], *, also: Iterable[int] = ()) -> set[int]:
    """Lock the customers that work on these contracts can reach, and return their ids."""
    ids, others, locked = list(contract_ids), set(also), set[int]()
    # A succession or a merge may have been saved during the wait.
    while (parties := parties_to(ids) | others) - locked:
        lock_customers(parties)
        locked |= parties
    return locked
