from django.apps import AppConfig


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        from billing.selectors.sources import last_renewed_before
        from common import clock
        from contracts.services.contracts import YEAR_CHECKS
        from settlements.selectors import answers
        from settlements.services.life.mid_term_edits import check_year_edit

        last_renewed_before.provide(answers.last_renewed_before)
        YEAR_CHECKS.append(lambda year, quantities: check_year_edit(year, quantities, clock.today()))
