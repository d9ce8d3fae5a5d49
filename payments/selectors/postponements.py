"""The deadlines that the ledger should go by, given the postponements in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from billing.domain.postponing import put_off
from billing.models import Invoice
from contracts.domain import is_readable
from contracts.models import TariffVersion
from payments.models import BillPart, Postponement


class Deadlines(NamedTuple):
    """An invoice's parts in order, and the day on which each should fall due. An unsaved part is the whole invoice."""

    invoice_id: int
    number: int
    parts: list[BillPart]
    days: list[date]


def deadlines_to_change(customer_ids: Iterable[int]) -> Iterator[Deadlines]:
    """These customers' invoices for which the ledger has another deadline than it should."""
    extensions = [(each.last_number, each.extension) for each in Postponement.objects.in_force()]
    invoices = Invoice.objects.live().filter(customer__among=list(customer_ids), total__gt=0, due_on__isnull=False)
    stored = defaultdict(list)
    for part in BillPart.objects.filter(invoice__in=invoices).order_by("-later", "pk"):
        stored[part.invoice_id].append(part)
    rows = invoices.order_by("number").values_list(
        "pk", "number", "customer", "month", "total", "due_on", "tariff_version"
    )
    tariffs = {each.pk: each.tariff for each in TariffVersion.objects.all() if is_readable(each.tariff)}
    for pk, number, customer_id, month, total, due_on, version_id in rows:
        assert due_on
        parts = stored[pk] or [BillPart(invoice_id=pk, due_on=due_on, amount=total, later=0)]
        since_issue = [extension for last_number, extension in extensions if number <= last_number]
        days: list[date] = []
        for part in parts:
            # Parts are paid in order, so none falls due before an earlier one.
            printed = part.printed_due_on or part.due_on
            days.append(max([put_off(since_issue, customer_id, month, printed, tariffs.get(version_id)), *days]))
        if days != [part.due_on for part in parts]:
            yield Deadlines(pk, number, parts, days)


def put_off_days(invoice_ids: Iterable[int]) -> dict[int, dict[date, date]]:
    """By invoice: each printed deadline that has been put off since, and the day that holds instead."""
    parts = BillPart.objects.filter(invoice__among=list(invoice_ids), printed_due_on__isnull=False)
    found: dict[int, dict[date, date]] = defaultdict(dict)
    for pk, printed, day in parts.order_by("-later").values_list("invoice", "printed_due_on", "due_on"):
        assert printed
        found[pk][printed] = day
    return found
