from playwright.sync_api import expect

from tests.support.builders import make_contract, pdf_text, sign_in


def test_a_month_goes_from_uploaded_readings_to_a_printed_invoice(worker, staff, live_server, page, tmp_path):
    contract, unread = make_contract(first_month="2026-12", name="髙﨑𠮷工業"), make_contract(first_month="2026-12")
    readings = tmp_path / "readings.csv"
    rows = f"供給地点特定番号,メーター番号,検針日,指示数\r\n{contract.supply_point.number},M1,2026/12/10,10000\r\n"
    readings.write_bytes(rows.encode("cp932"))
    page.on("dialog", lambda dialog: dialog.accept())

    sign_in(page, live_server, "clerk")
    page.get_by_role("link", name="Enter the feedstock prices").click()
    page.get_by_label("LNG Dec 2026 Yen per ton").fill("９０，０００")
    page.get_by_label("LPG Dec 2026 Yen per ton").fill("100000")
    page.get_by_role("button", name="Save").click()
    # 90,000 × 0.9513 + 100,000 × 0.0529 = 90,907 → 90,910; 99.66 + 0.081 × 48 × 1.1 = 103.9368.
    expect(page.locator("summary", has_text="103.93")).to_be_visible()
    page.get_by_role("link", name="Readings", exact=True).click()
    page.get_by_role("link", name="Upload readings").click()
    page.set_input_files("[type=file]", readings)
    page.get_by_role("button", name="Check the file").click()
    page.get_by_role("button", name="Save these rows").click()
    expect(page.get_by_text("Rows saved: 1")).to_be_visible()

    sign_in(page, live_server, "approver")
    page.get_by_role("link", name="Approve the feedstock prices").click()
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("link", name="Home").click()
    page.get_by_role("link", name="ready for a bill run").click()
    page.get_by_role("button", name="Calculate drafts").click()
    expect(page.get_by_role("row", name=unread.number)).to_contain_text("There is no reading for this month.")
    page.get_by_role("button", name="Issue the invoices").click()
    page.get_by_role("link", name="Issued 1").click()
    page.get_by_role("link", name="00000001").click()
    expect(page.get_by_role("row", name="Adjusted unit price")).to_contain_text("10(1)")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()

    # 262,015 + 103.93 × 9,000 = 1,197,385, of which a tenth of the net is 108,853.
    text = pdf_text(download.value.path().read_bytes())
    for printed in ("1,197,385円", "108,853", "103.93", "2027年1月12日", "T9000000000000", "髙﨑", "𠮷"):
        assert printed in text

    sign_in(page, live_server, "clerk")
    page.get_by_role("link", name="Held contracts").click()
    page.get_by_role("link", name="Mend this").click()
    page.locator("input.figure").fill("10000")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Readings saved: 1.")).to_be_visible()
    page.get_by_role("link", name="go back to the bill run").click()
    page.get_by_role("button", name="Run again for what is left").click()
    expect(page.get_by_role("link", name="Held 0")).to_be_visible()
