"""Searching the audit trail's values, in a time that does not grow with the trail."""

import re

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Q, QuerySet

from common.models import AUDITED_VALUES, AuditEntry

# No index serves a part of a value, so that is looked for in the newest entries only.
READ_THROUGH = 20_000


def with_value(entries: QuerySet[AuditEntry], text: str) -> tuple[QuerySet[AuditEntry], AuditEntry | None]:
    """The entries that hold the text, and the newest of those in which only whole values were compared."""
    first_unread = entries.order_by("-id").only("at")[READ_THROUGH : READ_THROUGH + 1].first()
    in_part = entries.filter(changes__icontains=text)
    if first_unread is None:
        return in_part, None
    is_whole = Q(values__contains=[text])
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        is_whole |= Q(values__contains=[int(text)])
    whole = AuditEntry.objects.alias(values=AUDITED_VALUES).filter(is_whole).values("id")
    found = in_part.filter(id__gt=first_unread.id).order_by().values("id").union(whole)
    # As an array, or PostgreSQL would walk the whole trail from its newest end, hoping for an early match.
    return entries.filter(id__among=ArraySubquery(found)), first_unread
