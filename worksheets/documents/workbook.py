"""A proposal as a workbook for the customer: Japanese, with numbers as numbers, and without the internal note."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time
from decimal import Decimal
from hashlib import sha256
from io import BytesIO
from typing import Any

import xlsxwriter
from django.utils import translation

from billing.models import Fuel
from contracts.selectors.utility import the_utility
from worksheets.documents import presenting
from worksheets.documents.offers import Paper, reference, verdict
from worksheets.documents.tables import all_tables
from worksheets.domain.analysis import Analysis
from worksheets.models import Proposal
from worksheets.selectors.comparisons import Pitch

_ROLES = {"proposed": "ご提案", "current": "現在のご契約", "general": "一般料金", "other": ""}
_SHEETS = {
    "costs": "現在との比較",
    "by_prices": "価格が変わった場合",
    "assumptions": "比較の前提",
    "alternatives": "案の比較",
    "sites": "需要場所の合計",
    "rates": "料金表",
    "basic_charges": "基本料金",
}
A4 = 9
# The column of each sheet that holds sentences.
WIDE_COLUMNS = {"概要": 1, "比較": 5}
Rows = Iterable[Sequence[Any]]


def _saving(pitch: Pitch) -> Rows:
    if (saving := None if pitch.analysis.unmet else pitch.saving) is None:
        return
    yield "比較の対象", saving.present.label.ja
    yield "現在の年間費用（円）", saving.present.total
    yield "ご提案の年間費用（円）", saving.after
    yield "年間の削減額（円）", saving.yen
    yield "投資額 − 補助金（円）", saving.outlay
    yield "投資回収（年）", saving.payback
    if co2 := saving.present.co2:
        yield from zip(
            ("現在のCO₂（t/年）", "ご提案のCO₂（t/年）", "CO₂の削減（t/年）"), (*co2, saving.co2_cut), strict=True
        )


def _summary(pitch: Pitch) -> Rows:
    proposal, analysis = pitch.proposal, pitch.analysis
    figures = analysis.figures
    tariff = analysis.tariff
    estimate = analysis.estimate
    utility = the_utility()
    agreed = analysis.agreed.agreed() if analysis.agreed else {}
    rows = [
        ("お客さま", proposal.worksheet.name),
        ("ガス小売事業者", utility.name),
        ("お知らせ", utility.notice or None),
        ("担当", pitch.salesperson),
        ("有効期限", pitch.valid_until.isoformat()),
        ("メッセージ", pitch.comparison.message or None),
        *_saving(pitch),
        ("料金プラン", analysis.title.ja),
        ("開始月", str(figures.first_month)),
        (f"{tariff.hourly_term}（m³/h）", agreed.get("max_hourly")),
        ("想定する時間最大使用量（m³/h）", figures.peak_hourly),
        ("年間使用量（m³）", estimate.usage),
        (f"{tariff.peak_term}（m³）", analysis.peak_volume if tariff.peak_months else None),
        ("契約年間引取量（m³）", agreed.get("take")),
        *((f"{each.title.ja}（{each.unit}）", each.value) for each in analysis.declared),
        ("年間負荷率（%）", analysis.load_factor),
        ("倍率", analysis.multiple),
        ("年間のお支払額（円）", estimate.total),
        ("1 m³あたり（円）", estimate.yen_per_m3),
        (
            "適用条件",
            "満たしています" if analysis.is_eligible else "満たしていないため、このままではご契約いただけません",
        ),
        *((f"想定 {Fuel(fuel).label}（円/t）", price) for fuel, price in figures.feedstock.items()),
    ]
    return [("項目", "値"), *(row for row in rows if row[1] is not None)]


def _months(analysis: Analysis) -> Rows:
    yield (
        "検針月",
        "最大需要期",
        "使用量（m³）",
        "過去12か月の実績（m³）",
        "単位料金（円）",
        "料金（円）",
        "うち消費税等（円）",
    )
    for row in presenting.month_rows(analysis):
        bill = row["bill"]
        peak_mark = "＊" if row["peak"] else ""
        yield str(row["month"]), peak_mark, row["usage"], row["past"], bill.unit_price, bill.charge, bill.tax
    yield "合計", None, analysis.estimate.usage, None, None, analysis.estimate.charges, None


def _comparison(analysis: Analysis) -> Rows:
    yield (
        "料金プラン",
        "区分",
        "年間のお支払額（円）",
        "1 m³あたり（円）",
        "ご提案との差（円）",
        "適用に必要な変更",
        "適用",
    )
    for option in analysis.options:
        amounts = (option.estimate.total, option.estimate.yen_per_m3) if option.estimate else (None, None)
        status, reasons = verdict(option)
        yield option.title.ja, _ROLES[option.role], *amounts, option.difference, " ".join(reasons), status


def _risks(analysis: Analysis) -> Rows:
    yield "想定", "重み", "年間使用量（m³）", "月々の料金の合計（円）", "精算（円）", "合計（円）"
    for scenario, weight, priced in analysis.weighted_risks:
        yield scenario.label.ja, weight, priced.usage, priced.charges, priced.settlement.total, priced.total


def proposal_workbook(proposal: Proposal) -> bytes:
    pitch, output = Pitch.of(proposal), BytesIO()
    analysis = pitch.analysis
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with translation.override("ja"), xlsxwriter.Workbook(output, options) as book:
        # Otherwise the time of day would make each download another file.
        book.set_properties({"created": datetime.combine(pitch.dated, time())})
        heading = book.add_format({"bold": True, "bg_color": "#e9eef4"})
        formats = {int: book.add_format({"num_format": "#,##0"}), Decimal: book.add_format({"num_format": "#,##0.00"})}
        sheets = {"概要": _summary(pitch), "月別": _months(analysis), "比較": _comparison(analysis)}
        if analysis.quantities:
            sheets["リスク"] = _risks(analysis)
        for key, table in all_tables(pitch).items():
            sheets[_SHEETS[key]] = [table.head, *table.rows, (), (table.note,)]
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 44 if name != "月別" else 12)
            sheet.set_column(1, 9, 24)
            if name in WIDE_COLUMNS:
                sheet.set_column(WIDE_COLUMNS[name], WIDE_COLUMNS[name], 64)
            sheet.freeze_panes(1, 0)
            sheet.set_paper(A4)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            for row_number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(row_number, column, value, None if row_number else heading)
                    elif value is not None:
                        sheet.write_number(row_number, column, value, formats[type(value)])
    return output.getvalue()


def workbook_paper(proposal: Proposal) -> Paper:
    content = proposal_workbook(proposal)
    return Paper(f"worksheet-{reference(proposal)}.xlsx", sha256(content).hexdigest(), lambda: content)
