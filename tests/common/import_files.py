"""A small made-up utility's files, as its old system would export them."""

import csv
import io
from datetime import date

import openpyxl

from common.imports.importing import IMPORTERS, run_import

SITE, HOME = "00090000000000011", "00090000000000021"
MONTHS = [f"{number}月" for number in range(1, 13)]

CUSTOMERS = [
    [
        "お客さま番号",
        "お客さま名",
        "フリガナ",
        "郵便番号",
        "住所",
        "供給地点特定番号",
        "定例検針日",
        "メーター番号",
        "開始指示数",
    ],
    ["0001", "架空髙﨑工業㈱", "ｶｸｳﾀｶｻｷ", "0000001", "架空県見本市1-1", SITE, 10, "A-1", 50_000],
    ["0001", "架空髙﨑工業㈱", "ｶｸｳﾀｶｻｷ", "0000001", "架空県見本市1-1", SITE, 10, "A-2", 0],
    ["0002", "見本住宅", "みほんじゅうたく", "000-0002", "架空県見本市2-2", HOME, 10, "000345", 700],
]
CONTRACTS = [
    [
        "供給地点特定番号",
        "約款",
        "料金種別",
        "契約開始月",
        "契約最大使用量",
        "契約年間引取量",
        "適用条件確認済み",
        "定格発電出力",
        *MONTHS,
    ],
    [SITE, "コージェネレーション契約", "第二種", "2026年1月", 50, 90_000, "はい", 100, *[10_000] * 12],
    [HOME, "yamanashi-home-cogen", None, "2026年12月", None, None, "はい", 1, *[None] * 12],
]
# cogen-2022 type 2: 133,975 + 94.02 × 7,000. January's 60 m³/h cost (60 − 50) × 929.50 × 12.
HISTORY = [
    ["供給地点特定番号", "検針日", "使用量", "単位料金", "料金", "実績最大使用量", "請求済み最大使用量超過額"],
    [SITE, date(2026, 1, 10), 7_000, "94.02", 792_115, 60, 111_540],
    *([SITE, date(2026, month, 10), 7_000, "94.02", 792_115, 45, None] for month in range(2, 12)),
]
BALANCES = [["お客さま番号", "支払期限日", "未収額"], ["0001", "R8.11.30", "792,115"], ["0002", "2026/12/25", -300]]
PRICES = [["年月", "原料", "3か月平均価格"], *(["2026/12", fuel, 83_210] for fuel in ("LNG", "LPG", "プロパン"))]
READINGS = [
    ["供給地点特定番号", "メーター番号", "検針日", "指示数"],
    [SITE, "A-1", "令和8年12月10日", 56_000],
    [SITE, "A-2", "令和8年12月10日", 1_000],
    [HOME, "000345", "令和8年12月10日", 750],
]


def as_csv(rows, encoding="cp932"):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def bring(kind, rows, user=None):
    return run_import(IMPORTERS[kind], io.BytesIO(as_csv(rows)), user=user, today=date(2026, 12, 20), keep=True)


def changed(rows, row, **values):
    """A copy in which the cells of one row, counted from 1 after the header, differ."""
    copy = [list(each) for each in rows]
    for heading, value in values.items():
        copy[row][rows[0].index(heading)] = value
    return copy
