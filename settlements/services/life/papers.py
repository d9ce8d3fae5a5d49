"""Recording that a statutory paper was delivered, and what the customer consented to."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from settlements.documents.contract_papers import statutory_pdf
from settlements.models import Consent, Delivery, Paper, PaperFile
from settlements.selectors.life.agreements import Agreement
from settlements.selectors.life.papers import has_consent
from tariffs.months import Month

PARTICULARS = ("intermediary", "intermediary_contact", "special_terms")


def note_new_contract(*, contract: Contract, today: date) -> None:
    """One that is entered long after its first bill is taken to be carried over. Staff can say otherwise."""
    if contract.first_month >= Month.of(today) - 1:
        PaperFile.objects.create(contract=contract, is_new=True, concluded_on=min(today, contract.starts_on))


def note_conclusion(*, contract: Contract, today: date) -> None:
    """It was agreed today, whenever its supply begins."""
    PaperFile.objects.update_or_create(contract=contract, defaults={"is_new": True, "concluded_on": today})


def open_file(contract: Contract) -> PaperFile:
    return PaperFile.objects.get_or_create(contract=contract)[0]


def _refuse_future(day: date, field: str, today: date) -> None:
    if day > today:
        raise Refusal(_("This day has not come yet."), field=field)


def save_particulars(*, file: PaperFile, today: date) -> None:
    if file.concluded_on:
        _refuse_future(file.concluded_on, "concluded_on", today)
    if file.intermediary and not file.intermediary_contact:
        raise Refusal(_("The papers must give the intermediary's contacts and hours."), field="intermediary_contact")
    if file.intermediary_contact and not file.intermediary:
        raise Refusal(_("Enter the intermediary's name, or empty its contacts."), field="intermediary")
    file.save(update_fields=["is_new", "concluded_on", *PARTICULARS])


@transaction.atomic
def record_delivery(*, delivery: Delivery, agreement: Agreement, today: date) -> Delivery:
    """Keeps the paper as it stands now. `delivery` has its file, paper, day, way and people."""
    file, day = PaperFile.objects.select_for_update(no_key=True).get(pk=delivery.file_id), delivery.delivered_on
    _refuse_future(day, "delivered_on", today)
    if delivery.paper == Paper.AFTER and agreement.concluded_on and day < agreement.concluded_on:
        message = _("This paper cannot have been delivered before the contract date, %(date)s.")
        raise Refusal(message % {"date": formatting.day(agreement.concluded_on)}, field="delivered_on")
    if delivery.way == Delivery.Way.EMAIL and not has_consent(file, Consent.To.EMAIL, day):
        raise Refusal(_("E-mail needs the customer's consent, given by that day. Record it first."), field="way")
    described = {name: getattr(agreement.gist, name) for name in ("tariff_code", "plan", "first_month", "terms_key")}
    same = file.deliveries.filter(paper=delivery.paper, delivered_on=day, way=delivery.way, **described)
    if same.filter(withdrawn_on=None).exists():
        raise Refusal(_("This delivery has been recorded already."))
    for name, value in described.items():
        setattr(delivery, name, value)
    delivery.addressee = agreement.recipient["name"]
    delivery.pdf = statutory_pdf(agreement, delivery.paper)
    delivery.save()
    return delivery


@transaction.atomic
def record_consent(*, consent: Consent, today: date) -> Consent:
    file = PaperFile.objects.select_for_update(no_key=True).get(pk=consent.file_id)
    _refuse_future(consent.given_on, "given_on", today)
    if has_consent(file, consent.to, consent.given_on):
        raise Refusal(_("This consent has been recorded already."), field="to")
    consent.save()
    return consent


def withdraw(*, record: Delivery | Consent, reason: str, today: date) -> None:
    """The record stays, and no longer counts."""
    standing = type(record).objects.filter(pk=record.pk, withdrawn_on=None)
    if not standing.update(withdrawn_on=today, withdrawn_because=reason):
        raise Refusal(_("This record has been withdrawn already."))


def hand_over(*, file: PaperFile, contract: Contract) -> PaperFile:
    """Move what a negotiation recorded into its contract's file. The caller provides the transaction."""
    kept = open_file(contract)
    file.deliveries.update(file=kept)
    file.consents.update(file=kept)
    for name in PARTICULARS:
        setattr(kept, name, getattr(file, name) or getattr(kept, name))
    kept.save()
    return kept
