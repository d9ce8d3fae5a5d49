from typing import Any

from django.db.models import QuerySet


def lock_rows(rows: QuerySet[Any]) -> None:
    """Until the transaction ends. Rows that refer to these can still be added."""
    list(rows.select_for_update(no_key=True, of=("self",)).values_list("pk"))
