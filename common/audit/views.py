from datetime import date, datetime, time

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.accounts.roles import APPROVE, allow
from common.audit import history
from common.models import AuditEntry
from common.ui.listing import Column, DayFilter, IntegerFilter, list_page


def _kinds() -> list[tuple[str, str]]:
    return [(table, str(model._meta.verbose_name)) for table, model in history.models_by_table().items()]


class AuditFilters(django_filters.FilterSet):
    actor = django_filters.CharFilter(label=_("Who"))
    table = django_filters.ChoiceFilter(label=_("Kind of record"), choices=_kinds)
    action = django_filters.ChoiceFilter(label=_("Action"), choices=AuditEntry.Action.choices)
    row_id = IntegerFilter(label=_("Record ID"))
    since = DayFilter(label=_("From"), method="from_day")
    until = DayFilter(label=_("To"), method="to_day")
    text = django_filters.CharFilter(label=_("Contains"), method="holding")

    # Instants, since the index cannot serve a comparison of dates.
    def from_day(self, rows: QuerySet[AuditEntry], _name: str, day: date) -> QuerySet[AuditEntry]:
        return rows.filter(at__gte=timezone.make_aware(datetime.combine(day, time.min)))

    def to_day(self, rows: QuerySet[AuditEntry], _name: str, day: date) -> QuerySet[AuditEntry]:
        return rows.filter(at__lte=timezone.make_aware(datetime.combine(day, time.max)))

    def holding(self, rows: QuerySet[AuditEntry], _name: str, text: str) -> QuerySet[AuditEntry]:
        found, first_unread = history.with_value(rows, text)
        if first_unread:
            message = _(
                "Entries up to %(moment)s are found only by a whole value, such as a full name or number. "
                "To find part of one there, narrow the search by dates, user or kind of record."
            )
            self.form.notice = message % {"moment": formatting.day(first_unread.at)}
        return found


@allow(APPROVE)
def audit_trail(request: HttpRequest) -> HttpResponseBase:
    names = history.Names()
    return list_page(
        request,
        AuditEntry.objects.order_by("-id"),
        [*history.columns(names), Column(_("Record ID"), "row_id", "code")],
        title=_("Audit trail"),
        empty="",
        filters=AuditFilters,
        prepare_page=names.look_up,
    )
