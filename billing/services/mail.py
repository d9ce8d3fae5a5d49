"""Sending issued documents by e-mail. Issuing only queues them, so a mail server's trouble never reaches a run."""

import logging
from contextlib import suppress
from datetime import timedelta
from email.utils import formataddr
from smtplib import (
    SMTPException,
    SMTPRecipientsRefused,
    SMTPResponseException,
    SMTPSenderRefused,
    SMTPServerDisconnected,
)
from ssl import SSLEOFError, SSLError

from django.core.exceptions import ImproperlyConfigured
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Invoice, InvoiceMail
from billing.selectors.mail import has_mail_server, sender, unsent_mails
from billing.services.pdfs import pdf_of
from common.errors import Refusal

logger = logging.getLogger(__name__)

State = InvoiceMail.State
Cause = InvoiceMail.Cause

# The wait after each failure. The last one repeats.
RETRY_AFTER = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 30))
# How often a message is tried before it is left to a clerk. With any other cause it is tried until it goes.
_MOST_TRIES = {Cause.ADDRESS: 1, Cause.REJECTED: 1, Cause.BROKEN_OFF: 3}
_NO_TROUBLE = {"failures": 0, "cause": "", "error": "", "retry_at": None}
_CLOSING, _SIGN_IN_FIRST, _TOO_LARGE = 421, 530, 552


@transaction.atomic
def send_again(*, invoice: Invoice) -> None:
    if not invoice.customer.invoices_by_email:
        raise Refusal(_("This customer has not asked for invoices by e-mail."))
    if invoice.cancelled:
        raise Refusal(_("This invoice has been cancelled, so it is not sent again."))
    InvoiceMail.objects.update_or_create(invoice=invoice, defaults={"state": State.WAITING, **_NO_TROUBLE})


def send_all_again() -> int:
    return unsent_mails().filter(invoice__customer__invoices_by_email=True).update(state=State.WAITING, **_NO_TROUBLE)


def stop(*, invoice: Invoice) -> None:
    unsent = InvoiceMail.objects.filter(invoice=invoice, state__in=(State.WAITING, State.FAILED, State.STOPPED))
    if not unsent.update(state=State.STOPPED, **_NO_TROUBLE):
        raise Refusal(_("This e-mail is no longer waiting to be sent."))


def stop_all() -> int:
    return unsent_mails().update(state=State.STOPPED, **_NO_TROUBLE)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def message_for(invoice: Invoice) -> EmailMessage:
    document = invoice.document
    issuer = _one_line(document.issuer.name)
    name, address = sender()
    message = EmailMessage(
        subject=_one_line(f"【{issuer}】{document.title}（No. {invoice.reference}）"),
        body=render_to_string("billing/mail.txt", {**vars(document), "invoice": invoice}),
        from_email=formataddr((_one_line(name) or issuer, address)),
        to=[invoice.customer.email],
    )
    message.attach(f"invoice-{invoice.reference}.pdf", pdf_of(invoice), "application/pdf")
    return message


def _due() -> QuerySet[InvoiceMail]:
    waiting = InvoiceMail.objects.filter(state=State.WAITING, invoice__pdf__sha256__gt="")
    if not has_mail_server():
        waiting = waiting.exclude(cause=Cause.NO_SERVER)
    return waiting.filter(Q(retry_at=None) | Q(retry_at__lte=timezone.now()))


def _reply_in(error: Exception) -> tuple[int, str] | None:
    if isinstance(error, SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
        return code, text.decode(errors="replace")
    if isinstance(error, SMTPResponseException):
        words = error.smtp_error
        return error.smtp_code, words.decode(errors="replace") if isinstance(words, bytes) else words
    return None


def _cause_of_not_connecting(error: Exception) -> Cause:
    if reply := _reply_in(error):
        return Cause.SET_UP if reply[0] >= 500 else Cause.OUTAGE
    if isinstance(error, SMTPServerDisconnected | SSLEOFError):
        return Cause.OUTAGE
    is_the_network = isinstance(error, OSError) and not isinstance(error, SSLError | SMTPException)
    return Cause.OUTAGE if is_the_network else Cause.SET_UP


def _cause_of_not_sending(error: Exception) -> Cause:
    """A reply from 500 up is final; a lower one asks us to come back."""
    reply = _reply_in(error)
    if reply is None:
        without_reply = {ImproperlyConfigured: Cause.SET_UP, Refusal: Cause.NO_PDF, ValueError: Cause.ADDRESS}
        return next((cause for kind, cause in without_reply.items() if isinstance(error, kind)), Cause.BROKEN_OFF)
    code = reply[0]
    if code < 500:
        return Cause.OUTAGE if code == _CLOSING and isinstance(error, SMTPSenderRefused) else Cause.DEFERRED
    if code == _SIGN_IN_FIRST or (isinstance(error, SMTPSenderRefused) and code != _TOO_LARGE):
        return Cause.SET_UP
    return Cause.ADDRESS if isinstance(error, SMTPRecipientsRefused) else Cause.REJECTED


def _record_failure(mails: QuerySet[InvoiceMail], cause: Cause, error: Exception) -> None:
    reply = _reply_in(error)
    words = f"{reply[0]} {reply[1]}" if reply else f"{type(error).__name__}: {error}"
    words = _one_line(words.replace("\0", ""))[:500]
    logger.warning("Could not send e-mail: %s", words)
    mails.exclude(cause=cause).update(failures=0)
    found = {"cause": cause, "error": words}
    if tries := _MOST_TRIES.get(cause):
        mails.filter(failures__gte=tries - 1).update(state=State.FAILED, retry_at=None, **found)
    mails, now = mails.filter(state=State.WAITING), timezone.now()
    *growing, longest = RETRY_AFTER
    mails.filter(failures__gte=len(growing)).update(retry_at=now + longest, **found)
    for failures, wait in reversed(list(enumerate(growing))):
        mails.filter(failures=failures).update(failures=F("failures") + 1, retry_at=now + wait, **found)


def send_next(*, after: int) -> int | None:
    """Send one message and return its invoice's id; None if there is no more to do for now.

    The caller provides the transaction. With one message in each, a crash can repeat at most one.
    """
    mail = _due().filter(pk__gt=after).select_for_update(skip_locked=True, of=["self"]).order_by("pk").first()
    if mail is None:
        return None
    invoice, this = mail.invoice, InvoiceMail.objects.filter(pk=mail.pk)
    if invoice.cancelled or not invoice.customer.invoices_by_email:
        this.update(state=State.UNWANTED, **_NO_TROUBLE)
        return invoice.pk
    try:
        connection = get_connection()
        connection.open()
    except Exception as error:
        # Every other message would wait for the same timeout.
        _record_failure(_due(), _cause_of_not_connecting(error), error)
        return None
    try:
        connection.send_messages([message_for(invoice)])
    except Exception as error:
        cause = _cause_of_not_sending(error)
        concerns_all = cause in (Cause.OUTAGE, Cause.SET_UP)
        _record_failure(_due() if concerns_all else this, cause, error)
        return None if concerns_all or cause == Cause.BROKEN_OFF else invoice.pk
    finally:
        # A message that was accepted stays sent, however the goodbye goes.
        with suppress(OSError):
            connection.close()
    if has_mail_server():
        this.update(state=State.SENT, address=invoice.customer.email, sent_at=timezone.now(), **_NO_TROUBLE)
    else:
        this.update(cause=Cause.NO_SERVER, error="EMAIL_URL names no mail server", failures=0, retry_at=None)
    return invoice.pk
