from collections.abc import Mapping

from django.db import transaction
from django.utils.translation import gettext as _

from contracts.catalog import Catalog
from contracts.models import Contract
from metering.models import HourlyMaximum
from tariffs.months import Month

Figure = tuple[int | None, str]


def maximum_problem(catalog: Catalog, contract: Contract, month: Month, volume: int | None, source: str) -> str | None:
    rules = catalog.nearest(contract.tariff_code, month.last_day).settlement
    if rules is None or not contract.first_month <= month <= Month.of(contract.ends_on or month.first_day):
        return _("This contract has no hourly maximum in that month.")
    if source == HourlyMaximum.Source.FAILED and volume is not None:
        return _("Leave the figure empty when the month has none.")
    if source == HourlyMaximum.Source.AGREED and not rules.agreed_figure_clause:
        return _("Under this tariff a month whose load meter failed has no figure, not an agreed one.")
    return None


@transaction.atomic
def set_hourly_maxima(*, figures: Mapping[tuple[int, Month], Figure]) -> dict[tuple[int, Month], str]:
    """Set figures by contract and month; an empty one is removed. Returns what is wrong; then none is saved."""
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
