"""A proposal's papers for the customer. None of them is given the internal note."""

from typing import Any

from django.utils import translation

from billing.domain import content
from billing.models import Fuel
from common.pdf import render_pdf
from contracts.selectors.utility import the_utility
from settlements.documents.contract_papers import supply_contract_pdf
from worksheets.documents import presenting
from worksheets.documents.agreements import proposed_agreement
from worksheets.domain.analysis import Analysis
from worksheets.models import Proposal
from worksheets.selectors import analysis_of


def _common(proposal: Proposal, analysis: Analysis) -> dict[str, Any]:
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


def proposal_pdf(proposal: Proposal) -> bytes:
    analysis = analysis_of(proposal)
    with translation.override("ja"):
        context = _common(proposal, analysis) | {
            "title": "ガス需給契約のご提案",
            "rows": presenting.month_rows(analysis),
            "plan_chart": presenting.plan_chart(analysis, width=720, height=230 if analysis.quantities else 170),
            "options": [(option, presenting.way_to_reach(option)) for option in analysis.options],
            "break_evens": presenting.break_even_sentences(analysis),
            "prices": [(str(Fuel(fuel).label), price) for fuel, price in analysis.figures.feedstock.items()],
            "subsidised": any(bill.charge != bill.charge_before_subsidy for bill in analysis.estimate.bills),
        }
        if analysis.quantities:
            context["risk_chart"] = presenting.risk_chart(analysis, width=720, height=220)
            context["safe_band"] = presenting.safe_band_sentence(analysis)
        return render_pdf("documents/proposal.html", context)


def contract_pdf(proposal: Proposal) -> bytes:
    return supply_contract_pdf(proposed_agreement(proposal))
