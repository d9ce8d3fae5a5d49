from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from common.importing import Importer, Outcome, register
from common.roles import BILL
from common.tables import Column, Row, cells
from contracts.references import SUPPLY_POINT
from metering.services.readings import Entry, record_readings

READING_COLUMNS = (
    SUPPLY_POINT,
    Column("meter", "メーター番号", cells.code, aliases=("メータ番号", "計器番号"), example="A-0001"),
    Column("read_on", "検針日", cells.day, aliases=("検針年月日",), example="2026-12-10"),
    Column("index", "指示数", cells.meter_index, aliases=("今回指示数", "指針"), example="12345"),
    Column("rolled_over", "桁上がり", cells.boolean, aliases=("一巡",), required=False),
)


def save_readings(rows: Iterable[Row], outcome: Outcome) -> None:
    entries = (
        Entry(number, v["supply_point"], v["meter"], v["read_on"], v["index"], bool(v["rolled_over"]))
        for number, v in ((row.number, row.values) for row in rows)
    )
    recorded = record_readings(entries=entries, today=outcome.today)
    outcome.saved, outcome.already_there = recorded.saved, recorded.already_there
    for row, refusal in sorted(recorded.refusals.items()):
        outcome.refuse(row, refusal)


register(
    Importer(
        "readings",
        _("Upload readings"),
        _("One row for each meter and reading date."),
        READING_COLUMNS,
        BILL,
        save_readings,
        "readings",
        order=60,
    )
)
