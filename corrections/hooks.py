"""What this app adds to those below it."""

from datetime import date
from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.approvals import queues
from contracts.models import Contract
from corrections.models import Correction
from corrections.services.corrections import reprice_prorated_bills
from settlements.services.life.signals import period_reason_changed


@receiver(period_reason_changed)
def reprice(*, contract: Contract, since: date, reason: str, today: date, **_signal: Any) -> None:
    reprice_prorated_bills(contract=contract, since=since, reason=reason, today=today)


queues.register(
    queues.Queue(
        _("Corrections awaiting approval"),
        lambda: Correction.objects.filter(state=Correction.State.PROPOSED),
        lambda: reverse("corrections"),
    )
)
