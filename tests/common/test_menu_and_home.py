"""What each role faces on signing in."""

import re
from html import unescape

from django.urls import resolve, reverse

from common.accounts.roles import Role, roles_for
from common.ui import menu
from common.ui.panels import SLOTS, Topic
from common.ui.todo import Todo, first_to_do, in_order
from tests.support.builders import make_contract


def routes(sections):
    return [entry.route for section in sections for entry in section.entries]


def test_a_role_has_few_pages_in_view_and_can_unfold_exactly_those_that_it_may_open():
    in_view = {role: routes(menu.daily_sections(role)) for role in Role.values}
    counts = {role: len(shown) for role, shown in in_view.items()}
    assert counts == {"viewer": 6, "sales": 8, "clerk": 14, "approver": 11, "admin": 19}

    everything = in_view["admin"] + routes(menu.folded_sections("admin"))
    for role in Role.values:
        allowed = [route for route in everything if role in roles_for(resolve(reverse(route)).func, "GET")]
        assert sorted(in_view[role] + routes(menu.folded_sections(role))) == sorted(allowed)


def test_a_folded_section_is_open_on_its_own_pages(client_of):
    sales = client_of("sales")

    def unfolded(route):
        return re.findall(r"<details open>\s*<summary>(.*?)<", sales.get(reverse(route)).text)

    assert [unfolded(route) for route in ("home", "reminders", "tariffs")] == [[], ["Other work"], ["Settings"]]


def test_home_begins_with_what_holds_others_up_and_never_with_ones_own_request():
    request, debt, decision = (Todo("", "", topic=each) for each in (Topic.REQUESTS, Topic.MONEY, Topic.DECISIONS))

    assert first_to_do(in_order([request, debt, decision])) is decision
    assert first_to_do([request]) is None


def test_a_large_books_home_comes_in_parts_and_ends_as_a_small_ones(client_of, monkeypatch):
    make_contract()
    client = client_of("admin")
    whole = client.get("/").context
    assert len(whole["own"]) > 1
    monkeypatch.setattr("contracts.selectors.answers.LARGE_FROM", 0)
    monkeypatch.setattr("common.ui.views.SECONDS_A_PART", 0)

    page, parts = client.get("/"), 1
    while link := re.search(r'hx-get="([^"]+)"', page.content.decode().partition('id="work"')[2]):
        assert (page.context["first"], b"Nothing is waiting" in page.content) == (None, False)
        page, parts = client.get(unescape(link[1]), headers={"HX-Request": "true"}), parts + 1
    assert parts == len(SLOTS["home to-dos"])
    assert (page.context["own"], page.context["first"]) == (whole["own"], whole["first"])
    assert b"<main" not in page.content
    # Without the parts so far, as when Redis is down, the rest of the visit counts everything.
    assert client.get("/", {"counted": "lost"}).context["own"] == whole["own"]
