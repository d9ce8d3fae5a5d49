"""The demo's worksheets: prospects, a renewal in negotiation, an accepted renewal and a household."""

from dataclasses import replace
from datetime import date
from typing import Any

from billing.selectors.inputs import load_shared_inputs
from common.accounts.roles import Role
from common.audit import acting_as
from common.errors import Refusal
from common.models import User
from contracts.forms.contracts import MONTH_FIELDS
from contracts.models import Contract
from demo.domain import WINTER
from worksheets.domain.figures import Figures
from worksheets.forms.figures import FiguresForm
from worksheets.models import Proposal, Worksheet
from worksheets.selectors.analyses import analysis_of
from worksheets.selectors.basis import starting_figures
from worksheets.services.acceptance import accept
from worksheets.services.negotiations import begin, lose
from worksheets.services.versions import copy, save_proposal

PROSPECT = "架空飲料株式会社"
RENEWING = "架空地域冷暖房株式会社"
AGREED = "架空電子株式会社"
HOUSEHOLD = "見本住宅 10号邸"


def _worksheet_of(customer: str) -> Worksheet:
    contract = Contract.objects.get(supply_point__customer__name=customer)
    return Worksheet(name=customer, contract=contract, supply_point=contract.supply_point)


def prefilled(worksheet: Worksheet, today: date, **typed: Any) -> Figures:
    shared = load_shared_inputs()
    options: dict[str, Any] = {"catalog": shared.catalog, "general_tariff": shared.utility.general_tariff}
    initial = starting_figures(shared, worksheet, from_actuals=True, today=today) | typed
    shown = {field.name: field.value() for field in FiguresForm(initial=initial, **options)}
    form = FiguresForm(shown, **options)
    if not form.is_valid():
        raise Refusal(f"The demo's worksheet for {worksheet} is not valid.", form.errors.as_text())
    return form.figures()


def save(worksheet: Worksheet, figures: Figures, note: str, today: date) -> Proposal:
    user, _created = User.objects.get_or_create(username=Role.SALES, defaults={"role": Role.SALES})
    based_on = worksheet.proposals.count() if worksheet.pk else 0
    return save_proposal(
        worksheet=worksheet, name=worksheet.name, figures=figures, note=note, based_on=based_on, user=user, today=today
    )


def _court_prospect(today: date) -> None:
    worksheet = Worksheet(name=PROSPECT, address="架空県見本市港町4-1")
    site = {"accepts_curtailment": True, "plannable_usage": True}
    volumes = dict.fromkeys(MONTH_FIELDS, 30_000)
    level = prefilled(
        worksheet,
        today,
        rate_plan="bushu-industrial/type2",
        peak_hourly=130,
        max_hourly=200,
        take=300_000,
        **site,
        **volumes,
    )
    asked = replace(level, monthly=tuple(300 * WINTER[(level.first_month + n).month - 1] for n in range(12)))
    first = save(worksheet, asked, "先方の希望どおりの数量（架空）", today)
    save(worksheet, analysis_of(first).recommended_figures, "推奨の内容で再提案（架空）", today)


def _fill_the_pipeline(today: date) -> None:
    """One negotiation that has only begun, and one that was lost."""
    prospect = Worksheet.objects.get(name=PROSPECT)
    user = User.objects.get(username=Role.SALES)
    begin(name="架空クリーニング株式会社", address="架空県見本市川端2-8", owner=user)
    lost = copy(
        original=prospect, name="架空染色株式会社", address="架空県見本市川端5-3", owner=user, user=user, today=today
    )
    lose(worksheet=lost, reason="ボイラーの更新を2年先に延期（架空）", today=today)


def negotiate(today: date) -> None:
    with acting_as(Role.SALES):
        home, agreed, renewing = map(_worksheet_of, (HOUSEHOLD, AGREED, RENEWING))
        save(home, prefilled(home, today), "一般料金との比較のご依頼（架空）", today)
        accept(proposal=save(agreed, prefilled(agreed, today), "実績どおりで合意（架空）", today), today=today)
        save(renewing, prefilled(renewing, today), "実績をもとに初回の提案（架空）", today)
        _court_prospect(today)
        _fill_the_pipeline(today)
