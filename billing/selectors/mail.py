"""How mail is set up, and which messages have not gone."""

import re

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet

from billing.models import InvoiceMail

_KEEP_IT_HERE = tuple(f"django.core.mail.backends.{name}.EmailBackend" for name in ("filebased", "console", "dummy"))
_SENDER = re.compile(r"(?:(?P<name>[^<>]*)<)?\s*(?P<address>[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+)\s*(?(name)>)", re.ASCII)


def has_mail_server() -> bool:
    return settings.EMAIL_BACKEND not in _KEEP_IT_HERE


def sender() -> tuple[str, str]:
    """The name, which may be empty, and the address. `parseaddr` would take the comma of "Co., Ltd." for a list."""
    found = _SENDER.fullmatch(settings.DEFAULT_FROM_EMAIL.strip())
    if not found:
        raise ImproperlyConfigured("YAKKAN_MAIL_FROM must be an address, or Name <address>")
    return (found["name"] or "").strip().strip('"'), found["address"]


def unsent_mails() -> QuerySet[InvoiceMail]:
    return InvoiceMail.objects.exclude(error="").filter(invoice__cancelled=False)
