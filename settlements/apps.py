from django.apps import AppConfig


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        from common import clock
        from contracts.services.contracts import YEAR_CHECKS
        from settlements.services.life.mid_term_edits import check_year_edit

        YEAR_CHECKS.append(lambda year, quantities: check_year_edit(year, quantities, clock.today()))
