"""An account of a file as lines of text."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from common.tables.account import Account


def told(account: Account) -> Iterator[str]:
    for sheet in account.sheets:
        if sheet.is_read:
            yield _("Read sheet “%(sheet)s”.") % {"sheet": sheet.name}
        else:
            yield _("Left sheet “%(sheet)s”: %(why)s") % {"sheet": sheet.name, "why": sheet.why_left}
    headings = account.layout.headings if account.layout else []
    if read := [f"{heading.letter} {heading.name} → {heading.key}" for heading in headings if heading.key]:
        yield _("Read columns: %(columns)s.") % {"columns": ", ".join(read)}
    for heading in (heading for heading in headings if not heading.key):
        line = _("Left column %(column)s: %(why)s") % {
            "column": f"{heading.letter} {heading.name}",
            "why": heading.note,
        }
        candidates = _("It may be: %(fields)s.") % {"fields": ", ".join(heading.candidates)}
        yield f"{line} {candidates}" if heading.candidates else line
    if account.rows_read:
        rows = {"count": f"{account.rows_read:,}", "first": account.first_row, "last": account.last_row}
        yield _("Read rows %(first)s-%(last)s: %(count)s of data.") % rows
    for run in account.left_rows:
        yield _("Left rows %(rows)s: %(why)s") % {"rows": run.span, "why": run.why}
    if unlisted := account.left_count - sum(run.last - run.first + 1 for run in account.left_rows):
        yield _("Left %(count)s more rows.") % {"count": f"{unlisted:,}"}
