"""Who held a contract on a day, according to its successions."""

from datetime import date

from contracts.models import Contract, Customer
from settlements.models import Succession


def successions_of(contract: Contract) -> list[Succession]:
    """In the order in which the contract passed through them."""
    entered = list(
        Succession.objects.filter(contract=contract).select_related("predecessor", "successor").order_by("pk")
    )
    by_day = sorted(entered, key=lambda each: each.effective_on)
    # An earlier release took a succession dated before the one that it followed.
    givers = [*(each.predecessor_id for each in by_day[1:]), contract.customer_id]
    return by_day if [each.successor_id for each in by_day] == givers else entered


def holder_on(contract: Contract, day: date) -> Customer:
    holder = contract.customer
    for succession in reversed(successions_of(contract)):
        if succession.effective_on <= day:
            break
        holder = succession.predecessor
    return holder
