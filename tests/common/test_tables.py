# ruff: noqa: DTZ001 - a spreadsheet's times have no zone
import csv
import io
import random
import tracemalloc
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from common.tables import FileColumn, Limits, Problem, Row, cells, read_table
from common.tables.writing import csv_chunks, template_csv, template_xlsx, xlsx_bytes

POINT = "00312300000004567"
COLUMNS = [
    FileColumn("supply_point", "供給地点特定番号", cells.supply_point_number, example=POINT),
    FileColumn("meter", "メーター番号", cells.code, example="0071"),
    FileColumn("read_on", "検針日", cells.day, example="2026/7/1"),
    FileColumn("index", "指示数", cells.meter_index, aliases=("指針",), example="1234"),
]
NOTE = FileColumn("note", "備考", cells.text, required=False)
HEADINGS = [column.heading for column in COLUMNS]
HEADER = ",".join(HEADINGS)
LINE = f"{POINT},0071,2026/7/1,1234"
CELLS = [POINT, "0071", date(2026, 7, 1), 1234]
VALUES = dict(zip([column.key for column in COLUMNS], CELLS, strict=True))


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


def read(content, columns=COLUMNS, **limits):
    content = content.encode() if isinstance(content, str) else content
    return list(read_table(io.BytesIO(content), columns, limits=Limits(**limits)))


def problems(content, columns=COLUMNS, **limits):
    return [str(item) for item in read(content, columns, **limits) if isinstance(item, Problem)]


def workbook(*sheets, **extra_cells):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for reference, value in extra_cells.items():
            sheet[reference] = value
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("delimiter", ",\t;")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_delimiter_and_line_end_gives_the_same_rows(encoding, delimiter, line_end):
    lines = ["㈱髙﨑 検針一覧①", "", HEADER, LINE, ",,,", "㈱髙﨑 検針一覧①", HEADER, LINE, "合　計,2件,,2468"]
    content = line_end.join(lines).replace(",", delimiter).encode(encoding)
    assert read(content) == [Row(4, VALUES), Row(8, VALUES)]


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n{LINE}".encode("euc_jp"),
        "note\nやまだ".encode("euc_jp"),  # also valid CP932
        "note\n店".encode("euc_jp"),  # also valid UTF-8
        b"note\n\xad\xea" + "山田".encode("euc_jp"),  # a vendor's ㈱
        ("note\n" + "あい\n" * 60_000).encode("euc_jp"),
    ],
    ids=["headings", "like cp932", "like utf-8", "vendor", "several pieces"],
)
def test_euc_jp_is_refused_by_name(content):
    (problem,) = read(content, [NOTE])
    assert "EUC-JP" in problem.message


@pytest.mark.parametrize(("note", "encoding"), [("山田ﾔﾏﾀﾞ", "cp932"), ("ｶｸｳ", "cp932"), ("¥5 café", "utf-8")])
def test_other_text_under_english_headings_is_not_taken_for_euc_jp(note, encoding):
    assert read(f"note\n{note}".encode(encoding), [NOTE]) == [Row(2, {"note": note})]


@pytest.mark.parametrize(
    ("parse", "number", "number_format", "expected"),
    [
        (cells.code, 345, "000000", "000345"),
        (cells.code, 1234567, "000000_ ", "1234567"),
        (cells.code, 12, '"A-"0000;[Red]0', "A-0012"),
        (cells.code, 12, r"\0General", "012"),
        (cells.code, 1234, "#,##0", "1234"),
        (cells.postal_code, 600001, r"[<=999]000;[<=9999]000\-00;000\-0000", "060-0001"),
        (cells.supply_point_number, int(POINT), "0" * 17, POINT),
        (cells.supply_point_number, 10312300000004567, "0" * 17, None),
        (cells.integer, 345, '000"-"000', 345),
    ],
)
def test_an_identifier_is_read_as_its_number_format_shows_it(parse, number, number_format, expected):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active["B2"], book.active["B3"] = "value", number
    book.active["B3"].number_format = number_format
    book.save(output)
    (item,) = read(output.getvalue(), [FileColumn("value", "値", parse)])
    assert item == Row(3, {"value": expected}) if expected else "15 digits" in item.message


def test_headings_match_in_any_order_width_and_language():
    content = (
        f"sep=;\n指針（㎥）※;Read On;other;ﾒｰﾀｰ 番号【必須】;ＳＵＰＰＬＹ＿ＰＯＩＮＴ\n1,234;R8.7.1;x;0071;{POINT}"
    )
    assert read(content, [*COLUMNS, NOTE]) == [Row(2, {**VALUES, "note": None})]


def test_headings_that_differ_only_in_brackets_stay_apart():
    columns = [FileColumn("april", "契約量(4月)", cells.integer), FileColumn("may", "契約量(5月)", cells.integer)]
    assert read("契約量（5月）,契約量（4月）\n5,4", columns) == [Row(2, {"april": 4, "may": 5})]


def test_a_customer_whose_name_looks_like_a_total_is_kept():
    columns = [FileColumn("name", "名称", cells.text), FileColumn("number", "番号", cells.code, required=False)]
    rows = read("名称,番号\n合計商事,\nTotal,12\n合計,", columns)
    assert [row.values["name"] for row in rows] == ["合計商事", "Total"]


def test_every_bad_cell_is_reported_with_the_row_that_excel_shows():
    found = read(f'{HEADER},other\n{LINE},"two\nlines"\n1.2E+16,,03/04/2026,#N/A,\n')
    assert found[0] == Row(2, VALUES)
    assert [(problem.row, problem.column) for problem in found[1:]] == [(3, heading) for heading in HEADINGS]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (HEADER, "no rows of data"),
        (LINE, "No header row"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "password"),
        (b"\x89PNG\r\n", "not a CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
        (f"{HEADER}(前回)\n{LINE}", "Row 1, 指示数: This column is missing"),
        (f"{HEADER},index\n{LINE},1", "Row 1, 指示数: This column appears more than once"),
        (f"{HEADER}\n{LINE}\n".encode() + b"\xff\n", "Row 3: The text is not valid"),
        (f"{HEADER}\n{POINT},0071,2026/7/1,1,234", "Row 2: The row has 5 cells"),
        (f"{HEADER},,\n{POINT},0071,2026/7/1,1,234,", "Row 2: The row has 6 cells"),
        (f"{HEADER},備考\n{POINT},0071,2026/7/1,1,234,", "Row 2: The row has 6 cells"),
        (f"{HEADER}\n{POINT},0071", "Row 2: The row has 2 cells"),
        (f'{HEADER}\n"{LINE}\n{LINE}', "Row 2: A quotation mark"),
        (f"{LINE}\n{HEADER}\n{LINE}", "Row 1: This row of data is above the header"),
        (f"{HEADER}\n{LINE}\n{','.join(reversed(HEADINGS))}", "Row 3: A second header"),
    ],
)
def test_a_faulty_file_gives_one_problem_that_names_the_cause(content, message):
    (problem,) = problems(content)
    assert message in problem


def test_numbers_ending_in_00_are_refused_only_when_the_whole_column_looks_rounded():
    def file(*points):
        return "\n".join([HEADER, *(f"{point},1,2026/7/1,1" for point in points)])

    first, second = "10312300000004500", "10312300000007800"
    assert "rounded" in problems(file(POINT, first, second))[0]
    assert problems(file(first, first)) == []
    assert problems(file(first, second, "10312300000007801")) == []
    assert problems(file(f"'{first}", f"'{second}")) == []


def test_the_sheet_with_the_header_is_found_and_keeps_its_row_numbers():
    table = [[], [], [None, "検針一覧"], [None, *HEADINGS], [None, *CELLS], [None, "合計", None, None, 1234]]
    assert read(workbook([["説明"]], table)) == [Row(5, VALUES)]


def test_a_total_row_is_skipped_even_when_its_formula_has_no_result():
    assert read(workbook([HEADINGS, CELLS, ["合計", None, None, "=SUM(D2)"]])) == [Row(2, VALUES)]


def test_two_sheets_with_the_header_are_refused():
    assert "Several sheets" in problems(workbook([HEADINGS, CELLS], [HEADINGS, CELLS]))[0]


@pytest.mark.parametrize(("cell", "message"), [("#N/A", "Excel error"), ("=A1", "no result")])
def test_a_failed_formula_is_not_taken_for_a_blank(cell, message):
    (problem,) = problems(workbook([[*HEADINGS, "備考"], [*CELLS, cell]]), [*COLUMNS, NOTE])
    assert problem.startswith("Row 2, 備考")
    assert message in problem


@pytest.mark.parametrize(
    ("content", "limits", "message"),
    [
        (f"{HEADER}\n{LINE}", {"max_bytes": 50}, "larger than"),
        (f"{HEADER}\n{LINE}\n{LINE}", {"max_rows": 2}, "more than 2 rows"),
        (workbook([HEADINGS, CELLS, CELLS]), {"max_rows": 2}, "more than 2 rows"),
        (workbook([HEADINGS, CELLS]), {"max_unpacked_bytes": 1000}, "unpacks"),
        (workbook([HEADINGS, CELLS], XFD1048576=1), {}, "XFD1048576"),
    ],
    ids=["bytes", "csv rows", "xlsx rows", "unpacked", "sparse"],
)
def test_a_file_over_a_limit_is_refused_before_any_row(content, limits, message):
    (problem,) = read(content, **limits)
    assert message in problem.message


def test_paths_and_uploads_are_read_and_an_upload_stays_open(tmp_path):
    path = tmp_path / "misnamed.csv"
    assert "cannot be read" in next(read_table(path, COLUMNS)).message
    path.write_bytes(workbook([HEADINGS, CELLS]))
    upload = SimpleUploadedFile("upload", path.read_bytes())
    assert list(read_table(path, COLUMNS)) == list(read_table(upload, COLUMNS)) == [Row(2, VALUES)]
    assert not upload.closed


def test_a_large_csv_is_read_without_holding_it_in_memory(tmp_path):
    path = tmp_path / "large.csv"
    path.write_bytes((f"{HEADER},other\r\n" + f"{LINE},{'髙' * 2000}\r\n" * 5000).encode("cp932"))
    tracemalloc.start()
    try:
        count = sum(item.values == VALUES for item in read_table(path, COLUMNS))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 5000
    assert peak < path.stat().st_size / 3


def mutated(content, generator):
    content = bytearray(content)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(content) + 1)
        insert = generator.choice([b"", b'"', b",", b"\n", b"\0", b"9", b"-", generator.randbytes(2)])
        content[start : start + generator.randint(0, 3)] = insert
    return bytes(content)


def with_mutated_part(content, generator):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as original, zipfile.ZipFile(output, "w") as copy:
        chosen = generator.choice([name for name in original.namelist() if name.startswith("xl/")])
        for name in original.namelist():
            copy.writestr(name, mutated(original.read(name), generator) if name == chosen else original.read(name))
    return output.getvalue()


def test_a_damaged_file_always_gives_rows_or_problems_and_never_raises():
    generator = random.Random(1)
    book = workbook([HEADINGS, CELLS])
    texts = [f"{HEADER}\n{LINE}\n{LINE}\n".encode(encoding) for encoding in ("utf-8", "cp932", "utf-16", "utf-16-be")]
    for _ in range(150):
        for content in (*(mutated(file, generator) for file in (*texts, book)), with_mutated_part(book, generator)):
            found = read(content)
            assert found, content
            assert all(isinstance(item, Row) or "\0" not in str(item) for item in found)


AWKWARD = [
    "=1+1",
    "+81",
    "-",
    "@a",
    "'=a",
    "'a",
    '="1"',
    "007",
    POINT,
    "1-2-3",
    "1E5",
    "#N/A",
    'a,"b"',
    "<r>&</r>",
    "𠮷",
]


@pytest.mark.parametrize(
    "write", [lambda *table: b"".join(csv_chunks(*table)), lambda *table: xlsx_bytes(*table, title="a/b: [c]")]
)
def test_our_own_exports_are_read_back_unchanged(write):
    parsers = [cells.text, cells.signed_integer, cells.decimal, cells.moment, cells.boolean]
    columns = [FileColumn(f"c{place}", f"列{place}", parse) for place, parse in enumerate(parsers)]
    rows = [[text, -5, Decimal("-1.234"), datetime(2026, 7, 1, 1, 30), True] for text in AWKWARD]
    found = read(write([column.heading for column in columns], rows), columns)
    assert [list(row.values.values()) for row in found] == rows


def test_a_csv_export_keeps_text_as_text_and_numbers_as_numbers():
    content = b"".join(csv_chunks(["=h"], [["=1+1", "-5", -5, "007", "1" * 17, None, Decimal("1E+3")]]))
    assert content.startswith(b"\xef\xbb\xbf'=h\r\n")
    row = list(csv.reader(content.decode().splitlines()))[1]
    assert row == ["'=1+1", "'-5", "-5", '="007"', f'="{"1" * 17}"', "", "1000"]


def test_an_xlsx_export_has_typed_cells_and_a_frozen_header():
    content = xlsx_bytes("abcd", [["=1+1", -5, Decimal("1.5"), date(2026, 7, 1)]], title="一覧")
    sheet = openpyxl.load_workbook(io.BytesIO(content))["一覧"]
    assert [cell.data_type for cell in sheet[2]] == ["s", "n", "n", "d"]
    assert sheet.freeze_panes == "A2"


@pytest.mark.parametrize("template", [template_csv, template_xlsx])
def test_a_template_holds_the_given_rows_or_else_the_example(template):
    assert read(template(COLUMNS)) == [Row(2, VALUES)]
    assert read(template(COLUMNS, [[*CELLS[:3], 9]])) == [Row(2, {**VALUES, "index": 9})]


def test_the_xlsx_template_formats_whole_code_columns_as_text():
    columns = openpyxl.load_workbook(io.BytesIO(template_xlsx(COLUMNS))).active.column_dimensions
    assert [columns[letter].number_format for letter in "ABD"] == ["@", "@", "General"]
