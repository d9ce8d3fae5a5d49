from django.apps import AppConfig
from django.db.models.signals import pre_save
from django.urls import reverse


class WorksheetsConfig(AppConfig):
    name = "worksheets"

    def ready(self) -> None:
        from contracts.selectors.sources import negotiation_url
        from contracts.services.dossiers import handed_over
        from settlements.selectors.sources import negotiation_of_contract
        from worksheets.models import Worksheet
        from worksheets.services.dossiers import carry_dossiers
        from worksheets.services.negotiations import hand_over_negotiations
        from worksheets.services.prices import OfferedPricesRequest  # noqa: F401 (it registers its kind)

        negotiation_of_contract.provide(Worksheet.objects.to_resume)
        negotiation_url.provide(lambda dossier: reverse("negotiation-by-dossier", args=[dossier.pk]))
        pre_save.connect(carry_dossiers, sender=Worksheet)
        handed_over.connect(hand_over_negotiations)
