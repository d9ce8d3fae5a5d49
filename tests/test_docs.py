"""The manual holds together: its links lead somewhere, its languages agree, and it names what is on the screen."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from babel.messages.pofile import read_po

ROOT = Path(__file__).resolve().parent.parent
DOCS = sorted((ROOT / "docs").rglob("*.md"))
READMES = [ROOT / "README.md", ROOT / "README.ja.md"]
ENGLISH, JAPANESE = ROOT / "docs/staff/en", ROOT / "docs/staff/ja"
STAFF_PAGES = sorted(page.name for page in ENGLISH.glob("*.md"))


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links_of(page):
    """Each relative link and picture in order, as the file and the heading that it names."""
    found = re.findall(r'\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"', re.sub(r"`[^`\n]*`", "", prose_of(page)))
    targets = (urlsplit(markdown or html) for markdown, html in found)
    return [
        ((page.parent / unquote(target.path)).resolve() if target.path else page, unquote(target.fragment))
        for target in targets
        if not target.scheme
    ]


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose_of(page))
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def outline_of(page):
    """Each heading's level, with the number of table rows and list items under it."""
    parts = re.split(r"(?m)^(#+) ", prose_of(page))[1:]
    return [
        (len(marks), len(re.findall(r"(?m)^(?:\||- |\d+\. )", text)))
        for marks, text in zip(parts[::2], parts[1::2], strict=True)
    ]


def targets_of(page):
    """Where a page's links lead, whatever its language: a heading goes by its position."""
    return Counter(
        (file.name.replace(f"-{page.parent.name}.png", ".png"), anchors_of(file).index(anchor) if anchor else None)
        for file, anchor in links_of(page)
    )


@cache
def labels():
    """The words of the pages, in each language's folder."""
    found = list(messages())
    # The manual's one label with a figure in it is that of a worksheet's second version.
    return {
        ENGLISH: {message.id.replace("%(number)s", "2") for message in found},
        JAPANESE: {message.string.replace("%(number)s", "2") for message in found},
    }


def messages():
    for path in (ROOT / "locale").glob("*/ja/LC_MESSAGES/django.po"):
        with path.open("rb") as file:
            yield from (message for message in read_po(file) if message.id and not message.pluralizable)


@pytest.mark.parametrize("page", [*READMES, *DOCS], ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_picture_leads_to_a_file_and_heading_that_exist(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links_of(page)
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert broken == []


@pytest.mark.parametrize(
    ("readme", "own", "other"),
    [("README.md", ENGLISH, JAPANESE), ("README.ja.md", JAPANESE, ENGLISH)],
    ids=["en", "ja"],
)
def test_the_readme_leads_to_every_page_and_to_the_staff_pages_in_its_own_language(readme, own, other):
    linked = {file for file, _ in links_of(ROOT / readme)}
    assert own / "index.md" in linked
    linked |= {file for file, _ in links_of(own / "index.md")}
    assert set(DOCS) - linked == set(other.glob("*.md"))


def test_staff_have_the_same_pages_in_both_languages():
    assert sorted(page.name for page in JAPANESE.glob("*.md")) == STAFF_PAGES != []


@pytest.mark.parametrize("name", STAFF_PAGES)
def test_both_languages_have_the_same_headings_rows_and_steps(name):
    assert outline_of(JAPANESE / name) == outline_of(ENGLISH / name)


@pytest.mark.parametrize("name", STAFF_PAGES)
def test_both_languages_link_to_the_same_places(name):
    assert targets_of(JAPANESE / name) == targets_of(ENGLISH / name)


@pytest.mark.parametrize("folder", [ENGLISH, JAPANESE], ids=["en", "ja"])
def test_staff_pages_link_only_to_pages_and_pictures_in_their_own_language(folder):
    linked = {file for name in STAFF_PAGES for file, _ in links_of(folder / name)}
    assert linked - {*folder.glob("*.md"), *(ROOT / "docs/images").glob(f"*-{folder.name}.png")} == set()


def test_the_tariff_example_is_the_same_in_both_languages_but_for_its_comments():
    def code_of(page):
        return re.findall(r"(?ms)^```.*?^```", re.sub(r" +# .*", "", page.read_text(encoding="utf-8")))

    assert code_of(JAPANESE / "new-tariff.md") == code_of(ENGLISH / "new-tariff.md") != []


@pytest.mark.parametrize("folder", [ENGLISH, JAPANESE], ids=["en", "ja"])
def test_what_a_staff_page_sets_in_bold_is_a_label_of_the_pages(folder):
    named = {
        (name, " ".join(label.split()))
        for name in STAFF_PAGES
        for label in re.findall(r"(?s)\*\*(.+?)\*\*", prose_of(folder / name))
    }
    assert named
    assert {(name, label) for name, label in named if label not in labels()[folder]} == set()
