from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.text import local
from contracts.domain import as_unreadable
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from metering.models import HourlyMaximum
from metering.selectors.periods import has_contract_month
from tariffs.months import Month

Figure = tuple[int | None, str]


def maximum_problem(catalog: Catalog, contract: Contract, month: Month, volume: int | None, source: str) -> str | None:
    tariff = catalog.nearest(contract.tariff_code, min(month.last_day, contract.ends_on or date.max))
    # What a load meter showed can be recorded without the tariff's rules.
    unreadable = as_unreadable(tariff)
    rules = None if unreadable else tariff.settlement
    if not (rules or unreadable) or not has_contract_month(contract, month):
        return _("This contract has no hourly maximum in that month.")
    if source == HourlyMaximum.Source.FAILED and volume is not None:
        return _("Leave the figure empty when the month has none.")
    if source == HourlyMaximum.Source.AGREED and unreadable:
        return local(unreadable.reason)
    if source == HourlyMaximum.Source.AGREED and rules and not rules.agreed_figure_clause:
        return _("Under this tariff a month whose load meter failed has no figure, not an agreed one.")
    return None


@transaction.atomic
def set_hourly_maxima(*, figures: Mapping[tuple[int, Month], Figure]) -> dict[tuple[int, Month], str]:
    """Set figures by contract and contract month, removing empty ones. Returns what is wrong; then none is saved."""
    catalog, contracts = Catalog(), Contract.objects.in_bulk({contract_id for contract_id, _month in figures})
    problems = {
        (contract_id, month): problem
        for (contract_id, month), figure in figures.items()
        if (problem := maximum_problem(catalog, contracts[contract_id], month, *figure))
    }
    if problems:
        return problems
    kept = []
    for (contract_id, month), (volume, source) in figures.items():
        if volume is None and source != HourlyMaximum.Source.FAILED:
            HourlyMaximum.objects.filter(contract=contract_id, month=month).delete()
        else:
            kept.append(HourlyMaximum(contract_id=contract_id, month=month, volume=volume, source=source))
    HourlyMaximum.objects.bulk_create(
        kept,
        2000,
        update_conflicts=True,
        unique_fields=["contract", "month"],
        update_fields=["volume", "source", "from_load"],
    )
    return {}
