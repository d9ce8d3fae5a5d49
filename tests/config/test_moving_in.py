from playwright.sync_api import expect

from tests.common import import_files as files
from tests.support.builders import PASSWORD, pdf_text

UTILITY = {
    "name": "見本ガス（架空）",
    "postal_code": "0000000",
    "address": "架空県見本市1-1",
    "phone": "000-000-0000",
    "transfer_account": "架空銀行 本店 普通 0000000",
    "registration_number": "T9000000000000",
}
FILES = (
    ("Import customers", "customers.csv", files.as_csv(files.CUSTOMERS)),
    ("Import contracts", "contracts.xlsx", files.as_xlsx(files.CONTRACTS)),
    ("Import months already billed", "history.xlsx", files.as_xlsx(files.HISTORY)),
    ("Import open balances", "balances.csv", files.as_csv(files.BALANCES)),
    ("Import feedstock prices", "prices.csv", files.as_csv(files.PRICES)),
    ("Upload readings", "readings.csv", files.as_csv(files.READINGS)),
)


def test_a_utility_moves_into_an_empty_installation_in_mid_year(installation, page, copy_migrated_cluster):
    copy_migrated_cluster(installation.home)
    installation.variables["YAKKAN_TODAY"] = "2027-01-05"
    address = installation.start("serve").address
    page.context.add_cookies([{"name": "django_language", "value": "en", "url": address}])
    page.on("dialog", lambda dialog: dialog.accept())

    def submit(**values):
        for name, value in values.items():
            page.fill(f"main [name='{name}']", value)
        page.click("main button.primary")

    def open_from_menu(name):
        menu = page.get_by_role("navigation", name="Main menu")
        for folded in menu.locator("details:not([open])", has=page.get_by_text(name, exact=True)).all():
            folded.locator("summary").click()
        menu.get_by_role("link", name=name, exact=True).click()

    def downloaded_text():
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the PDF").click()
        return pdf_text(download.value.path().read_bytes())

    page.goto(address)
    submit(username="kanri", new_password=PASSWORD)
    page.uncheck("[name=second_person_approves]")
    submit(**UTILITY)
    for kind, name, content in FILES:
        open_from_menu("Imports")
        page.get_by_role("link", name=kind).click()
        page.set_input_files("[type=file]", {"name": name, "mimeType": "application/octet-stream", "buffer": content})
        submit()
        page.get_by_role("button", name="Save these rows").click()
        expect(page.get_by_text("Rows saved")).to_be_visible()

    open_from_menu("Tariffs")
    page.get_by_role("link", name="Cogeneration Contract", exact=True).click()
    page.get_by_role("link", name="Revise").click()
    submit(**{"effective_from": "2026-12-01", "plans.type2.unit_price": "100"})
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_text("Approved.")).to_be_visible()
    page.goto(f"{address}/hourly-maxima/?month=2026-12")
    page.locator("main input.figure").fill("62")
    submit()

    open_from_menu("Home")
    page.get_by_role("link", name="ready for a bill run: Dec 2026").click()
    submit()
    page.get_by_role("button", name="Issue the invoices").click()
    page.get_by_role("link", name="00000001").click()
    bill = downloaded_text()
    assert "833,975円" in bill  # 133,975 + 100.00 × 7,000
    assert "架空髙﨑工業㈱" in bill

    open_from_menu("Settlements")
    page.get_by_role("button", name="Look for settlements now").click()
    page.get_by_role("link", name="End of the year").click()
    page.get_by_role("button", name="Issue").click()
    # 10(3): 6,000 m³ × 94.52, the mean of eleven old prices and one new. 10(4): 133,848 less the old system's 111,540.
    assert "589,428円" in downloaded_text()
    open_from_menu("Receivables")
    expect(page.get_by_role("row", name="架空髙﨑工業")).to_contain_text("¥2,215,518")
