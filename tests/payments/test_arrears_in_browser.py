"""November's Okayama bill is 1,158,955, due on 10 December."""

from datetime import date

from playwright.sync_api import expect

from payments.services.banks import debits
from tests.payments.bank import active_mandate, answer, set_up_originator
from tests.payments.books import check_books, still_open
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text, sign_in


def test_a_failed_debit_goes_through_reminder_notice_payment_and_receipt(staff, live_server, page, settings, tmp_path):
    def click(role, name):
        page.get_by_role(role, name=name, exact=True).first.click()

    def printed(role, name):
        with page.expect_download() as download:
            click(role, name)
        return "".join(pdf_text(download.value.path().read_bytes()).split())

    def reminders_on(day):
        settings.YAKKAN_TODAY = day
        click("link", "売掛金")
        click("link", "督促")
        return page.get_by_role("row", name="架空工業株式会社")

    def send():
        click("link", "書面を作成")
        click("button", "本日の発送として記録")
        return printed("link", "書面を印刷")

    set_up_originator()
    contract = make_contract()
    active_mandate(contract.customer)
    live_months(contract, [9_000])
    batch = debits.request_debits(debit_on=date(2026, 12, 10), today=date(2026, 11, 24))
    sign_in(page, live_server, "clerk", "ja")

    expect(reminders_on("2026-12-17")).to_contain_text("口座振替の結果待ち")
    (result := tmp_path / "bank.txt").write_bytes(answer(batch.content, "1"))
    click("link", "口座振替")
    click("link", "結果ファイルを取り込む")
    page.set_input_files("[type=file]", result)
    click("button", "ファイルを取り込む")
    expect(reminders_on("2026-12-17")).to_contain_text("督促状")
    reminder = send()
    assert "2027年1月4日までにお支払い" in reminder
    assert "1,158,955円" in reminder

    reminders_on("2027-01-05").get_by_role("link").click()
    page.get_by_label("支払約束日").fill("2027-01-06")
    click("button", "支払約束を記録")
    expect(reminders_on("2027-01-06")).to_contain_text("督促を保留中")
    expect(reminders_on("2027-01-07")).to_contain_text("供給停止予告")
    assert "2027年1月22日以降、下記の場所へのガスの供給を停止" in send()

    reminders_on("2027-01-12").get_by_role("link").click()
    click("link", "元帳")
    click("link", "入金を登録")
    page.select_option("[name=method]", "cash")
    click("button", "保存")
    page.get_by_role("main").get_by_role("link", name="入金", exact=True).click()
    receipt = printed("button", "領収書を発行")
    for words in ("領収", "架空工業株式会社", "1,158,955", "2027年1月12日"):
        assert words in receipt
    expect(reminders_on("2027-01-15")).to_have_count(0)
    assert still_open(contract.invoices.get()) == 0
    check_books()
