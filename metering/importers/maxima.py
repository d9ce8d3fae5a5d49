from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from common import formatting
from common.accounts.roles import ENTER_BILLING
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between
from contracts.forms.contracts import LARGEST_HOUR
from contracts.importers.references import SUPPLY_POINT, ContractsBySite, record_number
from contracts.selectors.catalog import Catalog
from metering.models import HourlyMaximum
from metering.selectors.periods import has_contract_month
from metering.services.maxima import maximum_problem
from tariffs.months import Month

Source = HourlyMaximum.Source
SOURCES = {
    **dict.fromkeys(("負荷計", "負荷計測器", "load_meter"), Source.LOAD_METER.value),
    **dict.fromkeys(("協議", "agreed"), Source.AGREED.value),
    **dict.fromkeys(("故障", "failed"), Source.FAILED.value),
}
MAXIMA_COLUMNS = (
    SUPPLY_POINT,
    FileColumn("month", "検針月", cells.month, aliases=("年月", "対象月"), example="2026-12"),
    FileColumn(
        "volume",
        "実績最大使用量",
        between(0, LARGEST_HOUR, cells.meter_index),
        aliases=("実績最大時間流量", "最大時間流量", "最大使用量", "max_hourly"),
        example="48",
        unless="source",
        unit=units.FLOW,
    ),
    FileColumn("source", "区分", cells.choice(SOURCES), required=False),
    FileColumn("contract", "契約番号", record_number, required=False),
)


class _Batch:
    def __init__(self, rows: list[Row], catalog: Catalog) -> None:
        self.catalog, self.by_site = catalog, ContractsBySite(rows).by_site
        contracts = [contract for of_site in self.by_site.values() for contract in of_site]
        self.maxima = {(m.contract_id, m.month): m for m in HourlyMaximum.objects.filter(contract__in=contracts)}

    def accept(self, values: dict[str, Any]) -> bool:
        month, volume, source = Month.of(values["month"]), values["volume"], values["source"] or Source.LOAD_METER
        found = [
            contract
            for contract in self.by_site.get(values["supply_point"], [])
            if has_contract_month(contract, month) and values["contract"] in (None, contract.number)
        ]
        if not found:
            raise Refusal(_("No supply point with this number has a contract at that time."), field="supply_point")
        if len(found) > 1:
            raise Refusal(_("Two contracts are billed here in that month. Give the number of one."), field="contract")
        if volume is None and source != Source.FAILED:
            raise Refusal(_("A value is required."), field="volume")
        if problem := maximum_problem(self.catalog, found[0], month, volume, source):
            raise Refusal(problem)
        new = HourlyMaximum(contract=found[0], month=month, volume=volume, source=source)
        known = self.maxima.setdefault((found[0].pk, month), new)
        if (known.volume, known.source) != (volume, source):
            message = _("It is already recorded, or given in an earlier row, with a different value: %(value)s.")
            value = f"{formatting.number(known.volume)} ({known.get_source_display()})"
            raise Refusal(message % {"value": value}, field="volume")
        return known is new


def save_maxima(rows: Iterable[Row], outcome: Outcome) -> None:
    catalog = Catalog()
    for some in batches(rows):
        batch = _Batch(some, catalog)
        outcome.take(some, batch.accept)
        HourlyMaximum.objects.bulk_create(each for each in batch.maxima.values() if not each.pk)


register(
    Importer(
        "maxima",
        _("Import hourly maxima"),
        _("One row for each supply point and billing month, where there is no load file."),
        MAXIMA_COLUMNS,
        ENTER_BILLING,
        save_maxima,
        "maxima",
        order=64,
    )
)
