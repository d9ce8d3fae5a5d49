"""The demo's comparisons: a laundry with two plants that burn oil, and a hotel that weighs cogeneration."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from common.accounts.roles import Role
from common.audit import acting_as
from contracts.forms.contracts import MONTH_FIELDS
from contracts.selectors.utility import the_utility
from demo.services.negotiations import prefilled, save
from tariffs.planning.usage import shared_out
from worksheets.documents.offers import fuel_switch_paper
from worksheets.models import Comparison, Proposal, Worksheet
from worksheets.selectors.analyses import analysis_of
from worksheets.selectors.comparisons import fuel_costs
from worksheets.services.comparisons import save_comparison
from worksheets.services.prices import offer_prices

LAUNDRY = "架空リネンサプライ株式会社"
HOTEL = "架空グランドホテル株式会社"
MESSAGE = (
    "先日はボイラー室をご案内いただき、ありがとうございました。伺った重油のご使用量をもとに試算しました。"
    "都市ガスなら、重油の発注とタンクの点検も不要になります。（架空の文面です）"
)
OIL = {
    "kind": Comparison.Kind.FUEL,
    "fuel": "heavy_oil",
    "fuel_price": Decimal(112),
    "old_efficiency": Decimal(86),
    "new_efficiency": Decimal(98),
    "upkeep": 600_000,
}
ENGINE = {
    "kind": Comparison.Kind.COGENERATION,
    "output_kw": Decimal(370),
    "hours": 6_000,
    "electrical_efficiency": Decimal(41),
    "heat_efficiency": Decimal(34),
    "heat_used": Decimal(80),
    "power_price": Decimal(24),
    "demand_charge": Decimal(1_900),
    "fuel": "heavy_oil",
    "fuel_price": Decimal(112),
    "old_efficiency": Decimal(86),
    "maintenance": Decimal(3),
    "standby": 1_200_000,
    "investment": 110_000_000,
    "grant": 30_000_000,
}


def _propose(worksheet: Worksheet, rate_plan: str, today: date, **present: Any) -> Proposal:
    utility = the_utility()
    present |= {"gas_heating_value": utility.lower_heating_value, "gas_co2": utility.gas_co2}
    gas = fuel_costs(Comparison(**present)).gas or 0
    figures = prefilled(
        worksheet,
        today,
        rate_plan=rate_plan,
        peak_hourly=gas // 3_000,
        max_hourly=gas // 2_800,
        take=gas * 3 // 4,
        has_cogeneration="output_kw" in present,
        rated_output_kw=present.get("output_kw"),
        accepts_curtailment=True,
        plannable_usage=True,
        **dict(zip(MONTH_FIELDS, shared_out(gas, [1] * 12), strict=True)),
    )
    proposal = save(worksheet, figures, "現在の燃料費をもとに試算（架空）", today)
    save_comparison(worksheet=proposal.worksheet, today=today, **present)
    return proposal


def compare_fuels(today: date) -> None:
    with acting_as(Role.SALES):
        hotel = Worksheet(name=HOTEL, address="架空市駅前町1-1")
        _propose(hotel, "okayama-cogen/standard", today, power_co2=the_utility().power_co2, **ENGINE)
        plan, plants = "bushu-industrial/type2", []
        for address, litres, outlay in (
            ("架空市港町8-2", 210_000, 14_000_000),
            ("架空市工業団地3-5", 439_000, 24_000_000),
        ):
            plant = Worksheet(name=LAUNDRY, address=address)
            plants.append(_propose(plant, plan, today, fuel_amount=litres, investment=outlay, **OIL))
        second, main = plants
        save_comparison(
            worksheet=main.worksheet, message=MESSAGE, alternatives=[1], sites=[second.worksheet_id], today=today
        )
    with acting_as(Role.APPROVER):
        prices = {"unit_price": analysis_of(main).estimate.bills[0].base_unit_price - 2}
        offer_prices(proposal=main, prices=prices, reason="2工場一括のため（架空）", user=main.author, today=today)


def fuel_switch_documents() -> Iterator[tuple[str, bytes]]:
    for comparison in Comparison.objects.filter(worksheet__name__in=(LAUNDRY, HOTEL)).order_by("pk"):
        if version := comparison.worksheet.leading_version:
            paper = fuel_switch_paper(version)
            yield paper.name, paper.make()
