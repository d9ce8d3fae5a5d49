"""A dye works burns 164,430 L of heavy oil at 110 yen. Feedstock is at the base price of Bushu's tariff."""

from decimal import Decimal

from playwright.sync_api import expect

from contracts.models import Contract, Utility
from tests.settlements.test_contract_papers import entered  # noqa: F401 (a fixture)
from tests.support.builders import BASE_PRICES, pdf_text, set_prices, sign_in

# 164,430 L × 36.7 × 80% ÷ 40.6 ÷ 90%, or 11,010 m³ a month, which over 300 hours is 37 m³/h.
GAS = "132,120"
# Type 2: 12 × (22,386 + 330 × 37 + 3.63 × 11,010 + 100.07 × 11,010).
YEAR = "14,115,996"
# The oil costs 18,087,300.
SAVING = "3,971,304"
TERMS = ("架空染工株式会社", "産業用契約第2種", f"{GAS}m³", "330.00円×37m³/h", "100.07", "2027年1月11日")


def follow(page, link):
    page.get_by_role("link", name=link).first.click()


def submit(page, button, **fields):
    for name, value in fields.items():
        page.fill(f"[name={name.replace('__', '-')}]", value)
    page.get_by_role("button", name=button).click()


def check_printed(page, link, file_name, *expected):
    with page.expect_download() as download:
        follow(page, link)
    assert download.value.suggested_filename.startswith(file_name)
    text = "".join(pdf_text(download.value.path().read_bytes()).split())
    assert [each for each in expected if each not in text] == []


def deliver(page, paper):
    follow(page, f"交付を記録: {paper}")
    submit(page, "保存", received_by="工場長")
    expect(page.get_by_role("row", name=paper).first).to_contain_text("交付済み")


def test_sales_take_an_oil_burning_prospect_from_a_first_note_to_a_contract_with_its_papers(
    staff,
    entered,  # noqa: F811
    live_server,
    page,
):
    Utility.objects.update(lower_heating_value=Decimal("40.6"), gas_co2=Decimal("2.05"))
    set_prices("2026-12", **BASE_PRICES["bushu-industrial"])
    sign_in(page, live_server, "sales", language="ja")
    follow(page, "商談を登録")
    submit(page, "保存", name="架空染工株式会社", address="架空県見本市川端2-8")
    follow(page, "メモを追加")
    submit(page, "保存", text="A重油ボイラーの更新を検討中", next_step="試算を持参", due_on="2026-12-24")
    follow(page, "ホーム")
    expect(page.get_by_text("試算を持参")).to_be_visible()
    follow(page, "架空染工株式会社")
    follow(page, "契約試算へ")

    page.get_by_text("現在の燃料から始める").click()
    page.select_option("[name=fuel]", "heavy_oil")
    boilers = {"old_efficiency": "80", "new_efficiency": "90"}
    submit(page, "燃料から提案", fuel_amount="１６４，４３０", fuel_price="110", **boilers)
    expect(page.locator("#assumptions")).to_contain_text(f"都市ガス {GAS} m³")
    follow(page, "未確認の条件: 1")
    expect(page.get_by_label("緊急調整に応じ")).to_be_in_viewport()
    page.get_by_label("緊急調整に応じ").select_option("はい")
    expect(page.locator(".headline .pill")).to_have_text("適用可")
    expect(page.locator("#year-cost")).to_have_text(f"¥{YEAR}")
    submit(page, "新しい版として保存")

    follow(page, "削減額と提案書")
    follow(page, "重油・灯油・LPG")
    submit(page, "保存", investment="9000000")
    expect(page.locator("#saving")).to_contain_text(f"¥{SAVING}")
    # 9,000,000 ÷ the saving is 2.27 years. The oil gives 452.7 t of CO2, and the gas 270.8.
    check_printed(page, "燃料転換のご提案（PDF）", "fuel-switch-", f"{SAVING}円", GAS, "2.3年", "181.9t")
    check_printed(page, "提案書（PDF）", "worksheet-", f"{SAVING}円", f"{YEAR}円", "39,966.30")

    follow(page, "試算に戻る")
    follow(page, "第1版で成約")
    expect(page.get_by_text("契約締結前の書面は、この内容ではまだ交付していません。")).to_be_visible()
    follow(page, "法定書面")
    check_printed(page, "契約締結前の書面 (PDF)", "statutory-before-", "登録番号Z9999", *TERMS)
    deliver(page, "契約締結前の書面")
    follow(page, "試算に戻る")
    follow(page, "第1版で成約")
    expect(page.get_by_role("button", name="成約にする")).to_be_visible()
    expect(page.locator(".note.warning")).to_have_count(0)
    customer = {"customer__kana": "カクウセンコウ", "customer__postal_code": "000-0001"}
    submit(page, "成約にする", site__number="00000000000000011", meter__serial="M1", **customer)

    follow(page, "契約の書面")
    check_printed(page, "契約締結後の書面 (PDF)", "statutory-after-", "契約年月日2026年12月20日", *TERMS)
    deliver(page, "契約締結後の書面")
    expect(page.locator("#papers .pill")).to_have_text(["交付済み"] * 2)
    contract = Contract.objects.get()
    check_printed(page, "需給契約書（PDF）", "contract-", contract.number, "92,484m³", *TERMS)
    follow(page, "架空染工株式会社")
    expect(page.locator("#notes")).to_contain_text("A重油ボイラーの更新を検討中")
    assert (contract.customer.owner, contract.years.get().quantities.annual) == (staff["sales"], 132_120)
