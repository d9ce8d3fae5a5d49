"""Accepting a version, which makes its contract or renews it."""

from dataclasses import asdict, dataclass
from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from billing.services.terms import write_unbilled
from common import formatting
from common.errors import Refusal
from common.text import local
from contracts.models import Contract, Customer, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import refuse_unmet, save_contract
from contracts.services.customers import save_customer, save_supply_point
from metering.models import Meter
from metering.services.meters import save_meter
from settlements.models import Cause, Termination
from settlements.selectors.life.contracts import term_end
from settlements.services.life.renewals import renew, replace_automatic_renewal
from settlements.services.life.terminations import Ending, terminate
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.terms import TermsChange
from worksheets.domain.figures import Figures
from worksheets.models import Proposal, Worksheet
from worksheets.selectors.analyses import analyse
from worksheets.selectors.basis import basis_today
from worksheets.selectors.years import current_year, replaceable_year
from worksheets.services.negotiations import lock_open
from worksheets.services.papers import pass_papers_on


@dataclass(frozen=True)
class Newcomer:
    """A prospect's records, not yet saved. An existing customer's new site needs no `customer`."""

    customer: Customer | None
    supply_point: SupplyPoint
    meter: Meter


@transaction.atomic
def accept(
    *, proposal: Proposal, newcomer: Newcomer | None = None, reason_below_floor: str = "", today: date
) -> Contract:
    """Make the contract, or its renewal, from the proposal's own figures; and freeze the worksheet."""
    worksheet, figures = lock_open(proposal.worksheet), Figures.from_json(proposal.figures)
    analysis = analyse(figures, basis_today(load_shared_inputs(), worksheet))
    refuse_unmet(analysis.unmet)
    if analysis.to_ask:
        message = _("Condition %(clause)s is not answered yet: %(label)s. Ask, and save a new version.")
        raise Refusal(*(message % {"clause": each.clause, "label": local(each.label)} for each in analysis.to_ask))
    if worksheet.supply_point is None:
        worksheet.supply_point = _register(worksheet, newcomer, figures)
        worksheet.customer = None
    if worksheet.running_contract:
        contract = _renew_or_replace(worksheet, figures, analysis.agreed, reason_below_floor, today)
    else:
        contract = _open_contract(worksheet.supply_point, figures, analysis.agreed)
    if proposal.prices:
        _agree_prices(contract, proposal, figures.first_month)
    worksheet.state = Worksheet.State.WON
    worksheet.accepted = proposal
    worksheet.accepted_on = today
    worksheet.accepted_basis = analysis.basis_to_store
    worksheet.agreed_contract = contract
    worksheet.save()
    pass_papers_on(worksheet, contract, today)
    return contract


def _agree_prices(contract: Contract, proposal: Proposal, first_month: Month) -> None:
    """For the year's readings. An approver made the version that has them, so none is asked again."""
    contract = Contract.objects.select_for_update(no_key=True).get(pk=contract.pk)
    first_day = None if contract.first_month == first_month else first_month.first_day
    change = TermsChange(first_day, (first_month + 11).last_day, prices=proposal.own_prices)
    write_unbilled(contract=contract, change=change, catalog=Catalog())


def _first_day(site: SupplyPoint, figures: Figures) -> date:
    return (figures.first_month - 1).day(site.reading_day) + timedelta(1)


def _register(worksheet: Worksheet, newcomer: Newcomer | None, figures: Figures) -> SupplyPoint:
    customer = worksheet.known_customer or (newcomer.customer if newcomer else None)
    if newcomer is None or customer is None:
        raise Refusal(_("A prospect needs a customer record, a supply point and a meter first."))
    if worksheet.known_customer is None:
        customer.owner = customer.owner or worksheet.owner
        save_customer(customer=customer)
    site, meter = newcomer.supply_point, newcomer.meter
    site.customer = customer
    meter.supply_point, meter.installed_on = save_supply_point(supply_point=site), _first_day(site, figures)
    save_meter(meter=meter)
    return site


def _open_contract(site: SupplyPoint, figures: Figures, agreed: Quantities | None) -> Contract:
    code, _slash, plan = figures.rate_plan.partition("/")
    contract = Contract(
        supply_point=site,
        tariff_code=code,
        plan=plan,
        starts_on=_first_day(site, figures),
        first_month=figures.first_month,
        **asdict(figures.site),
    )
    return save_contract(contract=contract, quantities=agreed)


def _renew_or_replace(
    worksheet: Worksheet, figures: Figures, agreed: Quantities | None, reason_below_floor: str, today: date
) -> Contract:
    """The same plan is a renewal. Another plan is a new contract from the end of the term."""
    contract = worksheet.contract
    year = current_year(worksheet)
    replaced = replaceable_year(worksheet)
    assert contract
    if replaced and figures.first_month == replaced.last_month + 1:
        year, replaced = replaced, None
    if year and figures.first_month != year.last_month + 1:
        message = _(
            "The contract is agreed up to %(month)s, so a renewal starts in the month after. To start sooner, use a "
            "mid-term change or a termination on the contract's page."
        )
        raise Refusal(message % {"month": formatting.month(year.last_month)})
    Contract.objects.filter(pk=contract.pk).update(**asdict(figures.site))
    code, _slash, plan = figures.rate_plan.partition("/")
    if year and (code, plan) == (contract.tariff_code, contract.plan):
        if replaced:
            replace_automatic_renewal(
                year=replaced, quantities=agreed, reason_below_floor=reason_below_floor, today=today
            )
        else:
            renew(year=year, quantities=agreed, reason_below_floor=reason_below_floor, today=today)
        return contract
    termination = Termination(
        cause=Cause.EXPIRY if year else Cause.CUSTOMER,
        reason=reason_below_floor or _("Moves to another rate plan"),
        afterwards=Termination.Afterwards.NEW_CONTRACT,
    )
    last_day = term_end(year) if year else _first_day(contract.supply_point, figures) - timedelta(1)
    ending = Ending(termination, last_day, new_plan=(code, plan), new_quantities=agreed)
    successor = terminate(contract=contract, ending=ending, today=today).successor
    assert successor
    return successor
