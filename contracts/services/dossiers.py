"""Keeping contacts, notes, follow-ups and attachments."""

import unicodedata
from datetime import date
from hashlib import sha256
from pathlib import PurePath
from uuid import uuid4

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext as _

from common.errors import Refusal
from common.models import User
from common.storage import kinds
from contracts.models import Attachment, Customer, Dossier, Note
from contracts.services.customers import refuse_merged, save_customer

LARGEST_MEGABYTES = 20
LONGEST_NAME = 140

# Sent with `former` and `owner`, so that a higher app hands over its own records too.
handed_over = Signal()


def own_dossier(customer: Customer) -> Dossier:
    refuse_merged(customer)
    found = customer.dossiers.filter(of_negotiation=False).first()
    return found or Dossier.objects.create(customer=customer, name=customer.name)


def save_note(*, note: Note, today: date) -> Note:
    if note.noted_on > today:
        raise Refusal(_("This day is still to come. Enter a planned visit as the next step."), field="noted_on")
    if note.next_step:
        if note.due_on is None:
            raise Refusal(_("Say by when the next step is to be done."), field="due_on")
        if note.due_on < note.noted_on:
            raise Refusal(_("The next step cannot be due before the call or visit."), field="due_on")
        note.assignee = note.assignee or note.author
    elif note.due_on:
        raise Refusal(_("Say what the next step is, or empty its day."), field="next_step")
    else:
        note.assignee = note.done_on = None
    note.save()
    return note


def mark_follow_up(*, note: Note, done: bool, today: date) -> None:
    if not note.next_step:
        raise Refusal(_("This note has no next step."))
    note.done_on = (note.done_on or today) if done else None
    note.save(update_fields=["done_on"])


def pass_follow_ups(*, dossiers: QuerySet[Dossier], former_id: int | None, owner_id: int | None) -> None:
    """What a former owner still had to do goes to the new one."""
    if former_id and owner_id and former_id != owner_id:
        Note.objects.filter(dossier__in=dossiers, assignee=former_id, done_on=None).update(assignee=owner_id)


@transaction.atomic
def save_with_owner(*, customer: Customer) -> Customer:
    former_id = Customer.objects.filter(pk=customer.pk).values_list("owner", flat=True).first()
    save_customer(customer=customer)
    pass_follow_ups(dossiers=Dossier.objects.of(customer), former_id=former_id, owner_id=customer.owner_id)
    return customer


@transaction.atomic
def hand_over(*, former: User, owner: User) -> tuple[int, int]:
    """All of one person's customers and open follow-ups. Returns how many of each."""
    if former == owner:
        raise Refusal(_("Choose two different people."), field="owner")
    handed_over.send(Customer, former=former, owner=owner)
    customers = Customer.objects.filter(owner=former, merged_into=None).update(owner=owner)
    return customers, Note.objects.filter(assignee=former, done_on=None).update(assignee=owner)


def _checked(file: File) -> tuple[bytes, kinds.Kind]:
    if file.size > LARGEST_MEGABYTES * 2**20:
        message = _("The file is larger than %(limit)s MB. Scan it at a lower resolution, or split it.")
        raise Refusal(message % {"limit": LARGEST_MEGABYTES}, field="file")
    content = file.read()
    if (kind := kinds.kind_of(content)) is None:
        message = _("This file is not a PDF, or a JPEG, PNG or TIFF picture. Save it as one of those first.")
        raise Refusal(message, field="file")
    if not kinds.opens(content, kind):
        raise Refusal(_("This file is damaged or cut short, and does not open. Save or scan it again."), field="file")
    return content, kind


def _safe_name(given: str, kind: kinds.Kind) -> str:
    """It ends as its content says, and hides nothing behind invisible characters."""
    visible = (each for each in unicodedata.normalize("NFC", given) if unicodedata.category(each)[0] != "C")
    name = "".join("_" if each in '/\\:*?"<>|' else each for each in visible)
    suffix = PurePath(name).suffix
    stem = name.removesuffix(suffix) if any(suffix.lower() in each.suffixes for each in kinds.KINDS) else name
    return stem[:LONGEST_NAME] + (suffix if suffix.lower() in kind.suffixes else kind.suffixes[0])


def attach(*, dossier: Dossier, file: File, description: str, user: User, today: date) -> Attachment:
    content, kind = _checked(file)
    digest = sha256(content).hexdigest()
    if same := dossier.attachments.filter(sha256=digest, removed=False).first():
        raise Refusal(_("This file is attached already, as %(name)s.") % {"name": same.name}, field="file")
    try:
        path = default_storage.save(f"attachments/{today:%Y}/{uuid4().hex}{kind.suffixes[0]}", ContentFile(content))
    except OSError as error:
        raise Refusal(_("The file could not be stored. Try again, or tell an administrator.")) from error
    return Attachment.objects.create(
        dossier=dossier,
        name=_safe_name(file.name or "", kind),
        description=description,
        file=path,
        content_type=kind.content_type,
        size=len(content),
        sha256=digest,
        author=user,
        added_on=today,
    )


def content_of(attachment: Attachment) -> bytes:
    if attachment.removed:
        raise Refusal(_("This attachment has been taken off. Put it back to open it."))
    try:
        with default_storage.open(attachment.file.name) as stored:
            content: bytes = stored.read()
    except OSError as error:
        raise Refusal(_("The stored file cannot be read. Try again, or tell an administrator.")) from error
    if sha256(content).hexdigest() != attachment.sha256:
        raise Refusal(_("The stored file is not the one that was attached. Tell an administrator."))
    return content
