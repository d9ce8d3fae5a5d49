"""Reading the audit trail in a clerk's words."""

from common.history.entries import Names, columns, entries_for, models_by_table

__all__ = ["Names", "columns", "entries_for", "models_by_table"]
