"""How a row of a file names a contract or a customer."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from common.errors import Refusal
from common.tables import FileColumn, Row, cells
from common.tables.checks import fitting, validated
from contracts.forms.customers import plain_number
from contracts.models import Contract, Customer

record_number = fitting(Customer, "number", validated(cells.code, plain_number))

SUPPLY_POINT = FileColumn("supply_point", "供給地点特定番号", cells.supply_point_number, example="00000000000000001")
CUSTOMER = FileColumn("customer", "お客さま番号", record_number, aliases=("お客様番号", "顧客番号"), example="1000001")


class ContractsBySite:
    """The contracts at the supply points that some rows name, read in one query."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.by_site: dict[str, list[Contract]] = {}
        numbers = {row.values["supply_point"] for row in rows}
        for contract in (
            Contract.objects.standing().filter(supply_point__number__in=numbers).select_related("supply_point")
        ):
            self.by_site.setdefault(contract.supply_point.number, []).append(contract)

    def during(self, values: dict[str, Any], first: date, last: date) -> Contract:
        """The site's latest contract that is in force on any of these days."""
        found = [
            c
            for c in self.by_site.get(values["supply_point"], [])
            if c.starts_on <= last and first <= (c.ends_on or last)
        ]
        if not found:
            raise Refusal(_("No supply point with this number has a contract at that time."), field="supply_point")
        return max(found, key=lambda contract: contract.starts_on)


def customers_of(rows: Iterable[Row]) -> dict[str, Customer]:
    return {each.number: each for each in Customer.objects.filter(number__in={row.values["customer"] for row in rows})}


def refuse_differences(record: Any, given: dict[str, Any], keys: dict[str, str] | None = None) -> None:
    """An import adds records and never changes one. `keys` gives a field's column where their names differ."""
    for name, value in given.items():
        if (stored := getattr(record, name)) != value:
            message = _("It is already recorded, or given in an earlier row, with a different value: %(value)s.")
            raise Refusal(message % {"value": stored}, field=(keys or {}).get(name, name))
