"""A customer's yearly usage, certified, and the same as a workbook. Both are in Japanese."""

from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext as _

from billing.domain import content
from common.errors import Refusal
from common.pdf import render_pdf
from common.tables.writing import xlsx_bytes
from settlements.selectors.yearly_usage import CRUDE_OIL_KL_PER_GJ, YearlyUsage
from tariffs.months import Month

TITLE = "ガス使用量証明書"


def why_not_certified(usage: YearlyUsage) -> str:
    """Empty if it can be."""
    if not usage.sites:
        return _("This customer had no supply in that year.")
    if usage.utility.calorific_value is None or usage.utility.gas_co2 is None:
        return _("An administrator must first enter the standard calorific value and the gas's CO₂ under The utility.")
    return ""


def certificate_pdf(usage: YearlyUsage, today: date) -> bytes:
    if reason := why_not_certified(usage):
        raise Refusal(reason)
    assert usage.utility.calorific_value
    context = {
        "title": TITLE,
        "issuer": content.issuer_of(usage.utility),
        "recipient": content.recipient_of(usage.customer),
        "today": today,
        "usage": usage,
        "calorific_value": usage.utility.calorific_value.normalize(),
        "crude_oil": CRUDE_OIL_KL_PER_GJ,
    }
    return render_pdf("documents/certificate.html", context)


def certificate_workbook(usage: YearlyUsage) -> bytes:
    """One row for each site, and their total."""
    if reason := why_not_certified(usage):
        raise Refusal(reason)
    utility = usage.utility
    headings = [
        *("お客さま", "ご使用場所", "住所", "供給地点特定番号"),
        *("使用量（m³）", "熱量（GJ）", "原油換算（kL）", "CO₂排出量（t-CO₂）"),
        *(f"{_named([month])}（m³）" for month in usage.months),
        *("未検針の月", "推定を含む月", "承継前の日を含む月"),
        *("標準熱量（MJ/m³）", "原油換算係数（kL/GJ）", "排出係数（t-CO₂/千m³）", "ガス小売事業者", "備考"),
    ]
    rows: list[list[object]] = [
        [
            *(usage.customer.name, each.site.name, each.site.address, each.site.number),
            *each.figures,
            *(cell.usage for cell in each.months),
            *map(_named, (each.missing, each.estimated, each.taken_over)),
            *(utility.calorific_value, CRUDE_OIL_KL_PER_GJ, utility.gas_co2, utility.name, utility.notice),
        ]
        for each in usage.sites
    ]
    total = "合計（未検針の月を除く）" if usage.is_incomplete else "合計"
    return xlsx_bytes(headings, [*rows, [total, "", "", "", *usage.total]], title=f"{usage.year}年度 ガス使用量")


def _named(months: Iterable[Month]) -> str:
    return "、".join(f"{month.year}年{month.month}月" for month in months)
