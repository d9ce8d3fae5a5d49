"""Stored outlooks in a clerk's words and pictures."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from common import formatting
from contracts.models import ContractYear
from settlements.documents.outlooks import RemedyRow, remedy_rows, year_chart


def advice(year: ContractYear, outlook: dict[str, Any]) -> list[str]:
    return [_sentence(row) for row in remedy_rows(outlook, year.last_month)]


def _sentence(row: RemedyRow) -> str:
    if not row.charges or row.net is None:
        message = _("%(action)s: this avoids %(avoids)s.")
    elif row.charges < 0:
        message = _("%(action)s: this avoids %(avoids)s and %(charges)s in charges, so it saves %(net)s in all.")
    elif row.net < 0:
        message = _("%(action)s: this avoids %(avoids)s but adds %(charges)s in charges, so it saves %(net)s in all.")
    else:
        message = _("%(action)s: this avoids %(avoids)s but adds %(charges)s in charges, so it costs %(net)s more.")
    amounts = {"avoids": row.avoids, "charges": row.charges, "net": row.net}
    return message % {"action": row.action, **{name: formatting.yen(abs(yen or 0)) for name, yen in amounts.items()}}


def outlook_chart(year: ContractYear, outlook: dict[str, Any], *, width: int = 600, height: int = 240) -> SafeString:
    return year_chart(year.months, year.monthly or [], outlook, width=width, height=height)
