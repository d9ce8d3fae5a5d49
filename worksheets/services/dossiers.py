"""Where a negotiation's contacts, notes and attachments are kept."""

from typing import Any

from django.db import transaction

from contracts.models import Dossier
from contracts.services.dossiers import pass_follow_ups
from worksheets.models import Worksheet, WorksheetDossier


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
