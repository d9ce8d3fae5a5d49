"""The demo's worst payer, reminded and given notice of a cut-off."""

from collections.abc import Iterator
from datetime import date, timedelta

from common.accounts.roles import Role
from common.audit import acting_as
from contracts.models import Customer
from demo.services.money import WORST_PAYER
from payments.models import Reminder
from payments.models.reminders import NOTICES, Stage
from payments.services.ledger.reminders import pdf_of, send_reminders


def remind(today: date) -> None:
    """The other debtors' reminders are left for the visitor to send."""
    debtor = Customer.objects.get(name=WORST_PAYER)
    with acting_as(Role.CLERK):
        send_reminders(stage=Stage.FIRST, customer_ids=[debtor.pk], today=today - timedelta(30))
        send_reminders(stage=Stage.NOTICE, customer_ids=[debtor.pk], today=today - timedelta(2))


def notice_samples() -> Iterator[tuple[str, bytes]]:
    for notice in Reminder.objects.filter(stage__in=NOTICES).order_by("pk"):
        yield notice.file_name, pdf_of(notice)
