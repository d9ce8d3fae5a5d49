"""Putting off chosen customers' deadlines, and withdrawing that. No issued document changes."""

import re
import unicodedata
from copy import copy
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, OuterRef, Q, Subquery, Sum
from django.utils.translation import gettext as _

from billing.models import OpenItem, Revision
from billing.models.invoices import NUMBER_SERIES
from common.approvals import may_give_up_money, trial
from common.database.numbering import last_drawn
from common.errors import Refusal
from common.imports.importing import batches
from common.models import User
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from payments.models import BillPart, Postponement
from payments.selectors.postponements import deadlines_to_change
from payments.services.ledger.allocation import lock_customers
from payments.services.ledger.entries import CUSTOMERS_AT_ONCE, first_open_day
from payments.services.ledger.late_charges import invoice_former_holders, update_late_charges
from payments.services.ledger.notices import late_charges_of

MOST_MONTHS, MOST_DAYS = 24, 730
_NUMBERS_NAMED = 20


class Outcome(NamedTuple):
    """What it does to the invoices already issued."""

    customer_ids: list[int]
    invoices: int
    still_open: int
    late_charge_change: int


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s,、]+", unicodedata.normalize("NFKC", text)) if word]


def _chosen_customers(postponement: Postponement) -> list[int]:
    """Those who are named, and those whose postal code begins so."""
    numbers, prefixes = _words(postponement.customer_numbers), _words(postponement.postal_prefixes)
    if not numbers and not prefixes:
        raise Refusal(_("Enter customer numbers, postal codes, or both."), field="customer_numbers")
    named = dict(Customer.objects.filter(number__in=numbers).values_list("number", "pk"))
    if unknown := [number for number in numbers if number not in named]:
        message = _("No customer has these numbers: %(numbers)s") % {"numbers": " ".join(unknown[:_NUMBERS_NAMED])}
        raise Refusal(message, field="customer_numbers")
    chosen = set(named.values())
    for prefix in prefixes:
        digits = prefix.removeprefix("〒").replace("-", "")
        if not re.fullmatch("[0-9]{1,7}", digits):
            message = _("%(prefix)s is not the beginning of a postal code.")
            raise Refusal(message % {"prefix": prefix}, field="postal_prefixes")
        written = f"{digits[:3]}-{digits[3:]}".rstrip("-")
        there = Customer.objects.filter(Q(postal_code__startswith=written) | Q(postal_code__startswith=digits))
        if not (found := list(there.values_list("pk", flat=True))):
            message = _("No customer's postal code begins with %(prefix)s.")
            raise Refusal(message % {"prefix": prefix}, field="postal_prefixes")
        chosen.update(found)
    return sorted(chosen)


def _check_terms(postponement: Postponement, today: date) -> None:
    for names in (("due_from", "due_to"), ("first_month", "last_month")):
        first, last = (getattr(postponement, name) for name in names)
        if (first is None) != (last is None) or (first and first > last):
            raise Refusal(_("Enter both ends of the range, the earlier one first."), field=names[1])
    if not postponement.due_from and not postponement.first_month:
        raise Refusal(_("Enter a range of deadlines, of reading months, or both."), field="due_from")
    months, days, until = postponement.months or 0, postponement.days or 0, postponement.until
    if bool(months or days) == bool(until):
        raise Refusal(_("Enter either how long to put them off, or the day to put them off to."), field="months")
    if months > MOST_MONTHS or days > MOST_DAYS or (until and (until - today).days > MOST_DAYS):
        field = "until" if until else "months" if months > MOST_MONTHS else "days"
        raise Refusal(_("A deadline can be put off by two years at most."), field=field)
    if until and postponement.due_from and until <= postponement.due_from:
        raise Refusal(_("This day is not later than any of the chosen deadlines."), field="until")


def _move_deadlines(customer_ids: list[int]) -> list[int]:
    """Returns the ids of the invoices whose deadlines moved."""
    changed = list(deadlines_to_change(customer_ids))
    invoice_ids, parts = [each.invoice_id for each in changed], []
    for each in changed:
        for part, day in zip(each.parts, each.days, strict=True):
            printed = part.printed_due_on or part.due_on
            part.pk, part.due_on, part.printed_due_on = None, day, None if day == printed else printed
            parts.append(part)
    BillPart.objects.filter(invoice__among=invoice_ids).delete()
    BillPart.objects.bulk_create(parts, batch_size=2000)
    last_day = BillPart.objects.filter(invoice=OuterRef("pk")).order_by("-due_on").values("due_on")[:1]
    OpenItem.objects.filter(pk__among=invoice_ids).update(due_on=Subquery(last_day))
    return invoice_ids


def _outdate_drafts() -> None:
    """A draft shows its deadline, so it must be made again."""
    Revision.objects.filter(pk=Revision.SHARED).update(number=F("number") + 1)


def _follow(postponement: Postponement, today: date) -> Outcome:
    """Bring the ledger, the late charges and the drafts into line with the postponements now in force."""
    invoices = still_open = late_charge_change = 0
    for some in batches(postponement.customer_ids, CUSTOMERS_AT_ONCE):
        before = late_charges_of(some).total()
        moved = _move_deadlines(list(some))
        update_late_charges(moved)
        invoices += len(moved)
        still_open += OpenItem.objects.filter(pk__among=moved).aggregate(yen=Sum("outstanding", default=0))["yen"]
        late_charge_change += late_charges_of(some).total() - before
    _outdate_drafts()
    invoice_former_holders(today=first_open_day(today), customer_ids=postponement.customer_ids)
    return Outcome(postponement.customer_ids, invoices, still_open, late_charge_change)


def _require_approver() -> None:
    if not may_give_up_money():
        raise Refusal(_("Only an approver can decide this."))


@transaction.atomic
def postpone(*, postponement: Postponement, user: User, today: date) -> Outcome:
    _require_approver()
    postponement.customer_ids = _chosen_customers(postponement)
    _check_terms(postponement, today)
    lock_customers(postponement.customer_ids)
    postponement.last_number = last_drawn(NUMBER_SERIES)
    # Sent twice, it would move the deadlines twice.
    if any(each.reason == postponement.reason and _is_same(each, postponement) for each in _in_force_since(today)):
        raise Refusal(_("The same postponement has already been entered today."))
    postponement.holidays = sorted(the_utility().extra_holidays)
    postponement.decided_by, postponement.decided_on = user, today
    postponement.save()
    return _follow(postponement, today)


def _in_force_since(day: date) -> list[Postponement]:
    return list(Postponement.objects.in_force().filter(decided_on__gte=day))


def _is_same(one: Postponement, other: Postponement) -> bool:
    names = ("customer_ids", "due_from", "due_to", "first_month", "last_month", "months", "days", "until")
    return all(getattr(one, name) == getattr(other, name) for name in names)


def preview_postponement(*, postponement: Postponement, user: User, today: date) -> Outcome:
    with trial():
        return postpone(postponement=copy(postponement), user=user, today=today)


@transaction.atomic
def withdraw_postponement(*, postponement: Postponement, today: date) -> Outcome:
    """Each invoice goes back to the deadline that it printed. One that printed the later day keeps it."""
    _require_approver()
    lock_customers(postponement.customer_ids)
    if not Postponement.objects.in_force().filter(pk=postponement.pk).update(withdrawn_on=today):
        raise Refusal(_("This postponement has already been withdrawn."))
    return _follow(postponement, today)


def preview_withdrawal(*, postponement: Postponement, today: date) -> Outcome:
    with trial():
        return withdraw_postponement(postponement=postponement, today=today)


def share_postponements(*, duplicate: Customer, survivor: Customer) -> None:
    """Two records were one customer, so what was granted to either holds for all their invoices."""
    granted = list(Postponement.objects.in_force().filter(customer_ids__overlap=[duplicate.pk, survivor.pk]))
    for postponement in granted:
        postponement.customer_ids = sorted({*postponement.customer_ids, survivor.pk})
        postponement.save(update_fields=["customer_ids"])
    if granted:
        update_late_charges(_move_deadlines([survivor.pk]))
        _outdate_drafts()
