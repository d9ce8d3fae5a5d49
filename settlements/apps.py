from typing import Any

from django.apps import AppConfig


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        from django.db.models.signals import post_save

        from billing.selectors.sources import last_renewed_before
        from common import clock
        from contracts.models import Contract
        from contracts.services.contracts import YEAR_CHECKS
        from settlements.selectors import answers
        from settlements.services.life.mid_term_edits import check_year_edit
        from settlements.services.life.papers import note_new_contract

        last_renewed_before.provide(answers.last_renewed_before)
        YEAR_CHECKS.append(lambda year, quantities: check_year_edit(year, quantities, clock.today()))

        # An import writes in bulk and sends no signal, so its contracts count as carried over.
        def contract_saved(instance: Contract, *, created: bool, **_others: Any) -> None:
            if created:
                note_new_contract(contract=instance, today=clock.today())

        post_save.connect(contract_saved, Contract, weak=False, dispatch_uid="new contracts need papers")
