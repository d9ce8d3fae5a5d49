# ruff: noqa: DTZ001 - a spreadsheet's times have no zone
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.utils import translation

from common.tables import CellError, cells

JULY_FIRST = date(2026, 7, 1)
POINT = "00312300000004567"


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


def cases(parse, expected, *spellings):
    return [(parse, raw, expected) for raw in spellings]


@pytest.mark.parametrize(
    ("parse", "raw", "expected"),
    [
        *cases(cells.text, "㈱髙﨑　ｶﾞｽ", "　㈱髙﨑　ｶﾞｽ "),
        *cases(cells.code, "0071", "0071", "'0071", '="0071"', "００７１"),
        *cases(cells.code, "A-71", "Ａ－７１", "A−71", "Aー71"),
        *cases(cells.code, "71", 71, 71.0),
        *cases(cells.integer, 1234, "1234", "１，２３４", "1,234 m3", "1234㎥", "1234m³", "¥1,234", "1234円", "1234.0"),
        *cases(cells.integer, 1234, 1234, 1234.0, 1233.9999999999998, "1 234", "1,234.000", "1.234E+03"),
        *cases(cells.meter_index, 1234, "1234.9", "1,234.567", "1234.567", 1234.567, "001234"),
        *cases(cells.meter_index, 1, 1.234),
        *cases(cells.signed_integer, -1200, "-1,200", "▲1,200", "−1200円", -1200.0),
        *cases(cells.decimal, Decimal("1.234"), "1.234", 1.234, "１．２３４円/㎥"),
        *cases(cells.day, JULY_FIRST, "2026-07-01", "2026/7/1", "2026.7.1", "20260701", "２０２６年７月１日"),
        *cases(cells.day, JULY_FIRST, "令和8年7月1日", "R8.7.1", "r08/07/01", "2026/7/1(水)", "2026年7月1日 水曜日"),
        *cases(cells.day, JULY_FIRST, "2026/7/1 0:00", "2026-07-01T00:00:00", "1-Jul-2026", "46204", 46204.0),
        *cases(cells.day, JULY_FIRST, 20260701.0, JULY_FIRST, datetime(2026, 7, 1)),
        *cases(cells.day, date(2019, 5, 1), "令和元年5月1日"),
        *cases(cells.day, date(2019, 4, 30), "H31.4.30"),
        *cases(cells.month, JULY_FIRST, "2026-07", "2026/7", "202607", "2026年7月分", "令和8年7月", "R8.7", JULY_FIRST),
        *cases(cells.moment, datetime(2026, 7, 2), "2026/7/1 24:00", "202607012400", "2026-07-01T15:00:00Z"),
        *cases(cells.moment, datetime(2026, 7, 2), datetime(2026, 7, 1, 23, 59, 59, 999000), date(2026, 7, 2)),
        *cases(cells.moment, datetime(2026, 7, 1, 13, 30), "2026年7月1日13時30分", "2026/7/1 1:30 PM", 46204.5625),
        *cases(cells.supply_point_number, POINT, "003-1230-0000004567", "003 1230 0000004567", f"'{POINT}"),
        *cases(cells.supply_point_number, POINT, f'="{POINT}"', "００３ー１２３０ー００００００４５６７"),
        *cases(cells.postal_code, "012-3456", "0123456", "〒０１２－３４５６"),
        *cases(cells.boolean, True, "はい", "ＹＥＳ", True, 1.0),
        *cases(cells.boolean, False, "なし", "×", False, 0.0),
        *cases(cells.choice({"口座振替": "debit", "Direct debit": "debit"}), "debit", "口座 振替", "DIRECT_DEBIT"),
    ],
)
def test_each_spelling_gives_its_value(parse, raw, expected):
    value = parse(raw)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("parse", "raw", "cause"),
    [
        *cases(cells.text, "control character", "a\0b", "a\nb"),
        *cases(cells.text, "date or time", date(2026, 1, 2)),
        *cases(cells.code, "15 digits", "1.23457E+11", 1.2345678901234567e16),
        *cases(cells.integer, "ambiguous", "1.234", "1.000"),
        *cases(cells.integer, "fraction", "12.5", 12.5),
        *cases(cells.integer, "not a number", "", "1,23", "12³", "①", "5千円", "1_000", True, float("nan")),
        *cases(cells.integer, "too large", "9" * 5000),
        *cases(cells.integer, "exponent", "1.2E+06"),
        *cases(cells.integer, "negative", "-1"),
        *cases(cells.meter_index, "ambiguous", "1.234"),
        *cases(cells.meter_index, "negative", "-0.5"),
        *cases(cells.decimal, "not a number", "1,5", "0,125", "NaN"),
        *cases(cells.day, "ambiguous", "03/04/2026", "26/7/1", "8.7.1"),
        *cases(cells.day, "not a possible", "2026/2/30", "H31.5.1", "R1.4.30", "0026/7/1"),
        *cases(cells.day, "weekday", "2026/7/1(木)"),
        *cases(cells.day, "time of day", "2026/7/1 9:30", "2026/7/1 24:00"),
        *cases(cells.day, "not a date", "7月1日", "890", "260701"),
        *cases(cells.month, "not a month", "2026/13", "26-Jul", "2026/7/15"),
        *cases(cells.month, "October", 2026.10),
        *cases(cells.moment, "not a possible", "2026/7/1 24:30"),
        *cases(cells.supply_point_number, "as Text", "1.23457E+16", 1.2345678901234567e16, 10312300000004567),
        *cases(cells.supply_point_number, "leading zeros", POINT.lstrip("0")),
        *cases(cells.supply_point_number, "18 digits", POINT + "1"),
        *cases(cells.postal_code, "7 digits", 123456.0),
        *cases(cells.boolean, "neither", "maybe", "-1"),
        *cases(cells.choice({"a": 1, "b": 2}), "a, b", "c"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cause(parse, raw, cause):
    with pytest.raises(CellError, match=cause):
        parse(raw)
