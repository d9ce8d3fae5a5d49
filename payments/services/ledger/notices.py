"""Money that has come is booked at once. If that costs the utility a late charge, an approver is told the yen."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from django.db.models import Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, PendingCharge
from common.approvals import Figure, Preview, Request, Subject
from common.approvals import services as approvals
from common.audit import named_actor
from common.models import User
from common.text import in_both_languages
from contracts.domain import is_readable
from contracts.models import Customer, TariffVersion
from payments.models import Allocation, DebitBatch, Entry
from payments.selectors.bill_parts import bill_parts
from payments.services.ledger.late_charges import late_charge_owed, payments_by_invoice, terms_of
from tariffs.late import Payment

CUSTOMERS_SHOWN = 20
_CAUSES = {
    "receipt": _("A receipt was entered after one with a later date, and now pays first. If it is wrong, reverse it."),
    "debit": _("The debit date was after the deadline. That counts as the utility's delay, and bears no late charge."),
}


@dataclass
class LateChargeLost(Request):
    """Each of `rows` is a customer's name, with the yen before and after. The nameless one sums up the others."""

    cause: str
    about: list[str]
    rows: list[tuple[str, int, int]]

    kind = "late-charge-lost"
    label = _("A late charge was lowered")
    is_notice = True

    def subject(self) -> Subject:
        return Subject(*self.about)

    def preview(self, today: date) -> Preview:
        one, others = _("Late charge of %(customer)s"), in_both_languages(_("Late charges of other customers"))
        figures = (Figure(in_both_languages(one, customer=name) if name else others, *yen) for name, *yen in self.rows)
        return Preview((in_both_languages(_CAUSES[self.cause]),), tuple(figures))

    def carry_out(self, user: User, today: date) -> None:
        """It has happened already."""


def _lowered_rows(before: Mapping[int, int], after: Counter[int]) -> list[tuple[str, int, int]]:
    lowered = Customer.objects.filter(pk__in=[pk for pk, yen in before.items() if after[pk] < yen])
    return [(str(customer), before[customer.pk], after[customer.pk]) for customer in lowered.order_by("pk")]


def _largest_loss_first(row: tuple[str, int, int]) -> tuple[bool, int]:
    """A sort key. The nameless row, which sums up other customers, comes last."""
    name, before, after = row
    return not name, after - before


def _notify_approvers(cause: str, subject: Subject, rows: list[tuple[str, int, int]], today: date) -> None:
    """A large file is booked in parts, which join one notice."""
    if earlier := approvals.waiting(LateChargeLost.kind, subject.key).select_for_update().first():
        rows = [*earlier.details["rows"], *rows]
    rows = sorted(rows, key=_largest_loss_first)
    if rest := rows[CUSTOMERS_SHOWN:]:
        rest_before = sum(before for _name, before, _after in rest)
        rest_after = sum(after for _name, _before, after in rest)
        rows[CUSTOMERS_SHOWN:] = [("", rest_before, rest_after)]
    notice = LateChargeLost(cause, list(subject), rows)
    if earlier:
        approvals.update_notice(approval=earlier, request=notice, preview=notice.preview(today))
    else:
        approvals.ask(request=notice, preview=notice.preview(today), user=None, today=today)


def late_charges_of(customer_ids: Iterable[int]) -> Counter[int]:
    """All that have been worked out, billed or not."""
    charges = PendingCharge.objects.filter(owed_by__in=list(customer_ids), late_for__isnull=False)
    return Counter(dict(charges.values_list("owed_by").annotate(Sum("amount"))))


def report_earlier_receipts(receipts: list[Entry], *, before: Counter[int], today: date) -> None:
    """`before` is what `late_charges_of` gave before they were booked."""
    after = late_charges_of(before)
    if not (rows := _lowered_rows(before, after)):
        return
    first = next(each for each in receipts if after[each.customer_id] < before[each.customer_id])
    several_customers = len(rows) > 1
    name = f"{first.customer}{' …' if several_customers else ''} ({named_actor()})"
    url = reverse("entries") if several_customers else first.get_absolute_url()
    _notify_approvers("receipt", Subject(f"receipt:{first.pk}", name, url), rows, today)


def report_delayed_debits(batch_id: int, receipts: list[Entry], *, today: date) -> None:
    """Whoever chose the debit date waived what these booked receipts would otherwise have cost."""
    paid = Allocation.objects.filter(from_entry__in=[each.pk for each in receipts]).values("to_invoice")
    bills = list(Invoice.objects.bills().filter(pk__in=paid).annotate(terms=bill_parts()).defer("content"))
    versions = TariffVersion.objects.in_bulk({bill.tariff_version_id for bill in bills})
    payments = payments_by_invoice([bill.pk for bill in bills])
    before: Counter[int] = Counter()
    after: Counter[int] = Counter()
    for bill in bills:
        if is_readable(tariff := versions[bill.tariff_version_id].tariff):
            terms = terms_of(bill.charge, bill.due_on, bill.terms)
            parts = [Payment(max(bill.charge - bill.total, 0), date.min), *payments[bill.pk]]
            unmarked = [part._replace(debit_delayed_by_utility=False) for part in parts]
            before[bill.customer_id] += late_charge_owed(tariff, terms, unmarked).amount
            after[bill.customer_id] += late_charge_owed(tariff, terms, parts).amount
    if rows := _lowered_rows(before, after):
        batch = DebitBatch.objects.defer("content").get(pk=batch_id)
        name = f"{_('Direct debit request')} {batch.debit_on}"
        _notify_approvers("debit", Subject(f"debit:{batch.pk}", name, batch.get_absolute_url()), rows, today)
