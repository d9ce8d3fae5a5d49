from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext_lazy as _

from common.importing import Importer, Outcome, register
from common.models import User
from common.roles import BILL
from common.tables import Column, Problem, Row, cells
from metering.services.readings import Entry, record_readings

READING_COLUMNS = (
    Column("supply_point", "供給地点特定番号", cells.supply_point_number, example="00000000000000001"),
    Column("meter", "メーター番号", cells.code, aliases=("メータ番号", "計器番号"), example="A-0001"),
    Column("read_on", "検針日", cells.day, aliases=("検針年月日",), example="2026-12-10"),
    Column("index", "指示数", cells.meter_index, aliases=("今回指示数", "指針"), example="12345"),
    Column("rolled_over", "桁上がり", cells.boolean, required=False),
)


def save_readings(rows: Iterable[Row], _user: User, today: date) -> Outcome:
    entries = (
        Entry(number, v["supply_point"], v["meter"], v["read_on"], v["index"], bool(v["rolled_over"]))
        for number, v in ((row.number, row.values) for row in rows)
    )
    recorded = record_readings(entries=entries, today=today)
    headings = {column.key: column.heading for column in READING_COLUMNS}
    problems = [
        Problem(row, headings.get(refusal.field or "", ""), str(refusal)) for row, refusal in recorded.refusals.items()
    ]
    return Outcome(recorded.saved, recorded.already_there, problems)


register(Importer("readings", _("Upload readings"), READING_COLUMNS, BILL, save_readings, "readings"))
