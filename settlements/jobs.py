from collections.abc import Callable
from contextlib import suppress
from datetime import date

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from common.jobs.scheduling import Job, register
from contracts.domain import UnreadableVersion
from contracts.models import ContractYear
from settlements.services.life import moves, renewals
from settlements.services.settling import forecasts, proposals


def _next_chunk(years: QuerySet[ContractYear], work: Callable[..., object], today: date, cursor: int) -> int | None:
    ids = list(years.filter(pk__gt=cursor).order_by("pk").values_list("pk", flat=True)[: settings.RUN_CHUNK_SIZE])
    if not ids:
        return None
    try:
        work(years=ContractYear.objects.filter(pk__among=ids), today=today)
    except UnreadableVersion:
        # The work is atomic. The years that need that version wait, as Home says, and the others go on.
        for pk in ids:
            with suppress(UnreadableVersion):
                work(years=ContractYear.objects.filter(pk=pk), today=today)
    return ids[-1]


def renew(today: date, cursor: int) -> int | None:
    return _next_chunk(renewals.expired_years(today), renewals.renew_automatically, today, cursor)


def forward(today: date, cursor: int) -> int | None:
    return moves.forward_next(after=cursor, today=today)


def settle(today: date, cursor: int) -> int | None:
    return _next_chunk(proposals.years_to_settle(today), proposals.propose, today, cursor)


def forecast(today: date, cursor: int) -> int | None:
    if not cursor:
        forecasts.drop_ended_forecasts(today=today)
    return _next_chunk(forecasts.running_years(today), forecasts.refresh_forecasts, today, cursor)


register(Job("forwarding", _("Change the addresses of those who have moved out"), forward, daily=False))
register(Job("renewals", _("Renew contracts whose term has ended"), renew))
register(Job("settlements", _("Propose settlements"), settle))
register(Job("forecasts", _("Refresh the forecast"), forecast))
