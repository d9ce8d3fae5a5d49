"""A negotiation's contacts, notes and attachments. They are kept by `contracts`, and follow it to its customer."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, STAFF, allow
from common.ui.bodies import takes_file
from contracts.panels.dossiers import dossier_panel
from contracts.services.dossiers import LARGEST_MEGABYTES
from contracts.views.dossiers import add_page
from worksheets.models import Worksheet, WorksheetDossier
from worksheets.services.dossiers import dossier_to_add_to


@allow(READ)
def notes(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    context = dossier_panel(worksheet.dossiers_shown(), add_route="negotiation-add", pk=pk, today=clock.today())
    title = f"{_('Notes and contacts')}: {worksheet}"
    return render(request, "worksheets/notes.html", context | {"worksheet": worksheet, "title": title})


@allow(STAFF)
@takes_file(LARGEST_MEGABYTES * 2**20)
def add(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    worksheet, page = get_object_or_404(Worksheet, pk=pk), reverse("negotiation-notes", args=[pk])
    return add_page(request, kind, dossier=lambda: dossier_to_add_to(worksheet), whose=worksheet.name, page=page)


@allow(READ)
def by_dossier(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect("negotiation-notes", get_object_or_404(WorksheetDossier, dossier=pk).worksheet_id)
