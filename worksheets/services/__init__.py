from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from billing.services.terms import write_unbilled
from common import formatting
from common.errors import Refusal
from common.models import User
from common.text import local
from contracts.models import Contract, Customer, Dossier, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import refuse_unmet, save_contract
from contracts.services.customers import refuse_merged, save_customer, save_supply_point
from contracts.services.dossiers import pass_follow_ups
from metering.models import Meter
from metering.services.meters import save_meter
from settlements.models import Cause, PaperFile, Termination
from settlements.selectors.life.contracts import term_end
from settlements.services.life import papers
from settlements.services.life.renewals import renew, replace_automatic_renewal
from settlements.services.life.terminations import Ending, terminate
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.terms import TermsChange
from worksheets.documents.agreements import negotiation_file
from worksheets.domain.figures import Figures
from worksheets.models import NegotiationFile, Proposal, Worksheet, WorksheetDossier
from worksheets.selectors import analyse, basis_today, current_year, replaceable_year


class Conflict(Refusal):
    """Someone else saved first; `latest` is their version."""

    def __init__(self, latest: Proposal) -> None:
        message = _(
            "%(who)s saved version %(number)s while you were editing. Yours is not saved yet: look at what they "
            "changed, then save again to add yours after it."
        )
        super().__init__(message % {"who": latest.author, "number": latest.number})
        self.latest = latest


@dataclass(frozen=True)
class Newcomer:
    """A prospect's records, not yet saved. An existing customer's new site needs no `customer`."""

    customer: Customer | None
    supply_point: SupplyPoint
    meter: Meter


def refuse_closed(worksheet: Worksheet) -> None:
    if worksheet.accepted_id:
        raise Refusal(_("A version of this worksheet has been accepted, so it is frozen."))
    if worksheet.state == Worksheet.State.LOST:
        raise Refusal(_("This negotiation is marked as lost. Reopen it first."))


def lock_open(worksheet: Worksheet) -> Worksheet:
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    refuse_closed(worksheet)
    return worksheet


def begin(*, name: str, address: str, owner: User | None, customer: Customer | None = None) -> Worksheet:
    """A negotiation with no figures yet."""
    return Worksheet.objects.create(name=name, address=address, owner=owner, customer=customer)


@transaction.atomic
def copy(
    *,
    original: Worksheet,
    name: str,
    address: str,
    owner: User | None,
    same_customer: bool = False,
    user: User,
    today: date,
) -> Worksheet:
    """For another site. Its first version has the original's figures, priced on what is known today."""
    customer = original.known_customer if same_customer else None
    worksheet = begin(name=name, address=address, owner=owner, customer=customer)
    if version := original.leading_version:
        figures = Figures.from_json(version.figures)
        save_proposal(worksheet=worksheet, name=name, figures=figures, note="", based_on=0, user=user, today=today)
    return worksheet


@transaction.atomic
def change_details(*, worksheet: Worksheet, owner: User | None, **printed: str) -> Worksheet:
    """`printed` may give the name and the address, which the papers of a won negotiation keep."""
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    if worksheet.accepted_id and any(getattr(worksheet, field) != text for field, text in printed.items()):
        raise Refusal(_("A version of this worksheet has been accepted, so it is frozen."))
    worksheet.owner = owner
    worksheet.name = printed.get("name", worksheet.name)
    worksheet.address = printed.get("address", worksheet.address)
    worksheet.save()
    return worksheet


@transaction.atomic
def identify(*, worksheet: Worksheet, customer: Customer | None, site: SupplyPoint | None = None) -> Worksheet:
    """Say whom it is with: a customer at one of their sites or at a new one, or, with neither, a prospect."""
    worksheet = lock_open(worksheet)
    if customer:
        refuse_merged(customer)
    if site and site.customer != customer:
        raise Refusal(_("This supply point belongs to another customer."))
    worksheet.customer = None if site else customer
    worksheet.supply_point = site
    worksheet.contract = site.contracts.filter(voided=False, ends_on=None).first() if site else None
    worksheet.save()
    return worksheet


@transaction.atomic
def lose(*, worksheet: Worksheet, reason: str, today: date) -> Worksheet:
    worksheet = lock_open(worksheet)
    if not reason.strip():
        raise Refusal(_("Say why the negotiation was lost."), field="reason")
    worksheet.state, worksheet.lost_on, worksheet.lost_reason = Worksheet.State.LOST, today, reason
    worksheet.save()
    return worksheet


@transaction.atomic
def reopen(*, worksheet: Worksheet) -> Worksheet:
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    if worksheet.accepted_id:
        raise Refusal(_("A won negotiation has made its contract, and cannot be reopened. Change or end the contract."))
    worksheet.state, worksheet.lost_on, worksheet.lost_reason = Worksheet.State.OPEN, None, ""
    worksheet.save()
    return worksheet


@transaction.atomic
def save_proposal(
    *, worksheet: Worksheet, name: str, figures: Figures, note: str, based_on: int, user: User, today: date
) -> Proposal:
    """Add a version after `based_on`, the latest that the author has seen (0 for a new worksheet)."""
    if worksheet.pk:
        worksheet = lock_open(worksheet)
    elif worksheet.owner is None:
        worksheet.owner = user
    basis = basis_today(load_shared_inputs(), worksheet)
    analysis = analyse(figures, basis)
    worksheet.name = name
    worksheet.save()
    latest = worksheet.proposals.order_by("number").last()
    if latest and latest.number != based_on:
        raise Conflict(latest)
    year = analysis.outlook.months
    basis = replace(basis, subsidies={month: rate for month, rate in basis.subsidies.items() if month in year})
    return Proposal.objects.create(
        worksheet=worksheet,
        number=latest.number + 1 if latest else 1,
        figures=figures.to_json(),
        basis=basis.to_json(),
        total=analysis.estimate.total,
        is_eligible=analysis.is_eligible,
        note=note,
        author=user,
        saved_on=today,
    )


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
    if worksheet.contract and worksheet.contract.ends_on is None:
        contract = _renew_or_replace(worksheet, figures, analysis.agreed, reason_below_floor, today)
    else:
        contract = _open_contract(worksheet.supply_point, figures, analysis.agreed)
    if proposal.prices:
        _agree_prices(contract, proposal, figures.first_month)
    worksheet.state = Worksheet.State.WON
    worksheet.accepted = proposal
    worksheet.accepted_on = today
    worksheet.agreed_contract = contract
    worksheet.save()
    _pass_papers_on(worksheet, contract, today)
    return contract


def _agree_prices(contract: Contract, proposal: Proposal, first_month: Month) -> None:
    """For the year's readings. An approver made the version that has them, so none is asked again."""
    contract = Contract.objects.select_for_update(no_key=True).get(pk=contract.pk)
    first_day = None if contract.first_month == first_month else first_month.first_day
    change = TermsChange(first_day, (first_month + 11).last_day, prices=proposal.own_prices)
    write_unbilled(contract=contract, change=change, catalog=Catalog())


def open_negotiation_file(worksheet: Worksheet) -> PaperFile:
    """The caller provides the transaction."""
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    file = negotiation_file(worksheet)
    if file.pk is None:
        file.save()
        NegotiationFile.objects.create(worksheet=worksheet, file=file)
    return file


def _pass_papers_on(worksheet: Worksheet, contract: Contract, today: date) -> None:
    if contract != worksheet.contract:
        papers.note_conclusion(contract=contract, today=today)
    if link := NegotiationFile.objects.filter(worksheet=worksheet).first():
        emptied, link.file = link.file, papers.hand_over(file=link.file, contract=contract)
        link.save()
        emptied.delete()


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


def _dossiers_now(worksheet: Worksheet) -> Any:
    """The negotiation's own that are about whom it is with today."""
    customer = worksheet.known_customer
    theirs = Dossier.objects.of(customer) if customer else Dossier.objects.filter(customer=None)
    return theirs.filter(pk__in=worksheet.dossier_links.values("dossier"))


@transaction.atomic
def dossier_to_add_to(worksheet: Worksheet) -> Dossier:
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    dossier: Dossier | None = _dossiers_now(worksheet).first()
    if dossier is None:
        dossier = Dossier.objects.create(customer=worksheet.known_customer, name=worksheet.name, of_negotiation=True)
        WorksheetDossier.objects.create(worksheet=worksheet, dossier=dossier)
    return dossier


def carry_dossiers(instance: Worksheet, **_signal: Any) -> None:
    """Before any save of a negotiation: its records follow its name, its customer and its owner."""
    if instance.pk is None or not instance.dossier_links.exists():
        return
    stored = Worksheet.objects.get(pk=instance.pk)
    dossiers = _dossiers_now(stored)
    pass_follow_ups(dossiers=dossiers, former_id=stored.owner_id, owner_id=instance.owner_id)
    if instance.known_customer != stored.known_customer:
        dossiers.update(customer=instance.known_customer, name=instance.name)
    elif instance.name != stored.name:
        dossiers.update(name=instance.name)


def hand_over_negotiations(former: User, owner: User, **_signal: Any) -> None:
    """Those won or lost keep their owner, for the pipeline's figures."""
    Worksheet.objects.filter(owner=former, state=Worksheet.State.OPEN).update(owner=owner)
