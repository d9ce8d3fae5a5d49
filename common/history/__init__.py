"""Reading the audit trail in a clerk's words."""

from common.history.entries import Names, columns, entries_for, in_sentences, models_by_table
from common.history.search import with_value

__all__ = ["Names", "columns", "entries_for", "in_sentences", "models_by_table", "with_value"]
