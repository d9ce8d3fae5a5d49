from django.contrib import messages
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import formatting
from common.accounts.roles import EDIT_RECORDS, READ, allow
from common.ui.editing import record_to_edit
from common.ui.listing import Action, Column, list_page, own_page, page_of, wants_export
from common.ui.pages import form_page, posted
from contracts.selectors.customers import find_customers
from metering.forms.interruptions import AddSitesForm, InterruptionForm, SitesForm
from metering.models import Interruption
from metering.selectors.interruptions import RESTART, with_counts
from metering.services import interruptions


@allow(READ)
def interruption_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Cause"), "cause", link=own_page),
        Column(_("Supply stopped on"), "stopped_on", "day"),
        Column(_("Supply restarted on"), "restarted_on", "day"),
        Column(_("Sites without supply"), "site_count", "number"),
        Column(_("No restart of supply recorded"), "not_restarted", "number"),
    ]
    return list_page(
        request,
        with_counts().order_by("-stopped_on", "-pk"),
        columns,
        title=_("Interruptions of supply"),
        empty=_("No interruption of supply has been recorded. Record one before its month is billed."),
        actions=[Action(_("Record an interruption"), reverse("interruption-new"), EDIT_RECORDS)],
    )


@allow(EDIT_RECORDS)
def interruption_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    interruption = record_to_edit(request, Interruption, pk) if pk else None
    return form_page(
        request,
        InterruptionForm(posted(request), instance=interruption),
        title=_("Interruption of supply") if pk else _("Record an interruption"),
        intro="" if pk else _("Next, add the supply points that it reached."),
        save=lambda form: interruptions.save_interruption(interruption=form.instance),
        back=interruption.get_absolute_url() if interruption else reverse("interruptions"),
    )


@allow(READ, post=EDIT_RECORDS)
def interruption_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    interruption = record_to_edit(request, Interruption, pk)
    sites = interruption.sites.select_related("supply_point__customer").order_by("supply_point__number")
    if query := request.GET.get("q", "").strip():
        by_site = Q(supply_point__number=query) | Q(supply_point__address__contains=query)
        by_customer = Exists(find_customers(query).filter(pk=OuterRef("supply_point__customer")))
        sites = sites.filter(by_site | Q(by_customer))
    if wants_export(request):
        columns = [
            Column(_("Supply point number"), "supply_point.number", "code"),
            Column(_("Customer"), "supply_point.customer"),
            Column(_("Address"), "supply_point.address"),
            Column(_("Supply restarted on"), "restart", "day"),
        ]
        return list_page(request, sites.annotate(restart=RESTART), columns, title=_("Sites without supply"), empty="")
    page = page_of(request, sites)

    def save(form: SitesForm) -> str:
        interruptions.set_sites(interruption=interruption, restarts=form.restarts(), removed=form.removed())
        return request.get_full_path()

    return form_page(
        request,
        SitesForm(posted(request), sites=page.rows),
        title=f"{_('Interruption of supply')}: {interruption}",
        save=save,
        template="metering/interruption.html",
        interruption=with_counts().get(pk=pk),
        page=page,
    )


@allow(EDIT_RECORDS)
def interruption_add_sites(request: HttpRequest, pk: int) -> HttpResponse:
    interruption = get_object_or_404(Interruption, pk=pk)

    def warn(form: AddSitesForm) -> list[str]:
        message = _("Supply points whose address begins with this: %(count)s. All of them will be added.")
        return [message % {"count": formatting.number(len(form.site_ids))}] if form.cleaned_data["address"] else []

    def save(form: AddSitesForm) -> Interruption:
        added = interruptions.add_sites(interruption=interruption, site_ids=form.site_ids)
        messages.success(request, _("Supply points added: %(count)s.") % {"count": formatting.number(added)})
        return interruption

    return form_page(
        request,
        AddSitesForm(posted(request)),
        title=_("Add supply points"),
        intro=f"{interruption} / {formatting.day(interruption.stopped_on)}",
        save=save,
        warn=warn,
        done="",
        back=interruption.get_absolute_url(),
    )


@allow(EDIT_RECORDS)
@require_POST
def interruption_delete(request: HttpRequest, pk: int) -> HttpResponse:
    interruptions.delete_interruption(interruption=get_object_or_404(Interruption, pk=pk))
    messages.success(request, _("Deleted."))
    return redirect("interruptions")
