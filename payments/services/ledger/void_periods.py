"""Nobody was late with a bill for days that were never theirs, or for a month that turns out to have no charge."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from billing.models import PendingCharge


def first_landing(charge: PendingCharge) -> PendingCharge:
    """The charge itself, or the one of which corrected bills carry copies."""
    while charge.carried_from:
        charge = charge.carried_from
    return charge


def is_for_void_period(charge: PendingCharge) -> bool:
    period = first_landing(charge).late_for
    return period is not None and (period.voided or hasattr(period, "free_month"))


def give_back_late_charges(contract_ids: Collection[int]) -> None:
    """A void period's charges stop waiting, and what standing invoices carry of them waits to be given back."""
    never_owed = Q(late_for__voided=True) | Q(late_for__free_month__isnull=False)
    with_void = PendingCharge.objects.filter(never_owed, contract__among=list(contract_ids))
    charges = PendingCharge.objects.filter(contract__in=with_void.values("contract")).exclude(invoice__cancelled=True)
    by_period: dict[int | None, list[PendingCharge]] = defaultdict(list)
    for charge in charges.select_related("late_for", "carried_from").order_by("pk"):
        if is_for_void_period(charge):
            by_period[first_landing(charge).late_for_id].append(charge)
    for of_period in by_period.values():
        if not sum(charge.amount for charge in of_period) and any(charge.invoice_id for charge in of_period):
            continue
        PendingCharge.objects.filter(pk__in=[charge.pk for charge in of_period], invoice=None).delete()
        landed = [charge for charge in of_period if charge.invoice_id]
        if yen := sum(charge.amount for charge in landed):
            first = first_landing(landed[0])
            PendingCharge.objects.create(
                contract_id=first.contract_id,
                # The invoice follows a merge of customers, and a charge that has landed does not.
                owed_by_id=first.invoice.customer_id if first.invoice else first.owed_by_id,
                source=f"void:{first.late_for_id}:{landed[-1].pk}",
                late_for_id=first.late_for_id,
                key=first.key,
                label=f"{first.label}の取消",
                amount=-yen,
                tax_rate=first.tax_rate,
            )
