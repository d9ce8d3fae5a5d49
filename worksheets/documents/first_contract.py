"""The supply contract of a version saved with the first layout, in the words in which it may have been signed."""

from typing import Any

from django.utils.translation import gettext as _

from billing.domain import content
from common.errors import Refusal
from common.pdf import render_pdf
from contracts.selectors.utility import the_utility
from tariffs.rates import BasicCharge, RateTable, basic_charges, charges_in, rate_tables
from tariffs.wording import LINES, look_up
from worksheets.domain.analysis import Analysis
from worksheets.models import Proposal
from worksheets.selectors.analyses import analysis_of


def _facts(proposal: Proposal, analysis: Analysis) -> dict[str, Any]:
    worksheet, quantities = proposal.worksheet, analysis.agreed
    site = worksheet.supply_point
    months = list(zip(analysis.outlook.months, analysis.figures.monthly, strict=True))
    return {
        "issuer": content.issuer_of(the_utility()),
        "recipient": content.recipient_of(site.customer)
        if site
        else {"name": worksheet.name, "honorific": "御中" if quantities else "様"},
        "site": site,
        "reference": f"{worksheet.pk}-{proposal.number}",
        "saved_on": proposal.saved_on,
        "analysis": analysis,
        "tariff": analysis.tariff,
        "quantities": quantities,
        "agreed": content.in_pairs(
            quantities.all_stated(analysis.tariff, analysis.offer.plan_id) if quantities else []
        ),
        "half_years": [months[:6], months[6:]],
        "starts_on": analysis.outlook.periods[0][0],
        "ends_on": analysis.outlook.periods[-1][1],
    }


def first_contract_pdf(proposal: Proposal) -> bytes:
    analysis, worksheet = analysis_of(proposal), proposal.worksheet
    if not analysis.is_eligible:
        raise Refusal(_("This proposal does not meet the tariff's conditions, so no contract can be printed."))
    tariff, plan = analysis.tariff, analysis.tariff.plan(analysis.offer.plan_id)
    is_accepted = worksheet.accepted_id == proposal.pk
    charges = basic_charges(tariff, plan, plan.fixed_charge, analysis.quantities, 1) if plan.unit_price else ()
    seasons = [season.months[0] for season in plan.seasons] or [1]

    def rates(table: RateTable) -> list[tuple[str, BasicCharge]]:
        on_quantities = (each for each in charges_in(tariff, plan, table, analysis.quantities, 1) if each.on)
        return [(look_up(LINES, each.key).ja, each) for each in on_quantities]

    context = _facts(proposal, analysis) | {
        "title": "ガス需給契約書",
        "agreed_on": worksheet.accepted_on if is_accepted else None,
        "contract_number": worksheet.agreed_contract.number if is_accepted and worksheet.agreed_contract else "",
        "plan": plan,
        "charges": [(look_up(LINES, charge.key).ja, charge) for charge in charges],
        "tables": []
        if plan.unit_price
        else [(table, rates(table)) for month in seasons for table in rate_tables(plan, month)],
    }
    return render_pdf("documents/supply_contract_first_layout.html", context)
