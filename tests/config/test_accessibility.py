from datetime import date

from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse
from playwright.sync_api import expect

from billing.documents.invoices import TEMPLATE, invoice_context
from billing.models import Invoice
from common.models import User
from common.pdf import markup_of
from common.pdf.filling.pages import layers_at
from common.pdf.filling.shapes import take_apart
from contracts.models import Contract, Customer, TariffVersion
from corrections.models import Correction
from demo.services.loading import demo_month, load_demo
from metering.models import Period
from settlements.models import Settlement
from tests.support.builders import PASSWORD, draft, make_contract, sign_in
from tests.support.looks import check_filled_like_weasyprint
from worksheets.models import Worksheet

TODAY = date(2026, 12, 20)
PLAIN_PAGES = (
    *("home", "customers", "invoices", "ageing", "renewals", "forecasts", "uploads", "month-end"),
    *("readings", "maxima", "prices", "customer-new", "curtailment-new", "utility"),
)


def serious_violations(page):
    return [
        f"{page.url}: {violation['id']} at {node['html'][:160]}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


def one_page_of_each_kind():
    run = draft(str(demo_month(TODAY)))
    contract = Contract.objects.order_by("pk").first()
    site, year = contract.supply_point, contract.years.latest("first_month")
    records = {
        "run": run,
        "invoice": Invoice.objects.bills().latest("pk"),
        "settlement": Settlement.objects.filter(state=Settlement.State.PROPOSED).latest("pk"),
        "correction": Correction.objects.latest("pk"),
        "worksheet": Worksheet.objects.latest("pk"),
        "contract": contract,
        "contract-new": site,
        "terminate": contract,
        "forecast": year,
        "ledger": site.customer,
        "receipt-new": site.customer,
        "tariff": TariffVersion.objects.earliest("pk"),
    }
    return [
        *map(reverse, PLAIN_PAGES),
        *(reverse(name, args=[record.pk]) for name, record in records.items()),
        reverse("upload-new", args=["readings"]),
    ]


def tab_to(page, selector):
    target = page.locator(selector).first
    for _ in range(40):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {selector}")


def skip_the_menu(page):
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")


def check_every_shape_of_invoice():
    """It is here because loading the demo takes longer than both checks."""
    invoices = [each for each in Invoice.objects.order_by("pk") if each.document.template in (None, "", TEMPLATE)]
    shapes = {}
    for markup in (markup_of(TEMPLATE, invoice_context(each)) for each in invoices):
        for layer in layers_at(markup, "") or [None]:
            shapes.setdefault(layer.form if layer else take_apart(markup)[0], (markup, layer is None))
    assert len(shapes) > 20
    for markup, is_tightened in set(shapes.values()):
        check_filled_like_weasyprint(markup, is_tightened=is_tightened)


def test_the_demos_invoices_print_as_from_weasyprint_and_axe_finds_nothing_serious_on_one_page_of_each_kind(
    transactional_db, live_server, page, settings
):
    settings.YAKKAN_TODAY = TODAY.isoformat()
    load_demo(today=TODAY)
    check_every_shape_of_invoice()
    User.objects.create_user("admin", PASSWORD, role="admin")
    page.goto(live_server.url + reverse("sign-in"))
    found = serious_violations(page)
    sign_in(page, live_server, "admin", language="ja")
    for path in one_page_of_each_kind():
        response = page.goto(live_server.url + path)
        assert (response.status, page.url) == (200, live_server.url + path)
        if page.locator("#study").count():  # A worksheet fetches its lower half after loading.
            page.locator("#study:not(.htmx-request) #recommendation").wait_for()
        found += serious_violations(page)
    assert not found, "\n".join(found)

    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert any(": label at" in violation for violation in serious_violations(page))


def test_a_customer_is_entered_by_keyboard_alone(live_server, staff, page):
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + reverse("customer-new"))
    skip_the_menu(page)
    typed = {"name": "架空工業", "kana": "カクウコウギョウ", "postal_code": "000-0001", "address": "架空県見本市1-1"}
    for name, text in typed.items():
        tab_to(page, f"main [name={name}]")
        page.keyboard.type(text)
    tab_to(page, "[name=slip_fee_exempt]")
    page.keyboard.press("Space")
    tab_to(page, "main button.primary")
    page.keyboard.press("Enter")
    expect(page.locator(".note.success")).to_be_visible()
    assert Customer.objects.values(*typed, "slip_fee_exempt").get() == {**typed, "slip_fee_exempt": True}


def test_readings_are_entered_by_keyboard_alone(live_server, staff, page):
    for _ in range(2):
        make_contract()
    sign_in(page, live_server, "clerk")
    page.goto(f"{live_server.url}{reverse('readings')}?month=2026-11")
    skip_the_menu(page)
    tab_to(page, "input.figure")
    page.keyboard.type("1500\n1900\n\n")
    expect(page.locator(".note.success")).to_have_text("Readings saved: 2.")
    assert list(Period.objects.order_by("contract").values_list("usage", flat=True)) == [500, 900]
