"""Sending issued documents by e-mail. Issuing only queues them, so a mail server's trouble never reaches a run."""

import logging
from contextlib import suppress
from datetime import timedelta
from email.utils import formataddr
from smtplib import SMTPRecipientsRefused, SMTPResponseException

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Invoice, InvoiceMail
from billing.services.pdfs import pdf_of
from common.errors import Refusal

logger = logging.getLogger(__name__)

# The wait after each failure. One more failure leaves the message to a clerk.
RETRY_AFTER = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 1440))


@transaction.atomic
def send_again(*, invoice: Invoice) -> None:
    if not invoice.customer.invoices_by_email:
        raise Refusal(_("This customer has not asked for invoices by e-mail."))
    if invoice.cancelled:
        raise Refusal(_("This invoice has been cancelled, so it is not sent again."))
    afresh = {"state": InvoiceMail.State.WAITING, "failures": 0, "error": "", "retry_at": None}
    InvoiceMail.objects.update_or_create(invoice=invoice, defaults=afresh)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def message_for(invoice: Invoice) -> EmailMessage:
    document = invoice.document
    issuer = _one_line(document.issuer.name)
    message = EmailMessage(
        subject=_one_line(f"【{issuer}】{document.title}（No. {invoice.reference}）"),
        body=render_to_string("billing/mail.txt", {**vars(document), "invoice": invoice}),
        from_email=formataddr((issuer, settings.DEFAULT_FROM_EMAIL)),
        to=[invoice.customer.email],
    )
    message.attach(f"invoice-{invoice.reference}.pdf", pdf_of(invoice), "application/pdf")
    return message


def _due() -> QuerySet[InvoiceMail]:
    waiting = InvoiceMail.objects.filter(state=InvoiceMail.State.WAITING, invoice__pdf__sha256__gt="")
    return waiting.filter(Q(retry_at=None) | Q(retry_at__lte=timezone.now()))


def _record_failure(mails: QuerySet[InvoiceMail], error: Exception) -> None:
    cause = f"{type(error).__name__}: {error}"[:500]
    logger.warning("Could not send e-mail: %s", cause)
    mails.filter(failures__gte=len(RETRY_AFTER)).update(state=InvoiceMail.State.FAILED, error=cause, retry_at=None)
    for failures, wait in reversed(list(enumerate(RETRY_AFTER))):
        mails.filter(failures=failures).update(failures=failures + 1, error=cause, retry_at=timezone.now() + wait)


def send_next(*, after: int) -> int | None:
    """Send one message and return its invoice's id; None if there is no more to do for now.

    The caller provides the transaction. With one message in each, a crash can repeat at most one.
    """
    mail = _due().filter(pk__gt=after).select_for_update(skip_locked=True, of=["self"]).order_by("pk").first()
    if mail is None:
        return None
    invoice, this = mail.invoice, InvoiceMail.objects.filter(pk=mail.pk)
    if invoice.cancelled or not invoice.customer.invoices_by_email:
        this.update(state=InvoiceMail.State.UNWANTED, error="", retry_at=None)
        return invoice.pk
    try:
        connection = get_connection()
        connection.open()
    except Exception as error:
        # Every other message would wait for the same timeout.
        _record_failure(_due(), error)
        return None
    try:
        connection.send_messages([message_for(invoice)])
    except Exception as error:
        _record_failure(this, error)
        server_is_there = isinstance(error, SMTPRecipientsRefused | SMTPResponseException | Refusal | ValueError)
        return invoice.pk if server_is_there else None
    finally:
        # A message that was accepted stays sent, however the goodbye goes.
        with suppress(OSError):
            connection.close()
    this.update(
        state=InvoiceMail.State.SENT, address=invoice.customer.email, sent_at=timezone.now(), error="", retry_at=None
    )
    return invoice.pk
