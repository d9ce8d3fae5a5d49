"""Keeping a period's usage in step with its readings, its meters' factors and its tariff."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from common.errors import refusing
from metering.models import Period
from metering.selectors.sources import is_invoiced
from metering.selectors.usage import counted

BILLED = {"period_is_billed": _("An invoice has been issued on this reading, so correct it from that invoice's page.")}


def total_periods(*, period_ids: Iterable[int]) -> None:
    """The database refuses to change one that is billed."""
    for period, _readings, usage in counted(period_ids):
        if period.usage != usage.total:
            Period.objects.filter(pk=period.pk).update(usage=usage.total)


def total_unbilled_periods(*, supply_point_ids: Iterable[int]) -> None:
    read = Period.objects.filter(supply_point__in=list(supply_point_ids), usage__isnull=False, billed_elsewhere=False)
    with refusing(BILLED):
        total_periods(period_ids=read.exclude(is_invoiced("pk")).values_list("pk", flat=True))
