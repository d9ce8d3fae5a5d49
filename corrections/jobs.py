import logging
from datetime import date

from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.jobs.scheduling import Job, register
from contracts.models import Contract
from corrections.services.batches import work_on_next
from corrections.services.corrections import true_up_contract
from metering.selectors.periods import true_ups_due

logger = logging.getLogger(__name__)


def correct(today: date, cursor: int) -> int | None:
    return cursor + 1 if work_on_next(today=today) else None


def true_up(today: date, cursor: int) -> int | None:
    waiting = Contract.objects.filter(pk__in=true_ups_due().values("reading__period__contract"), pk__gt=cursor)
    contract = waiting.order_by("pk").first()
    if contract is None:
        return None
    try:
        true_up_contract(contract=contract, today=today)
    except Refusal as refusal:
        # It stays on the home page, and is tried again; the other contracts go on.
        logger.warning("Could not true up contract %s: %s", contract.number, refusal)
    return contract.pk


register(Job("true-ups", _("Issue overestimated bills again"), true_up, daily=False))
register(Job("corrections", _("Preview and apply month-wide corrections"), correct, daily=False))
