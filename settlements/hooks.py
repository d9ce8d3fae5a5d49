"""What this app adds to those below it."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common import clock
from common.approvals import queues
from contracts.services.contracts import YEAR_CHECKS
from settlements.models import Settlement
from settlements.services.life.mid_term import check_year_edit

YEAR_CHECKS.append(lambda year, quantities: check_year_edit(year, quantities, clock.today()))
queues.register(
    queues.Queue(
        _("Settlements awaiting approval"),
        lambda: Settlement.objects.filter(state=Settlement.State.PROPOSED),
        lambda: f"{reverse('settlements')}?state=proposed",
    )
)
