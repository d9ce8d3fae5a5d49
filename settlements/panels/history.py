"""This app's codes as the audit trail shows them."""

from typing import Any

from billing.panels.history import line_name
from common import formatting
from common.audit.history.words import Words, in_words
from settlements.models import Settlement


@in_words(Settlement, "billed")
@in_words(Settlement, "forgiven")
def amounts_by_kind(words: Words, amounts: dict[str, int], row: dict[str, Any]) -> str:
    return ", ".join(f"{line_name(words, kind, row)} {formatting.yen(yen)}" for kind, yen in amounts.items())
