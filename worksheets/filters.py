from datetime import date
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from common.models import User
from common.ui.listing import DayFilter
from worksheets.models import Stage, Worksheet, WorksheetQuerySet


class PipelineFilters(django_filters.FilterSet):
    kind = django_filters.ChoiceFilter(
        label=_("Kind"),
        choices=[("new", _("New business")), ("renewal", _("Renewal or change of plan"))],
        method="of_kind",
        empty_label=_("All"),
    )
    since = DayFilter(label=_("Won or lost since"), method="open_or_closed_since")

    def of_kind(self, rows: QuerySet[Any], _name: str, kind: str) -> QuerySet[Any]:
        return rows.filter(contract__isnull=kind == "new")

    def open_or_closed_since(self, rows: QuerySet[Any], _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(Q(state=Worksheet.State.OPEN) | Q(accepted_on__gte=day) | Q(lost_on__gte=day))


class WorksheetFilters(PipelineFilters):
    name = django_filters.CharFilter(label=_("Customer or prospect"), method="search")
    stage = django_filters.ChoiceFilter(
        label=_("Stage"), choices=[("open", Worksheet.State.OPEN.label), *Stage.choices], method="at_stage"
    )
    owner = django_filters.ModelChoiceFilter(
        label=_("Salesperson"),
        queryset=User.objects.filter(pk__in=Worksheet.objects.values("owner")).order_by("username"),
        null_label=_("No salesperson"),
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("kind", "since"):
            self.filters.move_to_end(name)

    def search(self, rows: WorksheetQuerySet, _name: str, query: str) -> QuerySet[Any]:
        return rows.matching(query)

    def at_stage(self, rows: QuerySet[Any], _name: str, stage: str) -> QuerySet[Any]:
        return rows.filter(state=stage) if stage == Worksheet.State.OPEN else rows.filter(stage=stage)
