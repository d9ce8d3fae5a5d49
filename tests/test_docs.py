"""The manual holds together: its links lead somewhere, and the guide names what is on the screen."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from babel.messages.pofile import read_po

ROOT = Path(__file__).resolve().parent.parent
DOCS = sorted((ROOT / "docs").rglob("*.md"))
READMES = [ROOT / "README.md", ROOT / "README.ja.md"]


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links_of(page):
    """Each relative link and picture, as the file and the heading that it names."""
    found = re.findall(r'\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"', re.sub(r"`[^`\n]*`", "", prose_of(page)))
    targets = (urlsplit(markdown or html) for markdown, html in found)
    return {
        ((page.parent / unquote(target.path)).resolve() if target.path else page, unquote(target.fragment))
        for target in targets
        if not target.scheme
    }


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def messages():
    for path in (ROOT / "locale").glob("*/ja/LC_MESSAGES/django.po"):
        with path.open("rb") as file:
            yield from (message for message in read_po(file) if message.id and not message.pluralizable)


@pytest.mark.parametrize("page", [*READMES, *DOCS], ids=lambda page: page.name)
def test_every_link_and_picture_leads_to_a_file_and_heading_that_exist(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links_of(page)
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert broken == []


@pytest.mark.parametrize("readme", READMES, ids=lambda page: page.name)
def test_the_readme_links_every_page_of_the_manual(readme):
    assert DOCS
    assert set(DOCS) - {file for file, _ in links_of(readme)} == set()


@pytest.mark.parametrize(("guide", "side"), [("staff/en/guide.md", "id"), ("staff/ja/guide.md", "string")])
def test_the_guide_names_menus_and_buttons_as_the_pages_do(guide, side):
    # The guide's one label with a figure in it is that of a worksheet's second version.
    labels = {getattr(message, side).replace("%(number)s", "2") for message in messages()}
    named = set(re.findall(r"\*\*(.+?)\*\*", prose_of(ROOT / "docs" / guide)))
    assert named
    assert named - labels == set()
