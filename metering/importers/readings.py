from collections.abc import Iterable, Iterator

from django.utils.translation import gettext_lazy as _

from common.accounts.roles import ENTER_BILLING
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from contracts.importers.references import SUPPLY_POINT
from metering.selectors.plausibility import usage_warnings
from metering.services.estimates import INDEX_OR_ESTIMATE
from metering.services.readings import ReadingEntry, record_readings

ABSENT = "absent"


def _why_unread(raw: object) -> bool | str:
    return ABSENT if str(raw).strip().casefold() in (ABSENT, "不在") else cells.boolean(raw)


READING_COLUMNS = (
    SUPPLY_POINT,
    FileColumn("meter", "メーター番号", cells.code, aliases=("メータ番号", "計器番号"), example="A-0001"),
    FileColumn("read_on", "検針日", cells.day_of_moment, aliases=("検針年月日", "検針日時"), example="2026-12-10"),
    FileColumn(
        "index",
        "指示数",
        cells.index_in_tenths,
        aliases=("今回指示数", "指針", "指針値", "指示値"),
        example="12345",
        unless="estimated",
        unit=units.VOLUME,
    ),
    FileColumn("rolled_over", "桁上がり", cells.boolean, aliases=("一巡",), required=False),
    FileColumn("estimated", "推定", _why_unread, aliases=("推定検針",), required=False),
)


def _entries(rows: Iterable[Row], outcome: Outcome) -> Iterator[ReadingEntry]:
    for row in rows:
        v = row.values
        if v["estimated"] and v["index"] is not None:
            outcome.refuse(row.number, Refusal(INDEX_OR_ESTIMATE, field="index"))
        else:
            yield ReadingEntry(
                row.number,
                v["supply_point"],
                v["meter"],
                v["read_on"],
                v["index"],
                bool(v["rolled_over"]),
                v["estimated"] == ABSENT,
            )


def save_readings(rows: Iterable[Row], outcome: Outcome) -> None:
    recorded = record_readings(entries=_entries(rows, outcome), today=outcome.today)
    outcome.saved, outcome.already_there = recorded.saved, recorded.already_there
    for row, refusal in sorted(recorded.refusals.items()):
        outcome.refuse(row, refusal)
    for period_ids in batches(() if recorded.refusals else recorded.rows):
        for period_id, warning in usage_warnings(period_ids):
            outcome.warn(recorded.rows[period_id], "index", warning)


register(
    Importer(
        "readings",
        _("Upload readings"),
        _("One row for each meter and reading date. For an unread meter, leave the index empty and mark it estimated."),
        READING_COLUMNS,
        ENTER_BILLING,
        save_readings,
        "readings",
        order=60,
    )
)
