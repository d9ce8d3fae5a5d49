"""The monthly return and the accrual as workbooks. Like the accounts, they are in Japanese."""

from datetime import datetime, timedelta

from django.utils import translation

from common.tables.writing import xlsx_sheets
from contracts.selectors.utility import the_utility
from payments.models import PaymentSettings
from payments.selectors.accounts import Sales, closing_of
from payments.selectors.accrual import Accrual, Accrued
from payments.selectors.returns import MonthlyReturn, ReturnRow, use_label

Row = tuple[object, ...]

_MONEY = ("売上高（税抜・円）", "消費税等（円）", "消費税対象外（円）", "合計（円）")
_RETURN = ("年月", "用途", "規模", "契約件数", "取付数", "調定数", "販売量（m³）", "販売量（千MJ）", *_MONEY)
_ACCRUAL = (
    "用途",
    "契約件数",
    "使用量（m³）",
    "未検針分（税抜・円）",
    "検針済み未請求分（税抜・円）",
    "合計（税抜・円）",
)
_DETAIL = (
    *("契約番号", "用途", "区分", "開始日", "終了日", "日数", "使用量（m³）", "金額（税抜・円）"),
    *("基礎とした請求書", "その日数", "その使用量（m³）", "そのガス料金（税抜・円）"),
)
ACCRUED_ACCOUNT = "未収収益"


def _money(sales: Sales) -> tuple[int, ...]:
    return sales.net, sales.tax, sales.untaxed, sales.total


def _about(*facts: Row, as_of: datetime | None) -> list[Row]:
    utility = the_utility()
    notice = [("備考", utility.notice)] if utility.notice else []
    moment = [("集計日時（これより後の変更は含みません）", as_of)] if as_of else []
    return [("項目", "内容"), ("ガス小売事業者", utility.name), *moment, *facts, *notice]


def _return_row(month: str, row: ReturnRow) -> Row:
    figures = row.figures
    counts = (figures.contracts, figures.meters_fitted, figures.meters_billed)
    return month, row.use, row.size, *counts, figures.volume, row.thousand_mj, *_money(figures.sales)


def returns_workbook(found: MonthlyReturn, as_of: datetime | None = None) -> bytes:
    month = f"{found.month.year}年{found.month.month}月"
    with translation.override("ja"):
        rows = [_return_row(month, row) for row in found.rows()]
    compared = zip(_MONEY, _money(found.total.sales), _money(found.books), strict=True)
    return xlsx_sheets(
        {
            "販売実績": [_RETURN, *rows],
            "月次締めとの照合": [
                ("項目", "販売実績", "月次締め", "差額"),
                *((name, ours, theirs, ours - theirs) for name, ours, theirs in compared),
            ],
            "前提": _about(
                ("月次締め", "締め済み" if closing_of(found.month) else "未締め（数値は変わることがあります）"),
                ("標準熱量（MJ/m³）", found.calorific_value),
                ("大口の販売量の割合（%）", found.large_percent),
                ("大口", "46MJ換算で年間10万m³以上（契約量、なければ直近12か月）"),
                ("契約件数・取付数", "月末日現在"),
                ("調定数・販売量・売上高", "発行日基準。訂正は、訂正した月に差額を計上"),
                as_of=as_of,
            ),
        }
    )


def _detail_row(each: Accrued) -> Row:
    kind = "未検針" if each.usage_read is None else "検針済み未請求"
    days = (each.contract, use_label(each.use), kind, each.first_day, each.last_day, each.days)
    if each.basis is None:
        return *days, each.usage_read, None, "なし（合計に含みません）"
    if not each.basis.reference:
        return *days, each.volume, each.yen, "料金のない月"
    return *days, each.volume, each.yen, each.basis.reference, each.basis.days, each.basis.usage, each.basis.yen


def accrual_workbook(accrual: Accrual, as_of: datetime | None = None) -> bytes:
    day, total, sales = accrual.day, accrual.total, PaymentSettings.current().sales_account
    with translation.override("ja"):
        by_use = [(use_label(use), *sums) for use, sums in accrual.by_use.items()]
        details = list(map(_detail_row, accrual.items))
    return xlsx_sheets(
        {
            "見積計上額": [_ACCRUAL, *by_use, ("合計", *total)],
            "明細": [_DETAIL, *details],
            "仕訳案": [
                ("日付", "借方勘定科目", "貸方勘定科目", "金額", "摘要"),
                (day, ACCRUED_ACCOUNT, sales, total.yen, "未検針・未請求分の見積計上"),
                (day + timedelta(1), sales, ACCRUED_ACCOUNT, total.yen, "見積計上の戻入れ"),
            ],
            "前提": _about(
                ("基準日", day),
                ("見積りの方法", "基礎とした請求書の使用量・ガス料金 × 日数 ÷ その日数"),
                ("見積もれなかった契約の件数", len(accrual.without_basis)),
                as_of=as_of,
            ),
        }
    )
