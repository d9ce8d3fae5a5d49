"""A month's sales and receivables, and closing it. Invoices count by issue date, and entries by booking date."""

import time
from datetime import date

from django.db import OperationalError, connection, transaction
from django.utils.translation import gettext as _

from billing.models import BillRun
from common.database.timeouts import current_limits, is_timeout, limited
from common.errors import Refusal
from payments.models import ClosedMonth
from payments.selectors.accounts import closing_of, receivables
from tariffs.months import Month

_SECONDS_IN_LINE, _SECONDS_ASIDE = 0.02, 0.1


def _lock_the_books() -> None:
    """Wait for every invoice and entry that is being written, and hold back the next.

    Every receipt would queue behind it while it waits for a long import, so it keeps stepping out of the line.
    """
    limits, began = current_limits(), time.monotonic()
    while True:
        try:
            with limited(limits._replace(lock=_SECONDS_IN_LINE)), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(hashtext('yakkan.closing'))")
        except OperationalError as error:
            if not is_timeout(error) or 0 < limits.lock < time.monotonic() - began:
                raise
            time.sleep(_SECONDS_ASIDE)
        else:
            return


@transaction.atomic
def close_month(*, month: Month, today: date) -> ClosedMonth:
    """Close a month, and with it every month before."""
    if month >= Month.of(today):
        raise Refusal(_("A month can be closed only after it has ended."))
    _lock_the_books()
    if closing_of(month):
        raise Refusal(_("This month is already closed."))
    if BillRun.objects.filter(state=BillRun.State.ISSUING).exists():
        raise Refusal(_("A bill run is issuing invoices. Close the month when it has finished."))
    books = receivables(month)
    if not books.agrees:
        raise Refusal(_("The receivables do not reconcile, so the month cannot be closed."))
    return ClosedMonth.objects.create(month=month, closed_on=today, closing_balance=books.closing)
