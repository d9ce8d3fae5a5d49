from datetime import date
from typing import Any

from django.apps import AppConfig


class CorrectionsConfig(AppConfig):
    name = "corrections"

    def ready(self) -> None:
        from contracts.models import Contract
        from corrections.services.corrections import reprice_prorated_bills
        from settlements.services.life.signals import period_reason_changed

        def reprice(*, contract: Contract, since: date, reason: str, today: date, **_signal: Any) -> None:
            reprice_prorated_bills(contract=contract, since=since, reason=reason, today=today)

        period_reason_changed.connect(reprice, weak=False, dispatch_uid="reprice")
