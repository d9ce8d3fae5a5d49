"""Reading the audit trail in a clerk's words."""

from common.audit.history.entries import Names, columns, entries_for, in_sentences, models_by_table
from common.audit.history.search import with_value

__all__ = ["Names", "columns", "entries_for", "in_sentences", "models_by_table", "with_value"]
