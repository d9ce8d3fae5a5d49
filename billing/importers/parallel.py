from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import ParallelAmount
from common.accounts.roles import ENTER_BILLING
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between
from common.ui.forms import parse_month
from contracts.importers.references import SUPPLY_POINT, ContractsBySite
from tariffs.months import Month

AMOUNT_COLUMNS = (
    SUPPLY_POINT,
    FileColumn("month", "請求月", parse_month, aliases=("検針月", "年月"), example="2026-12"),
    FileColumn(
        "amount",
        "料金",
        between(-(10**12), 10**12, cells.signed_integer),
        aliases=("請求額", "金額"),
        example="1158955",
        unit=units.YEN,
    ),
)


def _save_batch(rows: list[Row], seen: set[tuple[int, Month]], outcome: Outcome) -> None:
    contracts, changed = ContractsBySite(rows), []
    earlier = ParallelAmount.objects.filter(
        contract__supply_point__number__in=contracts.by_site, month__in={row.values["month"] for row in rows}
    )
    stored = set(earlier.values_list("contract", "month", "amount"))

    def accept(values: dict[str, Any]) -> bool:
        month = values["month"]
        contract = contracts.during(values, month.first_day, month.last_day)
        if (contract.pk, month) in seen:
            raise Refusal(_("An earlier row has the same supply point and month."), field="month")
        seen.add((contract.pk, month))
        if (contract.pk, month, values["amount"]) in stored:
            return False
        changed.append(ParallelAmount(contract=contract, month=month, amount=values["amount"]))
        return True

    outcome.take(rows, accept)
    ParallelAmount.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["month", "contract"], update_fields=["amount"]
    )


def save_amounts(rows: Iterable[Row], outcome: Outcome) -> None:
    """A later file replaces an amount: the old system may have been run again."""
    seen: set[tuple[int, Month]] = set()
    for some in batches(rows):
        _save_batch(some, seen, outcome)


register(
    Importer(
        "parallel",
        _("Import the old system's amounts"),
        _("For a parallel run: each site's gas charge for a month, with tax and without late charges or fees."),
        AMOUNT_COLUMNS,
        ENTER_BILLING,
        save_amounts,
        "parallel",
        order=80,
    )
)
