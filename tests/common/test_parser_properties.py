# ruff: noqa: DTZ001, DTZ901 - a spreadsheet's times have no zone
"""Seeded fuzzing of our own parsers. YAKKAN_FUZZ_TIMES=100 makes it so much longer, on a new seed."""

import io
import os
import random
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.tables import CellError, Problem, Row, cells, read_table
from payments.domain.agency import read_reports
from payments.domain.zengin.debits import read_answers
from payments.domain.zengin.transfers import read_transfers
from payments.models import AgencyLayout
from tests.common.test_tables import CELLS, COLUMNS, HEADER, HEADINGS, LINE, NOTE, mutated, with_mutated_part, workbook
from tests.payments.bank import failures_only
from tests.payments.reported import FINAL, PROVISIONAL, agency_file, movement, report, statement, with_check_digit
from tests.payments.test_zengin import NOTICE, RESULT

TIMES = int(os.environ.get("YAKKAN_FUZZ_TIMES", "1"))
WRITTEN = [
    *("2026/7/1", "令和8年7月1日(水)", "R080701", "平成元年1月8日", "2026-07-01T24:00:00+09:00", "1 Jul 2026 1:05 pm"),
    *("20260701 0930", "46204.5", "Jul-26", "2026年7月分", "2199/12/31 23時59分", "1900/1/1 0:00z", "July 1, 2026"),
    "2199/12/31 23:59Z",
    *("1,234.50m3", "▲1 234円", "¥-0.5", "8.90E+02", '="0071"', "１２，３４５", "999999999999999.9", "12.345"),
    *("003-1230-0000004567", "〒012-3456", "はい", "Aー01"),
]
PIECES = [*"0123456789", *"-+/.,:' \t\n\0eEtTzZ年月日時元²①٣０İßſK\ud800\ufeff", "00", "99", "24", "9" * 20, "9" * 5000]
TYPED = [
    *(None, True, 0, -0.0, 1e15, 1e308, 5e-324, 0.1 + 0.2, 10**30, float("nan"), float("inf"), Decimal("NaN")),
    *(date.min, date.max, datetime.min, datetime.max, datetime(2199, 12, 31, 23, 59, 59, 999_999)),
    *(time(9), timedelta(1), timedelta.max),
]
PARSERS = [getattr(cells, name) for name in cells.__all__ if name not in ("CellError", "choice")]
NUMBERS = (cells.decimal, cells.integer, cells.signed_integer, cells.volume)


@pytest.fixture
def chance():
    return random.Random(1 if TIMES == 1 else None)


def mistyped(chance):
    text = chance.choice(WRITTEN)
    for _ in range(chance.randint(0, 3)):
        start = chance.randint(0, len(text))
        text = text[:start] + chance.choice(["", chance.choice(PIECES)]) + text[start + chance.randint(0, 2) :]
    return text


def check_cell(parse, raw):
    try:
        value = parse(raw)
    except CellError as error:
        value = error.message
        assert len(value.encode()) < 1000
        parse = cells.text
    if isinstance(value, date):
        assert 1900 <= value.year < 2200
        assert parse(value) == parse(value.isoformat()) == value
    elif parse in NUMBERS and isinstance(raw, str) and "e" not in raw.lower():
        # The digits that were written, and no others. The 3 of m3 is none.
        written = re.sub(r"\D", "", unicodedata.normalize("NFKC", re.sub("(?i)m\ufeff*3", "", raw)))
        assert re.sub(r"\D", "", f"{Decimal(value):f}").strip("0") == written.strip("0")
    elif isinstance(value, str):
        assert b"\0" not in value.encode()


def test_a_cell_is_read_as_it_was_written_or_refused_in_words(chance):
    for raw in (*TYPED, *(mistyped(chance) for _ in range(1000 * TIMES))):
        for parse in PARSERS:
            try:
                check_cell(parse, raw)
            except Exception as error:
                raise AssertionError(f"{parse.__name__}({raw!r:.200})") from error


def test_every_spelling_of_a_day_or_an_amount_reads_back(chance):
    wide = {point: point + 0xFEE0 for point in range(0x21, 0x7F)}
    for _ in range(200 * TIMES):
        day = date(1989, 1, 8) + timedelta(chance.randrange(27_000))
        era, letter, year = (
            ("令和", "R", day.year - 2018) if day >= date(2019, 5, 1) else ("平成", "H", day.year - 1988)
        )
        days = [
            f"{day.year}/{day.month}/{day.day}",
            f"{day:%Y%m%d}",
            f"{era}{year}年{day.month}月{day.day}日({'月火水木金土日'[day.weekday()]})",
            f"{letter}{year}.{day.month}.{day.day}",
            str((day - date(1899, 12, 30)).days),
        ]
        assert {cells.day(each) for text in days for each in (text, text.translate(wide))} == {day}
        amount = Decimal(chance.randrange(-(10**15) + 1, 10**15) // 10 ** chance.randrange(15)).scaleb(-2)
        amounts = [f"{amount:f}", f"{amount:,f}円", f"{amount:,f}".replace("-", "▲"), f"¥{amount:,f}".translate(wide)]
        assert {cells.decimal(each) for each in (*amounts, float(amount))} == {amount}


def test_a_damaged_table_gives_rows_or_problems_that_can_be_stored(chance):
    book = workbook([[*HEADINGS, "備考"], [*CELLS, "メモ"], [*CELLS, "=1+1"]])
    for _ in range(40 * TIMES):
        row = LINE.split(",")
        row[chance.randrange(len(row))] = mistyped(chance)
        text = f"{HEADER},備考\n{LINE},x\n{','.join(row)},{mistyped(chance)}\n合計,,,5\n"
        file = text.encode(chance.choice(["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "euc-jp"]), "replace")
        for content in (file, mutated(file, chance), mutated(book, chance), with_mutated_part(book, chance)):
            warnings = []
            found = list(read_table(io.BytesIO(content), [*COLUMNS, NOTE], warn=warnings.append))
            assert found, content
            for item in (*found, *warnings):
                texts = item.values.values() if isinstance(item, Row) else [item]
                assert isinstance(item, Row | Problem)
                assert all(b"\0" not in str(each).encode() for each in texts), content


BARCODE = with_check_digit(f"919123457001{7:017d}02612101001000")
BANK_FILES = [
    (lambda content: [each for answer in read_answers(content) for each in answer.results], RESULT),
    (lambda content: [each for answer in read_answers(content) for each in answer.results], failures_only(RESULT)),
    (read_transfers, NOTICE),
    (read_transfers, statement(movement(1000), movement(234, direction=2, kind=19))),
    (
        lambda content: read_reports(content, AgencyLayout().layout),
        agency_file(report(PROVISIONAL, BARCODE), report(FINAL, BARCODE)),
    ),
]


def damaged(content, chance):
    """Mostly in place, since a record of another length is refused before its fields are read."""
    lines = content.splitlines(keepends=True)
    match chance.randrange(8):
        case 0:
            return mutated(content, chance)
        case 1:
            return b"".join(chance.choices(lines, k=chance.randint(0, 7)))
        case 2:
            content = content.replace(b"\r\n", chance.choice([b"", b"\n", b"\r"]))
    width = chance.choice([1, 1, 2, 6, 12])
    start = chance.randrange(len(content) - width)
    written = bytes(chance.choices(chance.choice([b"0", b"9", b" ", b"0123456789", b"1-+_ ", range(256)]), k=width))
    return content[:start] + written + content[start + width :]


def test_a_damaged_bank_file_is_refused_or_keeps_its_amounts(chance):
    for read, whole in BANK_FILES:
        amounts = {getattr(record, "amount", None) for record in read(whole)}
        assert amounts
        for _ in range(400 * TIMES):
            content = damaged(whole, chance)
            with suppress(Refusal):
                for record in read(content):
                    assert getattr(record, "amount", None) in amounts, content
                    assert all(value.isprintable() for value in record if isinstance(value, str)), content
