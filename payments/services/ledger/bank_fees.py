"""A fee that the payer's bank deducts is the utility's loss. Which may a clerk book? Nothing here writes."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import accumulate

from django.utils.translation import gettext_lazy as _

from billing.models import OpenItem
from common.text import in_both_languages
from payments.models import Allocation, Entry, PaymentSettings
from payments.services.ledger.matching import open_debts
from tariffs.text import Text

_UNUSUAL = _("The bank fee is not one of the usual ones in the payment settings.")
_TOO_LARGE = _("The bank fee is as large as the transfer itself, or larger.")
_INCOMPLETE = _("The transfer and its fee do not add up to what it pays.")
_SECOND = _("The utility has already borne a bank fee on this debt.")


def invoices_with_a_fee(customer_ids: Iterable[int]) -> set[int | None]:
    """The ids of the invoices on which a fee was borne. None stands for an open balance brought forward."""
    borne = Allocation.objects.filter(from_entry__kind=Entry.Kind.BANK_FEE, from_entry__customer__in=list(customer_ids))
    return set(borne.exclude(to_entry__unapplied=0).values_list("to_invoice", flat=True))


def _debts_in_order(customer_id: int, named: Sequence[int]) -> list[tuple[int | None, int]]:
    """Each open invoice, or None for another debt, with its yen, in the order in which a receipt would pay them."""
    entries = Entry.objects.filter(customer=customer_id, unapplied__lt=0).order_by("pk")
    items = OpenItem.objects.filter(customer=customer_id, outstanding__gt=0).order_by("pk")
    debts: list[tuple[date, int | None, int]] = [(each.paid_on, None, -each.unapplied) for each in entries]
    debts += [(each.due_on or date.min, each.pk, each.outstanding) for each in items]

    def named_first_then_oldest(debt: tuple[date, int | None, int]) -> tuple[int, date]:
        due_on, invoice_id, _yen = debt
        place = named.index(invoice_id) if invoice_id in named else len(named)
        return place, due_on

    debts.sort(key=named_first_then_oldest)
    return [(invoice_id, yen) for _due_on, invoice_id, yen in debts]


def doubt_about(fee: int, *, customer_id: int, amount: int, paid_on: date, invoice_ids: Sequence[int]) -> Text | None:
    """Why an approver must decide this fee, or None if a clerk may book it.

    A clerk may book a usual fee that makes the transfer pay its debts exactly, but only one fee on each debt.
    """
    if not fee:
        return None
    if fee not in PaymentSettings.current().bank_fees:
        return in_both_languages(_UNUSUAL)
    if fee >= amount:
        return in_both_languages(_TOO_LARGE)
    debts = _debts_in_order(customer_id, invoice_ids)
    late: dict[int | None, int] = {
        debt.invoice_id: debt.surcharge(paid_on) for debt in open_debts([customer_id])[customer_id]
    }
    on_time, with_late = accumulate(yen for _pk, yen in debts), accumulate(yen + late.get(pk, 0) for pk, yen in debts)
    for count, totals in enumerate(zip(on_time, with_late, strict=True), start=1):
        if amount + fee in totals:
            is_first = invoices_with_a_fee([customer_id]).isdisjoint(pk for pk, _yen in debts[:count])
            return None if is_first else in_both_languages(_SECOND)
    return in_both_languages(_INCOMPLETE)
