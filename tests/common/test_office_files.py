"""Files as offices keep them, read with the importers' own columns."""

import io
import json
from datetime import date

import openpyxl
import pytest
import xlsxwriter
from django.core.management import CommandError, call_command
from django.utils import translation
from openpyxl.styles import Font

from common.imports.importing import IMPORTERS
from common.tables import LEAVE_OUT, Account, Choices, Problem, Row, raw_rows, read_table

DAY, LAST_MONTH = date(2026, 12, 10), date(2026, 11, 10)
SITE = ["供給地点特定番号", "メーター番号"]
HEAD = [*SITE, "検針日", "指示数"]
A, B = ["00000000000000011", "A-0001"], ["00000000000000012", "A-0002"]
ONE, TWO, OLD = [*A, DAY, 12345], [*B, DAY, 678], [*A, LAST_MONTH, 12245]
BOTH = [[*A, LAST_MONTH, 12245, DAY, 12345], [*B, LAST_MONTH, 578, DAY, 678]]
PAID = ["お客さま番号", "入金日", "入金額"]
C1, C2 = ["C1", DAY, 1000], ["C2", DAY, 2000]
PERSON = ["お客さま番号", "フリガナ", "郵便番号"]
WHO = ["C1", "ミホン", "000-0001"]


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


def text(*rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows).encode()


def sheet(*rows, name="S", state="visible", merged=(), hide=(), strike=()):
    def fill(book):
        page = book.create_sheet(name)
        page.sheet_state = state
        for row in rows:
            page.append(row)
        for cells in merged:
            page.merge_cells(cells)
        for place in hide:
            (page.row_dimensions if isinstance(place, int) else page.column_dimensions)[place].hidden = True
        for cell in strike:
            page[cell].font = Font(strike=True)

    return fill


def book(*sheets):
    workbook, output = openpyxl.Workbook(), io.BytesIO()
    for fill in sheets:
        fill(workbook)
    workbook.save(output)
    return output.getvalue()


def table(*rows, **looks):
    return book(sheet(*rows, **looks))


def never_calculated(result):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as workbook:
        page = workbook.add_worksheet()
        page.write_row(0, 0, HEAD)
        page.write_row(1, 0, [*A, "2026/12/10"])
        page.write_formula(1, 3, "=12000+345", None, result)
    return output.getvalue()


class Read:
    def __init__(self, kind, content, **choices):
        self.account, warnings = Account(), []
        columns = IMPORTERS[kind].columns
        items = list(
            read_table(
                io.BytesIO(content), columns, warn=warnings.append, choices=Choices(**choices), account=self.account
            )
        )
        self.values = [item.values for item in items if isinstance(item, Row)]
        self.rows = [[value for value in values.values() if value is not None] for values in self.values]
        self.errors = "\n".join(str(item) for item in items if isinstance(item, Problem))
        self.warnings = "\n".join(map(str, warnings))


READINGS = {
    "hidden old sheet": (book(sheet(HEAD, OLD, name="旧", state="hidden"), sheet(HEAD, ONE, TWO)), "“旧” is not read"),
    "example sheet": (book(sheet(HEAD, OLD, name="記入例"), sheet(HEAD, ONE, TWO)), "“記入例” is not read"),
    "blank form beside": (book(sheet(HEAD, name="様式"), sheet(HEAD, ONE, TWO)), "“様式” is not read"),
    "example row": (text(["No", *HEAD], ["例", *OLD], [1, *ONE], [2, *TWO], [3, "", "", "", ""]), "Row 2: This row"),
    "two-row heading": (
        table(
            [*SITE, "前回", None, "今回"],
            [None, None, *HEAD[2:] * 2],
            *BOTH,
            merged=("A1:A2", "B1:B2", "C1:D1", "E1:F1"),
        ),
        "前回 指示数",
    ),
    "two-row heading in CSV": (text(["", "", "前月", "", "当月", ""], [*HEAD, *HEAD[2:]], *BOTH), "前月 指示数"),
    "qualifier below": (
        text([*HEAD, ""], ["", "", "", "前回", "今回"], [*A, DAY, 1, 12345], [*B, DAY, 1, 678]),
        "指示数 前回",
    ),
    "previous and current": (text([*SITE, "前回検針日", "前回指針", "今回検針日", "今回指針"], *BOTH), "前回指針"),
    "unit row": (table(HEAD, [None, None, "yyyy/mm/dd", "(m³)"], ONE, TWO), ""),
    "unit row with a word": (text([*HEAD, "係"], ["", "", "", "m3", "氏名"], [*ONE, "甲"], [*TWO, "乙"]), "係"),
    "heading two rows high": (table(HEAD, [], ONE, TWO, merged=[f"{c}1:{c}2" for c in "ABCD"]), ""),
    "own unit": (text(["検針一覧（単位：㎥）"], [*HEAD[:3], "今回指針値（単位：㎥）"], ONE, TWO), ""),
    "merged date": (table(HEAD, ONE, [*B, None, 678], merged=["C2:C3"]), ""),
    "hidden twin": (table([*HEAD, "指針"], [*A, DAY, 1, 12345], [*B, DAY, 1, 678], hide="D"), "指示数"),
    "hidden number": (table(HEAD, ONE, TWO, hide="A"), "供給地点特定番号: This column is hidden, and is read."),
    "register beside": (
        book(sheet(HEAD, ONE, TWO), sheet([*HEAD[:3], "担当"], [*A, 10, "甲"], name="台帳")),
        "“台帳” is not read. It lacks these columns: 指示数.",
    ),
    "time of day": (text(HEAD, [*A, "2026/12/10 9:35", 12345], [*B, "2026-12-09T23:00Z", 678]), ""),
    "closing rows": (text(HEAD, ONE, ["1/2ページ"], HEAD, TWO, ["以上", "", "", ""], ["※不在は空欄"]), ""),
    "wrong count": (text(HEAD, ONE, TWO, ["合計", "3件", "", ""]), "counts 3 rows, but there are 2"),
    "no heading": (table(HEAD, ONE, [*TWO, "交換"]), "Column [E] has no heading, so “交換”"),
}


@pytest.mark.parametrize(("content", "warning"), READINGS.values(), ids=READINGS)
def test_this_months_readings_are_read_and_what_is_left_is_named(content, warning):
    found = Read("readings", content)

    assert (found.errors, found.rows) == ("", [ONE, TWO])
    assert warning in found.warnings if warning else not found.warnings


REFUSED = {
    "second sheet": ("readings", book(sheet(HEAD, ONE), sheet([*HEAD[:3], "値"], TWO, name="2頁")), "(S, 2頁)"),
    "continued sheet": ("receipts", book(sheet(PAID, C1), sheet(C2, name="2頁")), "(S, 2頁)"),
    "very hidden sheet": (
        "readings",
        book(sheet(["供給地点", "メータ", "日", "値"], ONE), sheet(HEAD, OLD, name="先月", state="veryHidden")),
        "No header row",
    ),
    "only the example is filled": ("readings", book(sheet(HEAD), sheet(HEAD, OLD, name="入力例")), "no rows of data"),
    "hidden row": ("receipts", table(PAID, C1, C2, hide=[3]), "filtered out: 3."),
    "hidden column": ("receipts", table([*PAID, "請求書番号"], [*C1, 7], hide="D"), "“請求書番号” is a hidden column"),
    "struck row": ("receipts", table(PAID, C1, C2, strike=["C3"]), "Row 3, 入金額: The value is struck"),
    "merged amount": ("receipts", table(PAID, C1, C2, merged=["C2:C3"]), "Row 3, 入金額: This figure is merged"),
    "placeholder result": ("readings", never_calculated(0), "Row 2, 指示数: The cell holds a formula with no result"),
    "last row of formulas": ("receipts", table(PAID, C1, ["=A2", "=B2", "=C2"]), "Row 3, 入金額: The cell holds a"),
    "scale": ("readings", text([*HEAD[:3], "指示数(0.1m3)"], ONE), "“指示数(0.1m3)” gives another unit than m³"),
    "scale in unit row": ("readings", text(HEAD, ["", "", "", "×10㎥"], ONE), "another unit"),
    "scale in title": ("receipts", text(["入金一覧", "", "（単位：千円）"], PAID, C1), "another unit than 円"),
    "scale in a remark": ("receipts", text(PAID, C1, ["※単位：千円"]), "Row 3, 入金額: “※単位：千円” gives"),
    "scale beside a group": ("receipts", text(["", "当月", "", "（単位：千円）"], [*PAID, "係"], C1), "another unit"),
    "last month": ("readings", text([*HEAD[:3], "指示数(先月)"], ONE), "“指示数(先月)” is for another time"),
    "last month above": ("readings", text(["", "", "", "前回"], HEAD, ONE), "“前回 指示数” is for another time"),
    "unknown note": ("readings", text([*HEAD[:3], "指示数(11月)"], ONE), "may mean something else"),
    "kilolitres": ("prices", text(["年月", "原料", "数量(KL)", "価額(千円)"], ["2026/11", "LNG", 1, 4]), "数量(KL)"),
    "yen": ("prices", text(["年月", "原料", "数量(t)", "価額(円)"], ["2026/11", "LNG", 1, 4]), "than 千円"),
    "energy": ("load", text([SITE[0], "日時", "使用量kWh"], [A[0], "2026/12/1 1:00", 4]), "another unit"),
    "before tax": ("receipts", text([*PAID[:2], "金額(税抜)", "消費税"], [*C1, 100]), "“金額(税抜)” is before tax"),
    "before tax in title": (
        "parallel",
        text(["料金表（税抜）"], [SITE[0], "請求月", "料金"], [A[0], "2026/12", 9]),
        "tax",
    ),
    "wrong total": ("receipts", text(PAID, C1, C2, ["合計", "", 9000]), "is 9,000, but the rows add up to 3,000"),
    "wrong total on top": ("receipts", text(PAID, ["合計", "", 9000], C1, C2), "add up to 3,000"),
    "part alone": (
        "customers",
        text([*PERSON, "氏名", "都道府県"], [*WHO, "見本", "県"]),
        "住所: This column is missing",
    ),
    "ditto": ("customers", text([*PERSON, "氏名", "住所"], [*WHO, "見本", "同上"]), "stands for another cell"),
    "midnight": ("receipts", text(PAID, ["C1", "2026/12/10 24:00", 1]), "time of day"),
    "thousandths or thousands": ("readings", text(HEAD, [*A, DAY, "12.345"], [*B, DAY, "678"]), "ambiguous"),
}


@pytest.mark.parametrize(("kind", "content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_could_be_misread_is_refused_by_name(kind, content, cause):
    assert cause in Read(kind, content).errors


def test_thousandths_are_decimals_where_a_later_row_shows_it():
    found = Read("readings", text(HEAD, [*B, DAY, "678.912"], [*A, DAY, "12345.912"], ["合計", "", "", "13024.824"]))

    assert [str(values["index"]) for values in found.values] == ["678.9", "12345.9"]
    assert (found.errors, found.warnings) == ("", "")


def test_subtotals_tax_and_stored_results_that_may_be_right_are_read():
    totals = Read("receipts", text(PAID, C1, ["1班 計", "", 1000], C2, ["小計", "", 2000], ["総合計", "2件", 3000]))
    taxed = Read("receipts", text([*PAID[:2], "税抜金額", "消費税", "税込金額"], ["C1", DAY, 910, 90, 1000]))
    stored = Read("readings", never_calculated(12345))

    assert (totals.rows, totals.errors, totals.warnings) == ([C1, C2], "", "")
    assert (taxed.rows, taxed.errors) == ([C1], "")
    assert "includes the tax" in Read("receipts", text([*PAID, "消費税"], [*C1, 100])).warnings
    assert (stored.rows, "out of date" in stored.warnings) == ([ONE], True)


@pytest.mark.parametrize(
    ("headings", "cells", "merged", "name", "address"),
    [
        (["氏名", "住所2", "住所１"], ["見本", "本町1-1", "見本市"], (), "見本", "見本市本町1-1"),
        (["氏名", "住所"], ["見本", "見本市\n本町1-1"], (), "見本", "見本市 本町1-1"),
        (["氏名", None, "住所"], ["山田", "太郎", "見本市"], ["D1:E1"], "山田 太郎", "見本市"),
        (["名", "姓", "住所", "部屋番号"], ["太郎", "山田", "本町1-1", 101], (), "山田 太郎", "本町1-1 101"),
        (
            ["氏名", "姓", "都道府県", "住所"],
            ["山田太郎", "山田", "架空県", "架空県見本市"],
            (),
            "山田太郎",
            "架空県見本市",
        ),
    ],
)
def test_a_name_or_address_in_parts_is_joined(headings, cells, merged, name, address):
    [values] = Read("customers", table([*PERSON, *headings], [*WHO, *cells], merged=merged)).values

    assert (values["name"], values["address"]) == (name, address)


def test_daily_sums_on_another_sheet_and_a_ditto_in_a_remark_stop_nothing():
    content = book(sheet([*PAID, "備考"], [*C1, "同上"]), sheet(PAID[1:], C1[1:], name="集計"))

    assert Read("receipts", content).rows == [[*C1, "同上"]]


def test_an_old_systems_layout_is_described_and_then_read_by_the_choices():
    headings = ["地点", "メータ", "訪問日", "値", "値"]
    asked = Read("readings", text(["11月分"], headings, [*OLD, 5])).account.layout
    chosen = {"地点": "supply_point", "メータ": "meter", "訪問日": "read_on", "値 [D]": "index", "値 [E]": LEAVE_OUT}

    found = Read("readings", table(headings, [*ONE, 5], [*TWO, 6]), columns={asked.key: chosen})

    assert (asked.needs_choice, asked.header_row, [each.name for each in asked.headings]) == (True, 2, list(chosen))
    assert (asked.headings[1].candidates[0], asked.headings[3].samples) == ("meter", ["12245"])
    assert (found.rows, found.errors, found.warnings) == ([ONE, TWO], "", "")
    assert (found.account.layout.key, found.account.layout.needs_choice) == (asked.key, False)


@pytest.mark.parametrize(("heading", "rows"), [("指示数(11月)", [ONE]), ("値(0.1m3)", [])])
def test_a_choice_settles_a_heading_but_never_a_unit(heading, rows):
    content = text([*HEAD[:3], heading], ONE)
    key = Read("readings", content).account.layout.key

    assert Read("readings", content, columns={key: {heading: "index"}}).rows == rows


def test_the_account_has_every_sheet_and_row_once_the_user_has_chosen():
    page = sheet(["入金一覧"], PAID, C1, C2, ["合計", None, 3000], name="2頁", hide=[4])
    content = book(sheet(PAID, C1), page, sheet(PAID, C2, name="旧", state="hidden"))

    left = Read("receipts", content, sheet="2頁", hidden_rows="leave")

    assert Read("receipts", content).account.needs_sheet
    assert "no visible sheet “旧”" in Read("receipts", content, sheet="旧").errors
    assert Read("receipts", content, sheet="2頁").account.needs_hidden_rows
    assert Read("receipts", content, sheet="2頁", hidden_rows="read").rows == [C1, C2]
    assert (left.rows, left.errors) == ([C1], "")
    assert [each.name for each in left.account.sheets if not each.is_read] == ["Sheet", "S", "旧"]
    assert [(run.span, run.why) for run in left.account.left_rows] == [
        ("1", "Above the header."),
        ("4", "Hidden or filtered out."),
        ("5", "A total."),
    ]
    assert Account.from_json(left.account.to_json()) == left.account
    raw = dict(raw_rows(io.BytesIO(content), IMPORTERS["receipts"].columns, choices=Choices(sheet="2頁")))
    assert raw[4] == C2


def test_the_command_tells_what_it_read_and_takes_the_choices(tmp_path):
    file, output, told = tmp_path / "a.xlsx", io.StringIO(), io.StringIO()
    file.write_bytes(book(sheet(PAID, C1), sheet([*PAID[:2], "受取", "係"], C1, C2, name="2頁", hide=[2])))
    run = ["import", "receipts", file, "--parse-only", "--sheet=2頁", "--hidden-rows=leave"]

    call_command(*run, "--column=受取=入金額", stdout=output, stderr=told)

    assert output.getvalue() == '{"customer": "C2", "paid_on": "2026-12-10", "amount": 2000}\n'
    for line in ("Read sheet “2頁”", "Left sheet “S”", "C 受取 → amount", "Left column D 係", "Left rows 2: Hidden"):
        assert line in told.getvalue()
    with pytest.raises(CommandError, match="paid_on, amount"):
        call_command(*run, "--column=受取=yen")


def test_the_command_prints_a_whole_index_and_its_tenth_beside_it(tmp_path):
    (file := tmp_path / "a.csv").write_bytes(text(HEAD, [*A, DAY, "12345.912"]))

    call_command("import", "readings", file, "--parse-only", stdout=(output := io.StringIO()), stderr=io.StringIO())

    assert json.loads(output.getvalue()).items() >= {"index": 12345, "index_with_tenth": "12345.9"}.items()
