"""What each role faces on signing in."""

import re

from django.urls import resolve, reverse

from common.accounts.roles import Role, roles_for
from common.ui import menu
from common.ui.panels import Topic
from common.ui.todo import Todo, first_to_do, in_order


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
