"""The manual as the product serves it, and the Help link that leads there."""

import re
from urllib.parse import unquote, urldefrag, urljoin

import pytest
from django.urls import get_resolver, resolve

from common.manual import rendering
from common.manual.topics import TOPICS
from config.environment import CODE_DIR
from tests.common.clerk import text
from tests.support.builders import sign_in

PAGES = sorted(page.stem for page in (CODE_DIR / "docs/staff/en").glob("*.md"))


def help_url(response):
    return re.search(r'<a href="([^"]+)" target="_blank">Help</a>', text(response))[1]


def test_every_topic_is_that_of_a_route():
    assert [route for route in TOPICS if route not in get_resolver().reverse_dict] == []


def test_every_page_in_the_menu_has_a_topic(client_of):
    menu = re.search(r'(?s)<nav class="menu".*?</nav>', text(client_of("admin").get("/")))[0]
    routes = {resolve(url).view_name for url in re.findall(r'href="([^"]+)"', menu)}
    assert "users" in routes
    assert routes - set(TOPICS) == set()


@pytest.mark.parametrize("language", ["en", "ja"])
def test_every_topic_link_and_picture_leads_to_something_that_is_served(client_of, language):
    client = client_of("viewer", language)
    pages = {f"/manual/{name}/": text(client.get(f"/manual/{name}/")) for name in PAGES}
    articles = {url: re.search(r"(?s)<article.*</nav>|<article.*</article>", html)[0] for url, html in pages.items()}
    links = {
        urljoin(url, unquote(href)) for url, html in articles.items() for href in re.findall(r'href="(.+?)"', html)
    }
    links |= {re.sub(r"^([\w-]+)", r"/manual/\1/", topic) for topic in TOPICS.values()}

    for url, anchor in map(urldefrag, links - {"/manual/"}):
        assert url in articles
        assert not anchor or pages[url].count(f' id="{anchor}"') == 1, (url, anchor)
    pictures = {source for html in articles.values() for source in re.findall(r'<img src="(.+?)"', html)}
    assert pictures
    assert all(client.get(source).getvalue().startswith(b"\x89PNG") for source in pictures)
    # Markdown leaves the stars in where bold text meets Japanese punctuation, and aligns columns by a style that the
    # Content-Security-Policy refuses.
    assert [url for url, html in articles.items() if "**" in html or "style=" in html] == []


def test_a_page_without_a_topic_leads_to_the_index(client_of):
    client = client_of("viewer")
    assert help_url(client.get("/approvals/")) == "/manual/approvals/"
    assert help_url(client.get("/manual/guide/")) == help_url(client.get("/no-such-page/")) == "/manual/"
    assert '<a href="/manual/guide/">The clerk\'s guide</a>' in text(client.get("/manual/"))


@pytest.mark.parametrize("path", ["architecture/", "pictures/missing.png", pytest.param("x" * 300 + "/", id="long")])
def test_what_is_not_in_the_staff_manual_is_not_found(client_of, path):
    assert client_of("viewer").get(f"/manual/{path}").status_code == 404


def test_html_in_a_page_is_shown_as_text_and_japanese_lines_join_without_a_space(tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "DOCS", tmp_path)
    for language in ("en", "ja"):
        source = rendering.source_of("sample", language)
        source.parent.mkdir(parents=True)
        source.write_text("# Title\n\none\n<b>two</b>\n")
    assert rendering.render_page("sample", "en").html == "<p>one\n&lt;b&gt;two&lt;/b&gt;</p>\n"
    assert rendering.render_page("sample", "ja").html == "<p>one&lt;b&gt;two&lt;/b&gt;</p>\n"


def test_help_opens_the_japanese_heading_and_leaves_the_page_open(page, live_server, staff):
    from playwright.sync_api import expect

    sign_in(page, live_server, "clerk", "ja")
    page.goto(f"{live_server.url}/renewals/")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="ヘルプ").click()
    opened.value.wait_for_load_state()

    expect(opened.value.get_by_role("heading", name="更新・変更・解約")).to_be_in_viewport()
    assert page.url.endswith("/renewals/")
