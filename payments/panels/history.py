"""This app's codes as the audit trail shows them."""

from typing import Any

from billing.models import Invoice
from common.audit.history.words import Words, in_words
from payments.models import DebitItem, Entry, IssuedPaper


@in_words(Entry, "invoice_ids")
@in_words(IssuedPaper, "invoice_ids")
@in_words(DebitItem, "invoice_ids")
def invoice_references(words: Words, ids: list[int], row: dict[str, Any]) -> str:
    return "; ".join(words.name(Invoice, pk) for pk in ids)


@in_words(IssuedPaper, "entry_ids")
def entry_names(words: Words, ids: list[int], row: dict[str, Any]) -> str:
    return "; ".join(words.name(Entry, pk) for pk in ids)
