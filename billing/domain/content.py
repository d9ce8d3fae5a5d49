"""The parts of a `Document`, made from today's records."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, replace
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from billing.domain.document import HowToPay, Issuer, PrintedContract, Recipient, Site, TaxTotal
from contracts.models import Contract, Customer, PaymentMethod, SupplyPoint, Utility
from contracts.selectors.catalog import plan_title
from tariffs.bill import Bill, BillInput
from tariffs.deadlines import included_tax
from tariffs.quantities import Quantities, Stated
from tariffs.schema import Tariff


class Taxed(NamedTuple):
    """An amount with tax included at `rate`, or outside the tax if that is None."""

    amount: int
    rate: Decimal | None


@cache
def percent(rate: Decimal) -> str:
    return f"{(rate * 100).normalize():f}"


def tax_summary(amounts: Iterable[Taxed]) -> tuple[list[TaxTotal], int]:
    """Each rate's total and tax, rounded once per rate as a qualified invoice must; and the untaxed rest."""
    totals: dict[Decimal | None, int] = defaultdict(int)
    for amount, rate in amounts:
        totals[rate] += amount
    taxes = [
        TaxTotal(percent(rate), total, included_tax(total, rate)) for rate, total in totals.items() if rate is not None
    ]
    return taxes, totals[None]


def printed_issuer(utility: Utility) -> Issuer:
    return Issuer(
        utility.name, utility.postal_code, utility.address, utility.phone, utility.registration_number, utility.notice
    )


def printed_recipient(customer: Customer) -> Recipient:
    return Recipient(
        customer.number, customer.name, customer.honorific, customer.postal_code, customer.address, customer.attention
    )


def printed_site(site: SupplyPoint) -> Site:
    return Site(site.number, site.name, site.address)


def printed_contract(contract: Contract, tariff: Tariff, quantities: Quantities | None = None) -> PrintedContract:
    name = plan_title(tariff, contract.plan).ja
    if quantities is None:
        return PrintedContract(contract.number, name)
    return PrintedContract(
        contract.number,
        name,
        max_hourly=quantities.max_hourly if quantities.has("max_hourly") else None,
        max_hourly_label=tariff.hourly_term,
        peak_volume=quantities.peak_volume(tariff) if quantities.has("monthly") else None,
        peak_volume_label=tariff.peak_term,
        declared=tuple((each.title.ja, each.value, each.unit) for each in quantities.stated(tariff, contract.plan)),
    )


def in_pairs(stated: list[Stated]) -> list[list[Stated]]:
    """The rows of a paper's table of quantities."""
    return [stated[start : start + 2] for start in range(0, len(stated), 2)]


def how_to_pay(utility: Utility, method: str) -> HowToPay:
    instructions = {
        PaymentMethod.TRANSFER: f"次の口座へお振り込みください。\n{utility.transfer_account}",
        PaymentMethod.SLIP: "払込票により、金融機関または当社の窓口でお支払いください。",
        PaymentMethod.DEBIT: "ご指定の口座から振り替えます。振替日の前日までに残高をご確認ください。",
    }
    payment = HowToPay(method, instructions[PaymentMethod(method)])
    return _with_barcode(payment, utility) if method == PaymentMethod.SLIP else payment


def _with_barcode(payment: HowToPay, utility: Utility) -> HowToPay:
    if not utility.slip_company_code:
        return replace(payment, company_code="")
    return replace(
        payment,
        company_code=utility.slip_company_code,
        client_code=utility.slip_client_code or None,
        till_days=utility.slip_till_days,
        never_expires=utility.slip_never_expires or None,
    )


def issuer_of(utility: Utility) -> dict[str, str]:
    """For the letterhead of a letter, which is no `Document`."""
    return asdict(printed_issuer(utility))


def recipient_of(customer: Customer) -> dict[str, str]:
    return asdict(printed_recipient(customer))


def parties(utility: Utility, contract: Contract, tariff: Tariff) -> dict[str, Any]:
    """For a letter about a contract: who writes to whom about which site, and how to pay."""
    return {
        "issuer": issuer_of(utility),
        "recipient": recipient_of(contract.customer),
        "site": asdict(printed_site(contract.supply_point)),
        "contract": printed_contract(contract, tariff).to_json(),
        "payment": how_to_pay(utility, contract.customer.payment_method).to_json(),
    }


def late_payment_note(tariff: Tariff) -> list[str]:
    terms = tariff.payment
    grace = f"（期限の翌日から{terms.grace_days}日以内のお支払いを除きます）" if terms.grace_days else ""
    if terms.surcharge is not None:
        return [
            (
                f"早収期限を過ぎると遅収料金（{percent(terms.surcharge)}%割増）となります{grace}。"
                "差額は次回以降の料金とあわせて申し受けます。"
            )
        ]
    if terms.daily_interest is not None:
        return [
            (
                f"お支払期限を過ぎると、1日あたり{percent(terms.daily_interest)}%の延滞利息を"
                f"次回以降の料金とあわせて申し受けます{grace}。"
            )
        ]
    return []


def terms_notes(bill: Bill, bill_input: BillInput) -> list[str]:
    """An option that takes something off has a line instead."""
    notes = [
        f"{each.option.name}は、今回の料金では割引額がありません。" for each in bill.totals.options if not each.yen
    ]
    if bill_input.prices:
        notes.append("この料金には、個別のご契約による単価を適用しています。")
    return notes
