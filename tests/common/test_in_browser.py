from datetime import date

from playwright.sync_api import expect

from contracts.models import Contract, Utility
from metering.models import Meter, Period
from tests.support.builders import PASSWORD, make_contract, make_site, sign_in

PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def fill(page, **values):
    for name, value in values.items():
        page.fill(f"main [name={name}]", value)


def test_an_empty_installation_leads_to_the_administrator_and_the_utility(live_server, page):
    page.goto(live_server.url)
    fill(page, username="kanri", new_password=PASSWORD)
    page.click("main button.primary")
    expect(page).to_have_url(f"{live_server.url}/utility/")
    fill(page, name="見本ガス（架空）", postal_code="0000000", address="架空県見本市1-1", phone="000-000-0000")
    fill(page, transfer_account="架空銀行 本店 普通 0000000", registration_number="T1000000000000")
    page.click("main button.primary")
    expect(page.locator("[name=registration_number]")).to_be_focused()
    fill(page, registration_number="Ｔ9000000000000")
    page.click("main button.primary")
    page.wait_for_url(f"{live_server.url}/")
    assert Utility.objects.get().registration_number == "T9000000000000"
    page.goto(f"{live_server.url}/setup/")
    assert page.url == f"{live_server.url}/"


def test_eligibility_follows_the_typing(live_server, staff, page):
    site = make_site(installed_on=date(2026, 10, 11))
    sign_in(page, live_server, "sales")
    page.goto(f"{live_server.url}/supply-points/{site.pk}/contracts/new/")
    page.select_option("[name=rate_plan]", "yamanashi-home-cogen/standard")
    expect(page.locator("[name=max_hourly]")).to_be_hidden()
    page.select_option("[name=rate_plan]", "okayama-cogen/standard")
    fill(page, starts_on="2026-10-11", first_month="2026-11", max_hourly="50", take="1000", rated_output_kw="100")
    page.locator("[name=month_1]").evaluate(PASTE, "\t".join(["10,000"] * 12) + "\r\n")
    for name in ("has_cogeneration", "plannable_usage", "accepts_curtailment"):
        page.check(f"[name={name}]")
    expect(page.locator("#month_12-label")).to_have_text("Oct 2027")
    expect(page.locator("#eligibility")).to_contain_text("120,000")
    expect(page.locator("#eligibility .pill.bad")).to_have_count(1)
    page.route(page.url, lambda route: route.fulfill(status=503))
    fill(page, take="9000")
    expect(page.locator("#behind")).to_be_visible()
    page.unroute(page.url)
    fill(page, take="90000")
    expect(page.locator("#eligibility .pill.bad")).to_have_count(0)
    expect(page.locator("#behind")).to_be_hidden()
    assert not Contract.objects.exists()
    page.click("main button.primary")
    expect(page.locator(".note.success")).to_be_visible()
    assert Contract.objects.get().years.get().take == 90_000


def test_a_part_that_could_not_be_fetched_is_asked_for_again(live_server, staff, page):
    customer = make_contract().customer
    sign_in(page, live_server, "clerk")
    page.clock.install()
    page.route("**/timeline/*", lambda route: route.abort(), times=1)
    page.goto(live_server.url + customer.get_absolute_url())
    expect(page.locator("#behind")).to_be_visible()
    page.clock.fast_forward(5000)
    expect(page.locator("#behind")).to_be_hidden()
    expect(page.locator("[hx-get*=timeline]")).not_to_be_empty()


def test_the_grid_is_worked_from_the_keyboard(live_server, staff, page):
    *_, last = (make_contract() for _ in range(3))
    Meter.objects.filter(supply_point=last.supply_point).update(digits=4, initial_index=9900)
    sign_in(page, live_server, "clerk")
    page.goto(f"{live_server.url}/readings/?month=2025-11")
    page.focus("[name=month]")
    page.keyboard.press("Tab")
    page.keyboard.type("2026", delay=100)
    page.wait_for_url("**/readings/?month=2026-11*")
    page.locator("input.figure").first.focus()
    page.keyboard.type("1500\n900\n50")
    expect(page.locator("output")).to_have_text(["500", "-100", "150"])
    page.keyboard.type("\n\n")
    expect(page.locator("input.figure").nth(1)).to_have_attribute("aria-invalid", "true")
    expect(page.locator("input.figure").nth(1)).to_be_focused()
    page.keyboard.press("Control+a")
    page.keyboard.type("1900\n\n\n")
    expect(page.locator(".note.success")).to_have_text("Readings saved: 3.")
    assert list(Period.objects.order_by("contract").values_list("usage", flat=True)) == [500, 900, 150]
