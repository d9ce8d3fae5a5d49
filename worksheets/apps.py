from django.apps import AppConfig


class WorksheetsConfig(AppConfig):
    name = "worksheets"

    def ready(self) -> None:
        from settlements.selectors.sources import negotiation_of_contract
        from worksheets.models import Worksheet

        negotiation_of_contract.provide(Worksheet.objects.to_resume)
