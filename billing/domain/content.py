"""The parts of an invoice's own copy of what it prints. `billing.documents.invoices` reads nothing else."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from contracts.models import Contract, Customer, PaymentMethod, Utility
from contracts.selectors.catalog import plan_title
from tariffs.deadlines import included_tax
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


class Taxed(NamedTuple):
    """An amount with tax included at `rate`, or outside the tax if that is None."""

    amount: int
    rate: Decimal | None


def percent(rate: Decimal) -> str:
    return f"{(rate * 100).normalize():f}"


def tax_summary(amounts: Iterable[Taxed]) -> tuple[list[tuple[str, int, int]], int]:
    """Each rate's total and tax, rounded once per rate as a qualified invoice must; and the untaxed rest."""
    totals: dict[Decimal | None, int] = defaultdict(int)
    for amount, rate in amounts:
        totals[rate] += amount
    taxes = [(percent(rate), total, included_tax(total, rate)) for rate, total in totals.items() if rate is not None]
    return taxes, totals[None]


def issuer_of(utility: Utility) -> dict[str, str]:
    names = ("name", "postal_code", "address", "phone", "registration_number", "notice")
    return {name: getattr(utility, name) for name in names}


def recipient_of(customer: Customer) -> dict[str, str]:
    names = ("number", "name", "honorific", "postal_code", "address", "attention")
    return {name: getattr(customer, name) for name in names}


def how_to_pay(utility: Utility, method: str) -> dict[str, str]:
    instructions = {
        PaymentMethod.TRANSFER: f"次の口座へお振り込みください。\n{utility.transfer_account}",
        PaymentMethod.SLIP: "払込票により、金融機関または当社の窓口でお支払いください。",
        PaymentMethod.DEBIT: "ご指定の口座から振り替えます。振替日の前日までに残高をご確認ください。",
    }
    barcode = {"company_code": utility.slip_company_code} if method == PaymentMethod.SLIP else {}
    return {"method": method, "instructions": instructions[PaymentMethod(method)], **barcode}


def parties(utility: Utility, contract: Contract, tariff: Tariff) -> dict[str, Any]:
    """Who bills whom for which site, and how to pay: the same on every kind of document."""
    customer, site = contract.customer, contract.supply_point
    return {
        "issuer": issuer_of(utility),
        "recipient": recipient_of(customer),
        "site": {"number": site.number, "name": site.name, "address": site.address},
        "contract": {"number": contract.number, "name": plan_title(tariff, contract.plan).ja},
        "payment": how_to_pay(utility, customer.payment_method),
    }


def contracted(tariff: Tariff, quantities: Quantities) -> dict[str, Any]:
    return {
        "max_hourly": quantities.max_hourly,
        "max_hourly_label": tariff.hourly_term,
        "peak_volume": quantities.peak_volume(tariff),
        "peak_volume_label": tariff.peak_term,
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
