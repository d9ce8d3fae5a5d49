import gc
import io
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.utils import translation
from django.utils.safestring import SafeString
from pypdf import PdfReader

from common.charts import Series, bar_chart
from common.pdf import MissingFont, UnprintableText, check_fonts, engine, fonts, render_pdf, unprintable_characters
from common.templatetags import documents


@pytest.fixture
def render(settings, tmp_path):
    """Render markup as the content of the shared base document."""
    (tmp_path / "letter.html").write_text(
        '{% extends "documents/base.html" %}{% block content %}{{ body }}{% endblock %}'
    )
    backend = settings.TEMPLATES[0]
    settings.TEMPLATES = [backend | {"DIRS": [*backend["DIRS"], tmp_path]}]

    def render(markup):
        context = {"title": "お知らせ", "issuer": {"name": "見本ガス"}, "body": SafeString(markup)}
        return PdfReader(io.BytesIO(render_pdf("letter.html", context)))

    return render


def embedded_fonts(page):
    """The size in bytes of each embedded font file, by its name."""
    sizes = {}
    for font in page["/Resources"]["/Font"].values():
        descriptor = font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]
        file = descriptor.get("/FontFile2") or descriptor["/FontFile3"]
        sizes[descriptor["/FontName"].partition("+")[2]] = len(file.get_object().get_data())
    return sizes


def test_rare_characters_print_in_subsets_of_our_own_fonts(render):
    chart = bar_chart(title="推移", labels=["May"], series=[Series("実績", [1])])
    (page,) = render(f"<p>髙﨑𠮷㎥ Abc 1,234,567</p><p>葛\U000e0100飾</p>{chart}").pages
    assert "髙﨑𠮷㎥" in page.extract_text().replace(" ", "")
    sizes = embedded_fonts(page)
    assert all(name.startswith(("BIZ-UDPGothic", "Noto-Sans-CJK-JP")) for name in sizes)
    assert 0 < max(sizes.values()) < 1_000_000


def test_the_distributions_fallback_font_is_preferred_to_the_packaged_one():
    assert [file.name for file in fonts.typefaces()[-1].files] == ["NotoSansCJK-Regular.ttc", "NotoSansCJK-Bold.ttc"]


def test_without_the_system_fonts_everything_is_set_in_the_packaged_one(render, monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "BIZ_UD_DIRECTORY", tmp_path)
    monkeypatch.setattr(fonts, "NOTO_DIRECTORY", tmp_path)
    assert [file.name for face in fonts.typefaces() for file in face.files] == ["NotoSansCJKjp-Regular.otf"]
    (page,) = render("髙﨑𠮷㎥ 1,234,567").pages
    assert "1,234,567" in page.extract_text()
    assert {name.removesuffix("-Bold") for name in embedded_fonts(page)} == {"Noto-Sans-CJK-JP"}


def test_a_missing_font_is_an_error_with_the_line_to_run(render, monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "NOTO_DIRECTORY", tmp_path)
    monkeypatch.setattr(fonts, "NOTO_PACKAGE", "a_font_that_is_not_installed")
    with pytest.raises(MissingFont, match="apt-get install fonts-noto-cjk"):
        check_fonts()
    with pytest.raises(MissingFont):
        render("請求書")


def test_a_character_that_no_font_has_is_named_instead_of_printed_as_a_box(render):
    with pytest.raises(UnprintableText, match=r"'😀' \(U\+1F600\)"):
        render("見本😀商店")


def test_a_box_in_text_that_a_stylesheet_generates_is_caught_too(render):
    with pytest.raises(UnprintableText, match=r"U\+10FFF0"):
        render('<style>p::after { content: "\\10FFF0" }</style>')


@pytest.mark.parametrize(
    ("text", "expected"),
    [("髙﨑𠮷㎥ ｶﾞｽ㈱①\r\n", ""), ("葛\U000e0100飾\ufe00", ""), ("😀あ😀\ue000", "😀\ue000"), ("a\x00\x1b", "\x00\x1b")],
)
def test_unprintable_characters_are_listed_once_each(text, expected):
    assert unprintable_characters(text) == expected


def test_checking_text_does_not_import_weasyprint(settings):
    code = "import sys, common.pdf; common.pdf.unprintable_characters('髙'); print('weasyprint' in sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], cwd=settings.ASSETS_DIR, capture_output=True, check=True)
    assert result.stdout.strip() == b"False"


def test_a_document_loads_our_static_files_and_no_other_file(render, settings, tmp_path):
    static = tmp_path / "static"
    (static / "documents").mkdir(parents=True)
    (static / "documents/base.css").write_text("")
    for folder, word in ((static, "ours"), (tmp_path, "private")):
        (folder / "word.svg").write_text(
            f'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><text y="15">{word}</text></svg>'
        )
    (static / "link.svg").symlink_to(tmp_path / "word.svg")
    settings.ASSETS_DIR = tmp_path
    private = (tmp_path / "word.svg").as_uri()
    images = "".join(
        f'<img src="{url}">' for url in ("word.svg", private, "../word.svg", "%2e%2e/word.svg", "link.svg")
    )
    pdf = render(f'{images}<a rel="attachment" href="{private}">file</a>')
    text = "".join(pdf.pages[0].extract_text().split())
    assert "ours" in text
    assert "private" not in text
    assert not pdf.attachments
    assert all(note.get_object()["/Subtype"] != "/FileAttachment" for note in pdf.pages[0].get("/Annots", []))


def test_a_document_asks_no_server_for_anything(render):
    requests = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        try:
            pdf = render(f'本文<img src="{url}/a.png"><style>@import "{url}/b.css";</style>')
        finally:
            server.shutdown()
    assert "本文" in pdf.pages[0].extract_text()
    assert requests == []


def test_pages_are_numbered_only_when_there_are_several(render):
    assert "/" not in render("一枚目").pages[0].extract_text()
    first, second = render('一枚目<p class="new-page">二枚目</p>').pages
    assert "1 / 2" in first.extract_text()
    assert "2 / 2" in second.extract_text()


def test_threads_that_render_at_once_each_get_their_own_document(render):
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda n: render(f"No.{n}番").pages[0].extract_text(), range(8)))
    assert all(f"No.{n}番" in text for n, text in enumerate(texts))


def test_filters_write_japanese_whatever_the_active_language_and_never_round():
    with translation.override("de"):
        assert documents.yen(-1234567) == "-1,234,567円"
        assert documents.number("1234.5678", 2) == "1,234.5678"
        assert documents.number(Decimal("1E+3"), 2) == "1,000.00"
        assert documents.number("-0.00") == "0.00"
        assert (documents.yen(0), documents.yen(None)) == ("0円", "")
        assert documents.japanese_date(date(2026, 12, 20)) == "2026年12月20日"
        assert documents.japanese_month("2026-07") == "2026年7月"
    with pytest.raises(TypeError, match="float"):
        documents.yen(0.1)


@pytest.mark.parametrize(
    ("attention", "expected"),
    [
        ("", ("見本商店 御中", "")),
        ("経理部", ("見本商店", "経理部 御中")),
        ("経理ご担当者様", ("見本商店", "経理ご担当者様")),
        ("本館3階", ("見本商店 御中", "本館3階")),
    ],
)
def test_an_address_has_exactly_one_honorific(attention, expected):
    assert documents.addressee({"name": "見本商店", "honorific": "御中", "attention": attention}) == expected


def test_what_a_caller_held_while_rendering_is_freed_by_later_renders(render, monkeypatch):
    class Batch:
        pass

    monkeypatch.setattr(engine, "FULL_COLLECTION_EVERY", 2)
    gc.collect()
    gc.disable()
    try:
        batch = Batch()
        batch.itself, held = batch, weakref.ref(batch)
        render("1")
        del batch
        render("2")
        assert held() is not None
        render("3")
        assert held() is None
    finally:
        gc.enable()
