from django.db import transaction

from billing.services.prices import install_known_subsidies
from contracts.models import TariffVersion
from contracts.services.tariffs import install_tariffs
from tariffs.files import shipped_sources


@transaction.atomic
def install_reference_data() -> None:
    """Only into a new database: what a utility has since removed or replaced must not come back."""
    if not TariffVersion.objects.exists():
        install_tariffs(sources=list(shipped_sources().values()))
        install_known_subsidies()
