"""The quick renderer against an unaided WeasyPrint."""

import gc
import re
from collections import Counter

import pypdfium2
import pytest
from PIL import ImageChops
from weasyprint.formatting_structure.boxes import Box

from billing.documents.invoices import TEMPLATE, invoice_context, invoice_pdf
from common.pdf import fonts, plain_pdf, shortcuts
from common.pdf.shortcuts.memory import Recent
from tests.billing.test_printing import business_bill, credit_note, household_bill, longest_bill
from tests.support.builders import pdf_text


def slip_bill(name="見本 太郎"):
    bill = household_bill()
    bill.tax = 429
    bill.content["recipient"]["name"] = name
    bill.content["payment"] = {"method": "slip", "instructions": "払込票でお支払いください。", "company_code": "912345"}
    return bill


def differing_pixels(first, second):
    """At 150 dots an inch, by more than an eighth of the way from black to white."""
    pages = zip(pypdfium2.PdfDocument(first), pypdfium2.PdfDocument(second), strict=True)
    pictures = ([page.render(scale=150 / 72).to_pil() for page in pair] for pair in pages)
    return sum(sum(ImageChops.difference(*pair).convert("L").histogram()[32:]) for pair in pictures)


@pytest.mark.parametrize("system_font", [True, False])
def test_an_invoice_looks_and_reads_as_it_does_from_plain_weasyprint_whatever_came_before(
    system_font, monkeypatch, tmp_path
):
    if not system_font:
        monkeypatch.setattr(fonts, "BIZ_UD_DIRECTORY", tmp_path)
    bills = [slip_bill(), credit_note(), business_bill()] if system_font else [slip_bill()]
    for earlier in (longest_bill(), *bills):
        invoice_pdf(earlier)
    for bill in bills:
        quick, plain = invoice_pdf(bill), plain_pdf(TEMPLATE, invoice_context(bill))
        assert differing_pixels(quick, plain) <= 5
        assert pdf_text(quick) == pdf_text(plain)


def test_the_comparison_sees_one_changed_digit():
    assert differing_pixels(invoice_pdf(slip_bill("見本3")), invoice_pdf(slip_bill("見本8"))) > 5


def test_a_tightened_page_and_numbered_pages_look_the_same_without_the_shortcuts(monkeypatch):
    lines = [["fee", f"手数料{n}番", "", "", "", "1"] for n in range(70)]
    bills = [longest_bill(), business_bill({"lines": lines}, total=70)]
    quick = [invoice_pdf(bill) for bill in bills]
    monkeypatch.setattr(shortcuts, "REPLACEMENTS", ())
    assert [differing_pixels(pdf, invoice_pdf(bill)) for pdf, bill in zip(quick, bills, strict=True)] == [0, 0]


def test_weasyprint_calls_every_replacement_and_the_baseline_calls_none(monkeypatch):
    calls = Counter()

    def counted(place, replacement):
        def call(*arguments, **options):
            calls[place] += 1
            return replacement(*arguments, **options)

        return call

    functions = [
        (owner, name, counted((owner, name), new)) for owner, name, new in shortcuts.REPLACEMENTS if callable(new)
    ]
    monkeypatch.setattr(shortcuts, "REPLACEMENTS", functions)
    invoice_pdf(slip_bill())
    assert set(calls) == {(owner, name) for owner, name, _ in functions}
    calls.clear()
    plain_pdf(TEMPLATE, invoice_context(slip_bill()))
    assert not calls


def test_no_stylesheet_uses_what_the_shortcuts_cannot_remember(settings):
    sheets = list((settings.ASSETS_DIR / "static/documents").glob("*.css"))
    unsafe = re.compile(r"ellipsis|line-clamp|footnote|note\(|:first-l|\d[sldp]?v(w|h|i|b|min|max)\b")
    assert sheets
    assert [sheet.name for sheet in sheets if unsafe.search(sheet.read_text("utf-8"))] == []


def test_a_rendered_invoice_leaves_none_of_its_boxes_in_memory():
    def boxes():
        return sum(issubclass(type(each), Box) for each in gc.get_objects())

    gc.collect()
    before = boxes()
    for number in range(3):
        invoice_pdf(slip_bill(f"見本{number}"))
    assert boxes() == before


def test_only_the_most_recently_used_answers_are_kept():
    recent = Recent(2)
    recent.keep("heading", 1)
    recent.keep("a name", 2)
    recent.get("heading")
    recent.keep("another name", 3)
    assert [recent.get(key) for key in ("heading", "a name", "another name")] == [1, None, 3]
