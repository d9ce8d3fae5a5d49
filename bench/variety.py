"""What makes one made-up customer's invoice differ from the next. Each trait is drawn by itself."""

from random import Random

from contracts.models import Contract, Customer, PaymentMethod
from contracts.services.customers import search_text

METHODS = {PaymentMethod.DEBIT: 60, PaymentMethod.SLIP: 25, PaymentMethod.TRANSFER: 15}
OPTIONS: tuple[list[str], ...] = ([], ["bath"], ["debit"], ["bath", "debit"])
KANJI = "山川田中村井上木林森松竹梅石金水野原島崎髙﨑本橋沢浜岡宮藤佐伊加渡辺小大北南東西青白黒緑和幸豊栄"
BUILDING = "見本タウンレジデンス中央公園前ステーションタワー東棟"
# Shares of the customers.
LONG_ADDRESS, VERY_LONG_ADDRESS, DEPARTMENT, LONG_NAME = 0.15, 0.02, 0.3, 0.05
# Only the second font has the first. The other carries a variation selector, and so is always left to WeasyPrint.
RARE_KANJI, VARIANT_KANJI = ("𠮷", 0.01), ("葛\U000e0100", 0.001)


def vary(contract: Contract, chance: Random, *, is_household: bool) -> None:
    customer, site = contract.customer, contract.supply_point
    family, town = ("".join(chance.sample(KANJI, 2)) for _word in range(2))
    for character, share in (RARE_KANJI, VARIANT_KANJI):
        if chance.random() < share:
            family = character + family[-1]
    if is_household:
        customer.name, customer.honorific = (
            f"{customer.name.removesuffix('工業株式会社')}{family}",
            Customer.Honorific.PERSON,
        )
    else:
        branch = "総合技術研究所中央エネルギーセンター" * (chance.random() < LONG_NAME)
        customer.name = customer.name.replace("工業", f"{family}工業") + branch
        customer.attention = "経理部" * (chance.random() < DEPARTMENT)
    length = chance.random()
    building = f" {BUILDING * (1 + (length < VERY_LONG_ADDRESS))}{chance.randint(101, 2500)}号" * (
        length < LONG_ADDRESS
    )
    customer.address = site.address = customer.address.replace("工業団地", f"{town}町") + building
    customer.payment_method = chance.choices(list(METHODS), list(METHODS.values()))[0]
    customer.search_text = search_text(customer)
    if contract.tariff_code == "household" and (options := chance.choice(OPTIONS)):
        contract.terms = {"options": options}
