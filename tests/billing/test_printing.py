import io
import re
from datetime import date

import pytest
from django.utils import translation
from pypdf import PdfReader

from billing.documents.invoices import InconsistentInvoice, invoice_context, invoice_pdf
from billing.models import Invoice
from common.pdf import fonts
from tariffs.months import Month

POINTS_PER_MM = 72 / 25.4


def business_bill(content=(), **fields):
    """A made-up bill: 33,000 + 120 × 1,100 + 12,345 × 86.64 = 1,234,570.80, less 3.00 and the fraction."""
    usual_content = {
        "title": "ガス料金請求書",
        "issuer": {
            "name": "見本ガス株式会社",
            "postal_code": "1000001",
            "address": "東京都見本区本町1丁目2番3号",
            "phone": "03-0000-0000",
            "registration_number": "T1234567890123",
            "notice": "見本：会社名・料金はすべて架空のものです。",
        },
        "recipient": {
            "number": "C000042",
            "name": "株式会社髙﨑𠮷見本製作所",
            "honorific": "御中",
            "postal_code": "400-0001",
            "address": "山梨県見本市工業団地4丁目5番6号",
            "attention": "経理部",
        },
        "site": {"number": "00123456789012345", "name": "第一工場", "address": "山梨県見本市工業団地7番"},
        "contract": {"number": "K000042", "name": "業務用契約 第1種", "max_hourly": 120, "peak_volume": 52000},
        "meters": [["A-1001", 500000, 510000, 10000], ["A-1002", 0, 2345, 2345]],
        "estimated": False,
        "lines": [
            ["fixed", "定額基本料金", "", "", "", "33000"],
            ["flow", "流量基本料金", "120", "m³/h", "1100.00", "132000.00"],
            ["volume", "従量料金", "12345", "㎥", "86.64", "1069570.80"],
            ["discount", "割引", "", "", "", "-3"],
            ["rounding", "端数処理（1円未満切り捨て）", "", "", "", "-0.80"],
        ],
        "taxes": [["10", 1234567, 112233]],
        "untaxed": 0,
        "late_tax": None,
        "prices": {
            "base_unit_price": "91.72",
            "unit_price": "96.64",
            "subsidy": "10",
            "average_price": 88120,
            "window": ["2026-07", "2026-09"],
        },
        "history": [
            ["2025-12", 11800],
            *([f"2026-{n:02}", 8000 + 130 * (n - 7) ** 2] for n in range(1, 12)),
            ["2026-12", 12345],
        ],
        "payment": {"method": "transfer", "instructions": "見本銀行 本店 普通 0000000\n振込手数料はご負担ください。"},
        "notes": ["お支払期限日を過ぎた場合は、1日あたり0.0274%の延滞利息を申し受けます。"],
    }
    usual_fields = {
        "kind": "bill",
        "number": 123,
        "month": Month(2026, 12),
        "period_start": date(2026, 11, 11),
        "period_end": date(2026, 12, 10),
        "issued_on": date(2026, 12, 20),
        "due_on": date(2027, 1, 12),
        "usage": 12345,
        "total": 1234567,
        "tax": 112233,
        "late_total": None,
    }
    return Invoice(**usual_fields | fields, content=usual_content | dict(content))


def household_bill():
    recipient = {"number": "C000007", "name": "見本 太郎", "honorific": "様", "attention": ""}
    content = {
        "recipient": recipient | {"postal_code": "4000002", "address": "山梨県見本市緑町8番9号"},
        "site": {"number": "00123456789012346", "name": "", "address": "山梨県見本市緑町8番9号"},
        "contract": {"number": "K000007", "name": "家庭用契約", "max_hourly": None, "peak_volume": None},
        "meters": [["H-77", 1200, None, 25]],
        "estimated": True,
        "lines": [
            ["fixed", "基本料金", "", "", "", "1051.25"],
            ["volume", "従量料金", "25", "m³", "147.03", "3675.75"],
            ["late_interest", "延滞利息", "", "", "", "17"],
        ],
        "taxes": [["10", 4727, 429]],
        "untaxed": 17,
        "late_tax": 442,
        "prices": {"base_unit_price": "150.00", "unit_price": "147.03", "subsidy": "0", "average_price": None},
        "history": [["2026-09", 14], ["2026-11", 25], ["2026-12", 25]],
        "payment": {"method": "debit", "instructions": "ご指定の口座から振り替えます。"},
        "notes": [],
    }
    return business_bill(content, usage=25, total=4744, late_total=4885)


def credit_note():
    content = {
        "title": "ガス料金返還請求書",
        "lines": [["credit", "2026年11月分ガス料金の取消", "", "", "", "-1234567"]],
        "taxes": [["10", -1234567, -112233]],
        "original": {"reference": "00000099", "issued_on": "2026-11-13", "period_end": "2026-11-10"},
    }
    period = {"period_start": date(2026, 10, 11), "period_end": date(2026, 11, 10)}
    note = business_bill(content, kind="credit", due_on=None, usage=None, total=-1234567, **period)
    for key in ("meters", "prices", "history", "notes"):
        del note.content[key]
    return note


def longest_bill():
    usual = business_bill().content
    name, address = "髙﨑𠮷見本総合開発㈱" * 10, "山梨県見本郡見本町大字見本字工業団地北区" * 5
    line = ["volume", "従量料金（料金改定前の期間・日割計算による）", "6000000", "m³", "100.00", "600000000.00"]
    content = {
        "recipient": usual["recipient"] | {"name": name, "address": address, "attention": "管理本部経理部" * 5},
        "site": usual["site"] | {"name": name, "address": address},
        "meters": [[f"AB-2026-000{n}", 87654321, 98904321, 11250000] for n in range(8)],
        "estimated": True,
        "lines": [line] * 15 + [["late_interest", "延滞利息", "", "", "", "876543210"]],
        "taxes": [["10", 8400000000, 763636363], ["8", 600000000, 44444444]],
        "untaxed": 876543210,
        "late_tax": 832323232,
        "history": [[month, volume * 7290] for month, volume in usual["history"]],
        "notes": usual["notes"] * 3,
    }
    return business_bill(content, usage=90000000, total=9876543210, late_total=10146543210)


def pages_of(invoice):
    return PdfReader(io.BytesIO(invoice_pdf(invoice))).pages


def text_of(page):
    return re.sub(r"\s", "", page.extract_text())


def placed_text(page):
    """Each piece of text, with where it starts in millimetres from the top left.

    A chart that WeasyPrint drew is left out: pypdf gives its labels' places within the drawing, not on the page.
    """
    pieces = []
    page["/Resources"].pop("/XObject", None)

    def visit(text, page_matrix, text_matrix, *_):
        if text.strip():
            x = text_matrix[4] * page_matrix[0] + page_matrix[4]
            y = text_matrix[5] * page_matrix[3] + page_matrix[5]
            pieces.append((text.strip(), x / POINTS_PER_MM, 297 - y / POINTS_PER_MM))

    page.extract_text(visitor_text=visit)
    return pieces


def test_a_bill_is_one_a4_page_with_every_item_of_a_qualified_invoice_in_japanese():
    with translation.override("en"):
        (page,) = pages_of(business_bill())
    assert [round(side / POINTS_PER_MM) for side in page.mediabox[2:]] == [210, 297]
    text = text_of(page)
    for item in (
        "見本ガス株式会社",
        "登録番号T1234567890123",
        "株式会社髙﨑𠮷見本製作所経理部御中",
        "2026年11月11日〜2026年12月10日（30日間）",
        "10%対象1,234,567円112,233円",
        "お支払期限日2027年1月12日",
        "001-2345-6789-0123-45",
        "A-100202,3452,345",
        "従量料金12,345㎥86.641,069,570.80",
        "切り捨て）-0.80",
        "91.72円+4.92円-10.00円86.64円",
        "88,120円/t（2026年7月〜2026年9月）",
        "架空のものです",
    ):
        assert item in text
    assert "1,234,567" in page.extract_text()
    assert "遅収" not in text


def test_a_household_bill_shows_early_and_late_amounts_an_estimate_and_untaxed_interest():
    (page,) = pages_of(household_bill())
    text = text_of(page)
    for item in ("早収料金（税込）4,744円", "遅収料金（税込）4,885円", "442円", "未検針", "延滞利息（不課税）17.00"):
        assert item in text
    for absent in ("None", "国の支援", "平均原料価格", "契約最大"):
        assert absent not in text


def test_a_credit_note_names_the_original_transaction_and_asks_for_no_payment():
    (page,) = pages_of(credit_note())
    text = text_of(page)
    for item in ("適格返還請求書", "元の取引年月日2026年11月10日", "00000099", "10%対象-1,234,567円-112,233円"):
        assert item in text
    for absent in ("お支払", "単位料金", "推移", "None"):
        assert absent not in text


@pytest.mark.parametrize("system_font", [True, False])
def test_the_longest_bill_is_one_page_with_its_address_in_the_window_and_its_foot_free(
    system_font, monkeypatch, tmp_path
):
    if not system_font:
        monkeypatch.setattr(fonts, "BIZ_UD_DIRECTORY", tmp_path)
    bill = longest_bill()
    (page,) = pages_of(bill)
    assert "9,876,543,210円" in text_of(page)
    pieces = placed_text(page)
    in_window = "".join("".join(text.split()) for text, x, y in pieces if 20 < x < 100 and 12 < y < 56)
    recipient = bill.content["recipient"]
    assert in_window == f"〒400-0001{recipient['address']}{recipient['name']}{recipient['attention']}御中"
    assert 200 < max(y for _, _, y in pieces) < 270


def test_more_lines_than_a_page_holds_run_on_to_a_numbered_second_page():
    lines = [["fee", f"手数料{n}番", "", "", "", "1"] for n in range(70)]
    first, second = map(text_of, pages_of(business_bill({"lines": lines}, total=70)))
    assert all(line[1] in first + second for line in lines)
    assert "2/2" in second


def test_markup_in_a_name_is_printed_as_text():
    bill = business_bill()
    bill.content["recipient"]["name"] = "<b>A&B</b>"
    assert "<b>A&B</b>" in text_of(pages_of(bill)[0])


def test_an_invoice_whose_lines_miss_its_total_is_not_printed():
    with pytest.raises(InconsistentInvoice, match=r"00000123 add up to 1,234,567\.00, but its total is 1,234,568"):
        invoice_context(business_bill(total=1234568))


def test_another_template_can_append_a_statement_page(settings, tmp_path):
    (tmp_path / "statement.html").write_text(
        '{% extends "documents/invoice.html" %}'
        '{% block statement %}<section class="new-page">{{ statement.term }}</section>{% endblock %}',
        "utf-8",
    )
    engine = settings.TEMPLATES[0]
    settings.TEMPLATES = [engine | {"DIRS": [*engine["DIRS"], tmp_path]}]
    first, second = map(
        text_of, pages_of(business_bill({"template": "statement.html", "statement": {"term": "精算の計算"}}))
    )
    assert "1,234,567円" in first
    assert "1/2" in first
    assert second == "精算の計算2/2"
