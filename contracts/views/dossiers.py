"""Contacts, notes and attachments. A negotiation's pages add to its own dossier through `add_page`."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import EDIT_RECORDS, READ, STAFF, allow
from common.ui.bodies import takes_file
from common.ui.listing import list_page
from common.ui.pages import form_page, page_before, posted, user_of
from contracts.filters import FollowUpFilters
from contracts.forms.dossiers import AttachForm, AttachmentForm, ContactForm, HandOverForm, NoteForm
from contracts.models import Attachment, Contact, Customer, Dossier, Note
from contracts.selectors.dossiers import follow_ups, name_of, page_of
from contracts.services import dossiers
from contracts.tables import follow_up_columns


def add_page(request: HttpRequest, kind: str, *, dossier: Callable[[], Dossier], whose: str, page: str) -> HttpResponse:
    """`dossier` finds or makes the one to add to, once there is something to save."""
    user, today, back = user_of(request), clock.today(), f"{page}#notes"

    @transaction.atomic
    def save(form: Any) -> str:
        if kind == "attachment":
            dossiers.attach(dossier=dossier(), user=user, today=today, **form.cleaned_data)
            return back
        form.instance.dossier = dossier()
        if kind == "note":
            dossiers.save_note(note=form.instance, today=today)
        else:
            form.instance.save()
        return back

    form: NoteForm | ContactForm | AttachForm
    if kind == "note":
        note = Note(author=user, assignee=user, noted_on=today)
        form, title = NoteForm(posted(request), instance=note), _("Add a note")
    elif kind == "contact":
        form, title = ContactForm(posted(request)), _("Add a contact")
    elif kind == "attachment":
        form = AttachForm(posted(request), request.FILES or None, megabytes=dossiers.LARGEST_MEGABYTES)
        title = _("Attach a file")
    else:
        raise Http404
    return form_page(request, form, title=title, intro=whose, save=save, back=back)


@allow(STAFF)
@takes_file(dossiers.LARGEST_MEGABYTES * 2**20)
def customer_add(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    page = customer.get_absolute_url()
    return add_page(request, kind, dossier=lambda: dossiers.own_dossier(customer), whose=customer.name, page=page)


def _edit_page(
    request: HttpRequest, form: Any, title: str, write: Callable[[], Any], *, delete: str = ""
) -> HttpResponse:
    record = form.instance
    back = page_of(record.dossier)

    def save(_form: Any) -> str:
        write()
        return back

    context: dict[str, Any] = {"intro": name_of(record.dossier), "record": record, "back": back, "delete": delete}
    return form_page(request, form, title=title, save=save, template="contracts/dossier_form.html", **context)


def _delete(request: HttpRequest, record: Note | Contact) -> HttpResponse:
    record.delete()
    messages.success(request, _("Deleted. The audit trail keeps what it said."))
    return redirect(page_of(record.dossier))


@allow(STAFF)
def note_edit(request: HttpRequest, pk: int) -> HttpResponse:
    note = get_object_or_404(Note, pk=pk)
    form = NoteForm(posted(request), instance=note)
    return _edit_page(
        request,
        form,
        _("Edit the note"),
        lambda: dossiers.save_note(note=note, today=clock.today()),
        delete="note-delete",
    )


@allow(STAFF)
@require_POST
def note_delete(request: HttpRequest, pk: int) -> HttpResponse:
    return _delete(request, get_object_or_404(Note, pk=pk))


@allow(STAFF)
@require_POST
def follow_up_mark(request: HttpRequest, pk: int, done: bool) -> HttpResponse:
    note = get_object_or_404(Note, pk=pk)
    dossiers.mark_follow_up(note=note, done=done, today=clock.today())
    message = _("Done: %(step)s") if done else _("To do again: %(step)s")
    messages.success(request, message % {"step": note.next_step})
    return redirect(page_before(request) or page_of(note.dossier))


@allow(READ)
def follow_up_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        follow_ups(),
        follow_up_columns(clock.today()),
        title=_("Follow-ups"),
        empty=_("No follow-ups yet. Give a note a next step, on the page of a customer or a negotiation."),
        filters=FollowUpFilters,
        ids_first=True,
    )


@allow(STAFF)
def contact_edit(request: HttpRequest, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)
    form = ContactForm(posted(request), instance=contact)
    return _edit_page(request, form, _("Edit the contact"), contact.save, delete="contact-delete")


@allow(STAFF)
@require_POST
def contact_delete(request: HttpRequest, pk: int) -> HttpResponse:
    return _delete(request, get_object_or_404(Contact, pk=pk))


@allow(STAFF)
def attachment_edit(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk)
    return _edit_page(request, AttachmentForm(posted(request), instance=attachment), attachment.name, attachment.save)


@allow(STAFF)
def attachment_file(request: HttpRequest, pk: int) -> FileResponse:
    """Always a download, so that nothing in it runs as a page of ours."""
    attachment = get_object_or_404(Attachment, pk=pk)
    return FileResponse(
        BytesIO(dossiers.content_of(attachment)),
        as_attachment=True,
        filename=attachment.name,
        content_type=attachment.content_type,
        headers={"Content-Security-Policy": "default-src 'none'; sandbox"},
    )


@allow(EDIT_RECORDS)
def hand_over(request: HttpRequest) -> HttpResponse:
    def save(form: HandOverForm) -> str:
        customers, steps = dossiers.hand_over(**form.cleaned_data)
        message = _("Handed over: %(customers)s customers and %(steps)s follow-ups.")
        messages.success(request, message % {"customers": customers, "steps": steps})
        return f"{reverse('customers')}?owner={form.cleaned_data['owner'].pk}"

    return form_page(
        request,
        HandOverForm(posted(request)),
        title=_("Hand customers over"),
        intro=_(
            "Moves all of one person's customers, open negotiations and follow-ups. For just one, edit it instead."
        ),
        save=save,
        done="",
        back=reverse("customers"),
    )
