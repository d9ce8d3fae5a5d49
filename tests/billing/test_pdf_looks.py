"""Filled-in forms against an unaided WeasyPrint."""

import gc
import random
from io import BytesIO

import pytest
from pypdf import PdfReader
from weasyprint.formatting_structure.boxes import Box

from billing.documents.invoices import TEMPLATE, invoice_context, invoice_pdf
from common.pdf import UnprintableText, engine, fonts, markup_of, pdf_of_markup, plain
from common.pdf.filling import Doubt, drawings, faces, filled_pdf, forms, pages, proofs, writing
from common.pdf.merging import merge_pdfs
from tests.billing.test_printing import business_bill, credit_note, household_bill, longest_bill
from tests.support.builders import pdf_text
from tests.support.looks import check_filled_like_weasyprint, differing_pixels, poppler


def slip_bill(name="見本 太郎"):
    bill = household_bill()
    bill.tax, bill.content["version"] = 429, 2
    bill.content["recipient"]["name"] = name
    bill.content["payment"] = {"method": "slip", "instructions": "払込票でお支払いください。", "company_code": "912345"}
    return bill


def markup(bill):
    return markup_of(TEMPLATE, invoice_context(bill))


def page(css, body):
    head = '<head><link rel="stylesheet" href="documents/base.css"></head>'
    return f'<!doctype html><html lang="ja">{head}<body><div style="{css}">{body}</div></body></html>'


@pytest.mark.parametrize("bill", [slip_bill, credit_note, business_bill, longest_bill])
def test_a_filled_invoice_looks_and_reads_as_it_does_from_weasyprint(bill):
    check_filled_like_weasyprint(markup(bill()), is_tightened=bill is longest_bill)


def test_without_the_first_font_an_invoice_still_looks_as_it_does_from_weasyprint(monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "BIZ_UD_DIRECTORY", tmp_path)
    assert differing_pixels(invoice_pdf(slip_bill()), plain.write_pdf(markup(slip_bill()))) == 0


def test_the_comparison_sees_one_changed_digit():
    assert differing_pixels(invoice_pdf(slip_bill("見本3")), invoice_pdf(slip_bill("見本8"))) > 5


@pytest.mark.parametrize("css", ["", "text-align: right", "padding-left: 2em; text-indent: -2em"])
def test_any_text_breaks_where_weasyprint_breaks_it(css):
    chance = random.Random(css)
    words = [
        "見本",
        "工業団地",
        "𠮷",
        "髙﨑",
        "ガス",
        "ｶﾞｽ",
        "。",
        "（株）",
        "ー",
        "1-2-3",
        " ",
        "Tower",
        "m³",
        "&amp;",
        "&lt;b&gt;",
    ]
    texts = ("".join(chance.choices(words, k=chance.randint(1, 22))) for _paragraph in range(20))
    check_filled_like_weasyprint(page(f"width: 50mm; {css}", "".join(f"<p>あ{text}ん</p>" for text in texts)))


def test_phrases_that_cannot_break_move_to_the_next_line_whole():
    phrases = " ".join(f'<span class="nowrap" style="margin-right: 2mm">契約量 {10**n} m³</span>' for n in range(7))
    check_filled_like_weasyprint(page("width: 70mm", phrases))


@pytest.mark.parametrize(
    ("css", "body"),
    [
        ("letter-spacing: 0.02em", "見本ガス"),
        ("word-spacing: 0.3em", "見本 ガス"),
        ("text-decoration: underline", "見本ガス"),
        ("text-transform: uppercase", "gas"),
        ("float: right", "見本ガス"),
        ("opacity: 0.5", "見本ガス"),
        ("", '<span style="background: #ccc">見本ガス</span>'),
        ("", '<style>p::before { content: "※" }</style><p>見本ガス</p>'),
        ("", '<table style="table-layout: auto"><tr><td>見本ガス株式会社</td><td>円</td></tr></table>'),
        ("", "<!--apart--><p>見本ガス</p><!--/apart--><p>御中</p>"),
        ("", '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 20"><circle cx="9" cy="9" r="9"></circle></svg>'),
        ("", "葛\U000e0100飾"),
        ("", "カ\u3099ス"),
        ("", '一枚目<p class="new-page">二枚目</p>'),
    ],
)
def test_what_the_filler_does_not_know_is_left_to_weasyprint(css, body, monkeypatch):
    with pytest.raises(Doubt):
        filled_pdf(page(css, body))
    monkeypatch.setattr(engine, "write_pdf", str.encode)
    assert pdf_of_markup(page(css, body), in_bulk=True) == page(css, body).encode()


def test_a_character_that_no_font_has_is_still_named():
    with pytest.raises(UnprintableText, match=r"U\+1F600"):
        invoice_pdf(slip_bill("見本😀"))


def test_the_bytes_do_not_depend_on_what_was_rendered_before():
    filled_pdf(markup(business_bill()))
    invoice_pdf(slip_bill("別の 名前"))
    after_others = invoice_pdf(slip_bill("𠮷田 見本"))
    for module in (drawings, faces, forms, pages, proofs, writing):
        for each in vars(module).values():
            if hasattr(each, "cache_clear") and each.__module__ == module.__name__:
                each.cache_clear()
    assert invoice_pdf(slip_bill("𠮷田 見本")) == after_others


def test_a_known_shape_is_not_laid_out_again_and_no_boxes_stay_in_memory(monkeypatch):
    gc.collect()
    before = sum(issubclass(type(each), Box) for each in gc.get_objects())
    filled_pdf(markup(household_bill()))
    invoice_pdf(slip_bill())
    assert sum(issubclass(type(each), Box) for each in gc.get_objects()) == before
    monkeypatch.setattr(engine, "lay_out", None)
    assert "架空 花子" in pdf_text(invoice_pdf(slip_bill("架空 花子")))


def test_a_print_file_holds_what_its_pages_share_once_and_each_page_as_it_was():
    documents = [invoice_pdf(slip_bill(f"見本 {name}")) for name in "一二三四五六七八九十"]
    documents += [engine.write_pdf(markup(credit_note())), invoice_pdf(slip_bill("𠮷田"))]
    assert (len(merge_pdfs(documents[:10])) - len(documents[0])) / 9 < 15_000
    merged = merge_pdfs(documents)
    assert len(PdfReader(BytesIO(merged)).pages) == 12
    for place in (9, 10, 11):
        assert poppler(f"pdftoppm -r 50 -f {place + 1} -l {place + 1} -", merged) == poppler(
            "pdftoppm -r 50 -", documents[place]
        )
