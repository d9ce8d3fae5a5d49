"""This app's codes as the audit trail shows them."""

from typing import Any

from common import formatting
from common.audit.history.words import Words, in_words
from common.text import local
from settlements.domain import kind_text
from settlements.models import Settlement


@in_words(Settlement, "billed")
@in_words(Settlement, "forgiven")
def amounts_by_kind(words: Words, amounts: dict[str, int], row: dict[str, Any]) -> str:
    return ", ".join(f"{local(kind_text(kind, {}))} {formatting.yen(yen)}" for kind, yen in amounts.items())
