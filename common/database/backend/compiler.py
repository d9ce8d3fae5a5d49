"""Writes the SQL that Django writes, without going through every column again for the commonest query: whole rows."""

from typing import Any

from django.apps import apps
from django.db.backends.postgresql import compiler
from django.db.backends.postgresql.compiler import (
    SQLAggregateCompiler,
    SQLDeleteCompiler,
    SQLInsertCompiler,
    SQLUpdateCompiler,
)
from django.db.models import Model

__all__ = ["SQLAggregateCompiler", "SQLCompiler", "SQLDeleteCompiler", "SQLInsertCompiler", "SQLUpdateCompiler"]

# By model, and the name that its table has in the query.
_columns: dict[tuple[type[Model], str], list[Any]] = {}


class SQLCompiler(compiler.SQLCompiler):
    query: Any
    select: Any

    def _selects_whole_rows(self) -> bool:
        """Of one table, and nothing besides. A migration's models come and go, and are left to Django."""
        query = self.query
        return (
            query.default_cols
            and query.selected is None
            and not (query.select_related or query.annotation_select or query.extra_select or query.deferred_loading[0])
            and not query.combinator
            and query.model is not None
            and query.model._meta.apps is apps
            and not query.model._meta.parents
        )

    def get_select(self, with_col_aliases: bool = False) -> Any:
        if with_col_aliases or not self._selects_whole_rows():
            return super().get_select(with_col_aliases)
        model = self.query.model
        key = model, self.quote_name_unless_alias(self.query.get_initial_alias())
        if key not in _columns:
            _columns[key] = super().get_select()[0]
        columns = list(_columns[key])
        return columns, {"model": model, "select_fields": list(range(len(columns)))}, {}

    def get_order_by(self) -> Any:
        """Django first indexes all that is selected, in case the order names it. Fields' names never do."""
        if not self._selects_whole_rows():
            return super().get_order_by()
        if not all(isinstance(each, str) for each in (*self.query.order_by, *self.query.model._meta.ordering)):
            return super().get_order_by()
        selected, self.select = self.select, []
        try:
            return super().get_order_by()
        finally:
            self.select = selected
