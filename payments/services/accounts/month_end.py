"""A month's sales and receivables, and closing it. Invoices count by issue date, and entries by booking date."""

from datetime import date

from django.db import connection, transaction
from django.utils.translation import gettext as _

from billing.models import BillRun
from common.errors import Refusal
from payments.models import ClosedMonth
from payments.selectors.accounts import closing_of, receivables
from tariffs.months import Month


@transaction.atomic
def close_month(*, month: Month, today: date) -> ClosedMonth:
    """Close a month, and with it every month before."""
    if month >= Month.of(today):
        raise Refusal(_("A month can be closed only after it has ended."))
    with connection.cursor() as cursor:
        # Waits for every invoice and entry that is being written, and holds back the next.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('yakkan.closing'))")
    if closing_of(month):
        raise Refusal(_("This month is already closed."))
    if BillRun.objects.filter(state=BillRun.State.ISSUING).exists():
        raise Refusal(_("A bill run is issuing invoices. Close the month when it has finished."))
    books = receivables(month)
    if not books.agrees:
        raise Refusal(_("The receivables do not reconcile, so the month cannot be closed."))
    return ClosedMonth.objects.create(month=month, closed_on=today, closing_balance=books.closing)
