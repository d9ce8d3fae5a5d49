"""Small workbooks that would be huge in memory."""

import io
import zipfile

import pytest
import xlsxwriter
from django.utils import translation

from common.tables import FileColumn, Limits, Row, cells, read_table

COLUMNS = [FileColumn("meter", "メーター番号", cells.code), FileColumn("note", "備考", cells.text, required=False)]


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


def workbook(notes):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["メーター番号", *(f"M{number}" for number in range(len(notes)))])
        sheet.write_column(0, 1, ["備考", *notes])
    return output


def read(file, **limits):
    return [item if isinstance(item, Row) else str(item) for item in read_table(file, COLUMNS, limits=Limits(**limits))]


def test_a_long_note_counts_once_for_each_cell_that_shows_it():
    note = "あ" * 30_000  # 90,000 bytes
    [refusal] = read(workbook([note] * 3000))
    assert "adds up to more than 256 MB" in refusal
    assert [row.values["note"] for row in read(workbook([note] + ["短い"] * 3000))] == [note] + ["短い"] * 3000
    assert len(read(workbook([note] * 11), max_text_bytes=1_000_000)) == 11
    assert "adds up to" in read(workbook([note] * 12), max_text_bytes=1_000_000)[0]


@pytest.mark.parametrize(("count", "size"), [(1, 21 * 2**20), (5000, 0)])
def test_a_workbook_of_padding_is_refused(count, size):
    file = workbook(["x"])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        for number in range(count):
            archive.writestr(f"xl/{number}.xml", b" " * size)
    [refusal] = read(file)
    assert "over 5,000 parts, or unpacks to over 200 times" in refusal


def test_a_cell_is_no_longer_than_excel_allows():
    found = read(io.BytesIO(f"メーター番号,備考\n{'A' * 32_768},{'あ' * 32_768}\nA,{'あ' * 32_767}".encode()))
    assert ["more than 32,767 characters" in problem for problem in found[:2]] == [True, True]
    assert len(found[2].values["note"]) == 32_767
