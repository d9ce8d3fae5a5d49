"""A large run's review, whose figures come after the page. Okayama's usual contract bills 1,158,955 for 9,000 m³."""

from playwright.sync_api import expect

from billing.selectors.runs import review_of
from billing.services.runs import set_draft_aside
from tests.support.builders import draft, make_contract, read, set_prices, sign_in


def test_the_figures_and_the_button_follow_the_page(utility, staff, client_of, page, live_server, monkeypatch):
    monkeypatch.setattr("billing.views.runs.IN_PARTS_FROM", 0)
    set_prices("2026-11")
    contracts = [make_contract() for _each in range(3)]
    for contract in contracts:
        read(contract, "2026-11", 9_000)
    run = draft("2026-11")
    url, seen = run.get_absolute_url(), run.round
    set_draft_aside(draft=run.drafts.get(contract=contracts[0]), aside=True)
    contracts[1].subsidy_excluded = True
    contracts[1].save()
    review = review_of(run)
    assert (review.drafts.total, review.issuable.total, review.stale.count) == (3_476_865, 1_158_955, 1)

    sign_in(page, live_server, "approver")
    page.goto(live_server.url + url)
    expect(page.locator("tfoot")).to_contain_text("¥3,476,865")
    expect(page.get_by_text("have changed since they were calculated: 1.")).to_be_visible()
    button = page.locator(f'form[action="{url}issue/{seen + 1}/?issuable=1"]')
    assert "Issue 1 invoices for ¥1,158,955?" in button.get_attribute("data-confirm")
    expect(button).to_be_visible()

    # A page of the round before gets no button for this one.
    late = client_of("approver").get(url, {"part": "readiness", "round": seen}, headers={"HX-Request": "true"})
    assert (late["HX-Refresh"], late.content) == ("true", b"")
