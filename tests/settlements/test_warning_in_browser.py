from datetime import date

from playwright.sync_api import expect

from common.jobs import scheduling
from contracts.models import Customer
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text, sign_in


def test_sales_take_an_at_risk_customer_from_home_to_a_printed_progress_report(staff, live_server, page):
    contract = make_contract(name="不足工業")
    Customer.objects.update(owner=staff["sales"])
    live_months(contract, [7_000] * 2)
    scheduling.run_to_end(name="forecasts", today=date(2026, 12, 20))

    sign_in(page, live_server, "sales", language="ja")
    # The year heads for 84,000 m³ against a take of 90,000: 6,000 × 99.66.
    page.get_by_role("row", name="597,960").get_by_role("link", name="不足工業").click()
    more_gas = page.get_by_role("row", name="2027年10月までに使用量を6,000 m³増やす")
    expect(more_gas.locator(".number")).to_have_text(["¥597,960", "¥597,960", "¥0"])
    expect(page.get_by_role("row", name="期中変更する")).to_contain_text("−¥1,099,560")

    page.get_by_label("2027年8月").fill("９，０００")
    page.get_by_role("button", name="この使用量で試算").click()
    expect(page.get_by_role("row", name="4,000 m³増やす")).to_contain_text("¥398,640")
    with page.expect_download() as download:
        page.get_by_role("link", name="進捗報告書（PDF）").click()
    assert download.value.suggested_filename == f"progress-{contract.number}-2026-12-20.pdf"
    text = pdf_text(download.value.path().read_bytes())
    for printed in ("不足工業", "14,000", "86,000", "398,640円", "期中変更"):
        assert printed in text

    page.get_by_role("link", name="お渡しを記録").click()
    page.get_by_label("お渡しした相手").fill("総務部")
    page.get_by_role("button", name="保存").click()
    expect(page.get_by_role("row", name="総務部")).to_contain_text("¥398,640")
    page.get_by_role("link", name="精算見込み", exact=True).click()
    expect(page.get_by_text("2026/12/20に案内済み（¥398,640）")).to_be_visible()
