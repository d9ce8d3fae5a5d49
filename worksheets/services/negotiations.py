"""A negotiation apart from its figures: begun, handed over, tied to a customer, lost and reopened."""

from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from common.models import User
from contracts.models import Customer, SupplyPoint
from contracts.services.customers import refuse_merged
from worksheets.models import Worksheet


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


def hand_over_negotiations(former: User, owner: User, **_signal: Any) -> None:
    """Those won or lost keep their owner, for the pipeline's figures."""
    Worksheet.objects.filter(owner=former, state=Worksheet.State.OPEN).update(owner=owner)
