"""A clerk's own figure for a declared quantity, where the load is missing or wrong."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from metering.models import HourlyMaximum
from metering.services.maxima import Figure, maximum_problem
from settlements.models import EnteredActual
from settlements.services.settling.proposals import propose_for_contracts
from tariffs.months import Month


@transaction.atomic
def enter_actuals(*, contract: Contract, month: Month, figures: Mapping[str, Figure], today: date) -> None:
    """Set figures by quantity, on the terms of an hourly maximum. An empty one is removed, so the load counts again."""
    catalog = Catalog()
    for name, (volume, source) in figures.items():
        if volume is None and source != HourlyMaximum.Source.FAILED:
            EnteredActual.objects.filter(contract=contract, month=month, quantity=name).delete()
            continue
        if not any(name in version.quantities for version in catalog.readable(contract.tariff_code)):
            raise Refusal(_("This name is not known here."), field=name)
        if problem := maximum_problem(catalog, contract, month, volume, source):
            raise Refusal(problem, field=name)
        EnteredActual.objects.update_or_create(
            contract=contract, month=month, quantity=name, defaults={"volume": volume, "source": source}
        )
    propose_for_contracts(contract_ids=[contract.pk], today=today)
