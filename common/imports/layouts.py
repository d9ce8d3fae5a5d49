"""The columns that clerks have chosen, remembered for each kind of import and layout of file."""

from collections.abc import Mapping

from common.models import RememberedLayout, User
from common.tables import Choices, Layout
from common.tables.account import HiddenRows


def remembered_choices(kind: str, *, sheet: str = "", hidden_rows: HiddenRows = "") -> Choices:
    """A sheet and hidden rows are a matter of one file, and are never remembered."""
    return Choices(dict(RememberedLayout.objects.filter(kind=kind).values_list("key", "columns")), sheet, hidden_rows)


def remember(*, kind: str, layout: Layout, columns: Mapping[str, str], user: User) -> None:
    headings = ", ".join(heading.name for heading in layout.headings)[:255]
    RememberedLayout.objects.update_or_create(
        kind=kind, key=layout.key, defaults={"headings": headings, "columns": dict(columns), "chosen_by": user}
    )


def forget(*, kind: str, key: str) -> None:
    RememberedLayout.objects.filter(kind=kind, key=key).delete()
