from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common.listing import Action, Badge, Column, list_page, own_page
from common.pages import download, form_page, posted, user_of
from common.roles import APPROVE, BILL, READ, RUN, allow
from common.text import local
from contracts.forms.utility import TariffFileForm
from contracts.models import TariffVersion
from contracts.services import tariffs


@allow(READ)
def tariff_list(request: HttpRequest) -> HttpResponseBase:
    def state(version: TariffVersion) -> Badge:
        return Badge(_("Approved"), "good") if version.approved else Badge(_("Awaiting approval"), "warn")

    columns = [
        Column(_("Tariff"), lambda version: local((version.tariff.name, version.tariff.name_en)), link=own_page),
        Column(_("Issuer"), "tariff.issuer"),
        Column(_("Code"), "code", "code"),
        Column(_("In force from"), "effective_from", "day"),
        Column(_("State"), state, "badge"),
    ]
    return list_page(
        request,
        TariffVersion.objects.order_by("code", "-effective_from"),
        columns,
        title=_("Tariffs"),
        empty=_("Upload a tariff file to begin."),
        actions=[Action(_("Upload a tariff file"), reverse("tariff-new"), BILL)],
    )


@allow(READ)
def tariff_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    if "download" in request.GET:
        return download(version.source.encode(), f"{version.code}-{version.effective_from}.toml")
    title = local((version.tariff.name, version.tariff.name_en))
    return render(request, "contracts/tariff.html", {"version": version, "title": title})


@allow(BILL)
def tariff_new(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        TariffFileForm(posted(request), request.FILES or None),
        title=_("Upload a tariff file"),
        save=lambda form: tariffs.enter_version(source=form.cleaned_data["file"], user=user_of(request)),
        done=_("Saved. It prices nothing until it is approved."),
        back=reverse("tariffs"),
    )


@allow(APPROVE)
@require_POST
def tariff_approve(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(TariffVersion, pk=pk)
    tariffs.approve_version(version=version, user=user_of(request))
    messages.success(request, _("Approved."))
    return redirect(version)


@allow(RUN)
@require_POST
def tariff_discard(request: HttpRequest, pk: int) -> HttpResponse:
    tariffs.discard_version(version=get_object_or_404(TariffVersion, pk=pk))
    messages.success(request, _("Deleted."))
    return redirect("tariffs")
