"""A saved version as the contract that it would make."""

from django.utils.translation import gettext as _

from billing.domain import content
from common.errors import Refusal
from contracts.models import Contract, Customer
from contracts.selectors.terms import Holding
from contracts.services.terms import as_changed
from settlements.models import PaperFile
from settlements.selectors.life.agreements import Agreement, holdings_between, versions_pricing
from settlements.selectors.life.holders import holder_on
from settlements.selectors.life.papers import file_of
from tariffs.planning.estimates import Outlook
from tariffs.terms import Terms, TermsChange
from worksheets.models import NegotiationFile, Proposal, Worksheet
from worksheets.selectors.analyses import analysis_to_agree


def negotiation_file(worksheet: Worksheet) -> PaperFile:
    """Unsaved until something is recorded. It starts with the particulars of today's contract."""
    if link := NegotiationFile.objects.filter(worksheet=worksheet).select_related("file").first():
        return link.file
    if worksheet.agreed_contract:
        return file_of(worksheet.agreed_contract)
    old = file_of(worksheet.contract) if worksheet.contract else PaperFile()
    return PaperFile(
        intermediary=old.intermediary, intermediary_contact=old.intermediary_contact, special_terms=old.special_terms
    )


def _holdings(proposal: Proposal, outlook: Outlook, holder: Contract | None, *, is_made: bool) -> list[Holding]:
    """What the contract holds, with the version's own prices as accepting would add them."""
    prices, last_day = proposal.own_prices, outlook.months[-1].last_day
    if holder is None:
        return [Holding(Terms(prices=prices), None, last_day)] if prices else []
    if prices and not is_made:
        holder = as_changed(holder, TermsChange(outlook.first_month.first_day, last_day, prices=prices))
    return holdings_between(holder, outlook.periods[0][1], outlook.periods[-1][1])


def proposed_agreement(proposal: Proposal) -> Agreement:
    analysis, worksheet = analysis_to_agree(proposal), proposal.worksheet
    if not analysis.is_eligible:
        raise Refusal(_("This proposal does not meet the tariff's conditions, so no contract can be printed."))
    outlook, code, plan_id = analysis.outlook, analysis.tariff.id, analysis.offer.plan_id
    (starts_on, first_reading), ends_on = outlook.periods[0], outlook.periods[-1][1]
    made = worksheet.agreed_contract if worksheet.accepted_id == proposal.pk else None
    if made and worksheet.accepted_on:
        customer: Customer | None = holder_on(made, max(starts_on, worksheet.accepted_on))
        renewed = made if made == worksheet.contract else None
    else:
        customer, running = worksheet.known_customer, worksheet.running_contract
        renewed = running if running and (running.tariff_code, running.plan) == (code, plan_id) else None
    prospect = {"name": worksheet.name, "honorific": "御中" if analysis.agreed else "様"}
    file, holder = negotiation_file(worksheet), made or renewed
    return Agreement(
        reference=f"{proposal.worksheet_id}-{proposal.number}",
        recipient=content.recipient_of(customer) if customer else prospect | {"address": worksheet.site_address},
        site=worksheet.supply_point,
        site_address=worksheet.site_address,
        file=file,
        versions=versions_pricing(analysis.catalog, code, plan_id, first_reading, ends_on),
        plan_id=plan_id,
        quantities=analysis.agreed,
        meters=outlook.meters,
        holdings=_holdings(proposal, outlook, holder, is_made=made is not None),
        subsidies={month: rate for month, rate in outlook.subsidies.items() if rate and month in outlook.months},
        supply_starts_on=renewed.starts_on if renewed else starts_on,
        first_month=outlook.months[0],
        starts_on=starts_on,
        ends_on=None if analysis.tariff.category == "general" else ends_on,
        contract_number=made.number if made else "",
        concluded_on=(worksheet.accepted_on if renewed else file.concluded_on or worksheet.accepted_on)
        if made
        else None,
    )
