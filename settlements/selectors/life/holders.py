"""Who held a contract on a day, according to its successions."""

from datetime import date

from contracts.models import Contract, Customer
from settlements.models import Succession, Termination


def successions_of(contract: Contract) -> list[Succession]:
    """In the order in which the contract passed through them."""
    entered = list(
        Succession.objects.filter(contract=contract).select_related("predecessor", "successor").order_by("pk")
    )
    by_day = sorted(entered, key=lambda each: each.effective_on)
    # An earlier release took a succession dated before the one that it followed.
    givers = [*(each.predecessor_id for each in by_day[1:]), contract.customer_id]
    return by_day if [each.successor_id for each in by_day] == givers else entered


def with_continuations(contract_id: int) -> list[int]:
    """The contract, and each that a termination opened in its place for the same holder."""
    following = Termination.objects.filter(contract=contract_id).values_list("successor", flat=True).first()
    return [contract_id, *(with_continuations(following) if following else ())]


def holder_on(contract: Contract, day: date) -> Customer:
    return holder_after(successions_of(contract), contract, day)


def holder_after(successions: list[Succession], contract: Contract, day: date) -> Customer:
    """As `holder_on`, for asking about many days."""
    holder = contract.customer
    for succession in reversed(successions):
        if succession.effective_on <= day:
            break
        holder = succession.predecessor
    return holder
