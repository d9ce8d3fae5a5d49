"""This app's codes as the audit trail shows them."""

from typing import Any

from billing.models import Invoice, PendingCharge
from common.audit.history.words import Words, in_words
from common.text import local
from tariffs import wording


@in_words(Invoice, "number")
def invoice_reference(words: Words, number: int, row: dict[str, Any]) -> str:
    return str(Invoice(number=number))


@in_words(PendingCharge, "key")
def line_name(words: Words, key: str, row: dict[str, Any]) -> str:
    return local(wording.LINES[key]) if key in wording.LINES else key
