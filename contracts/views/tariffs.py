from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common.accounts.roles import APPROVE, ENTER_BILLING, READ, RUN_BILLING, allow
from common.text import local
from common.ui.bodies import takes_file
from common.ui.listing import Action, Badge, Column, list_page, own_page
from common.ui.pages import download, form_page, posted, user_of
from contracts.forms.tariffs import TariffForm
from contracts.forms.utility import LARGEST_TARIFF_FILE, TariffFileForm
from contracts.models import TariffVersion
from contracts.selectors.revisions import neighbours
from contracts.selectors.utility import the_utility
from contracts.services import tariffs
from tariffs.examples import check_examples
from tariffs.files import pattern_sources
from tariffs.outline import differences, rate_sheets, sections


@allow(READ)
def tariff_list(request: HttpRequest) -> HttpResponseBase:
    not_offered = the_utility().tariffs_not_offered

    def state(version: TariffVersion) -> Badge:
        if version.replaced:
            return Badge(_("Replaced by a correction"))
        if version.unreadable:
            return Badge(_("Cannot be read"), "bad")
        if version.approved and version.code in not_offered:
            return Badge(_("Not offered"))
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
        TariffVersion.objects.order_by("code", "-effective_from", "replaced"),
        columns,
        title=_("Tariffs"),
        empty=_("Upload a tariff file to begin."),
        actions=[
            Action(_("Make a tariff from a pattern"), reverse("tariff-patterns"), ENTER_BILLING),
            Action(_("Upload a tariff file"), reverse("tariff-new"), ENTER_BILLING),
            Action(_("Enter a general tariff"), reverse("tariff-general"), ENTER_BILLING),
        ],
    )


@allow(READ)
def tariff_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    if "download" in request.GET:
        return download(version.source.encode(), f"{version.code}-{version.effective_from}.toml")
    tariff, (previous, _next) = version.tariff, neighbours(version)
    versions = TariffVersion.objects.filter(code=version.code).order_by("-effective_from", "replaced")
    heading = {"version": version, "title": local(tariff.text), "versions": versions}
    if version.unreadable:
        return render(request, "contracts/tariff_unreadable.html", heading)
    if previous and previous.unreadable:
        previous = None
    utility, examples = the_utility(), check_examples(tariff)
    context = {
        **heading,
        "examples": examples,
        "disagrees": not all(each.agrees for each in examples),
        "rates": rate_sheets(tariff),
        "sections": sections(tariff),
        "previous": previous,
        "changes": differences(previous.tariff, tariff) if previous else [],
        "general_tariff": utility.general_tariff,
        "is_offered": version.code not in utility.tariffs_not_offered,
    }
    return render(request, "contracts/tariff.html", context)


def _tariff_form_page(request: HttpRequest, form: TariffForm, *, title: str, intro: str, back: str) -> HttpResponse:
    return form_page(
        request,
        form,
        title=title,
        intro=intro,
        save=lambda form: tariffs.enter_version(source=form.source, user=user_of(request), replacing=form.draft),
        done=_("Saved. It prices nothing until it is approved."),
        template="contracts/tariff_form.html",
        back=back,
    )


@allow(ENTER_BILLING)
def tariff_revise(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(TariffVersion, pk=pk)
    if version.approved:
        intro = _(
            "This makes a new version and leaves the present one as it is. An earlier date enters a past version."
        )
    else:
        intro = _("This replaces the version that is awaiting approval.")
    title = _("Revise %(tariff)s") % {"tariff": local(version.tariff.text)}
    form = TariffForm(posted(request), version=version)
    return _tariff_form_page(request, form, title=title, intro=intro, back=version.get_absolute_url())


@allow(ENTER_BILLING)
def general_tariff_new(request: HttpRequest) -> HttpResponse:
    intro = _(
        "Copy the figures from your general supply terms, and check the usual terms that are filled in. "
        "On approval it can be made the utility's general tariff."
    )
    form = TariffForm(posted(request), version=None)
    return _tariff_form_page(request, form, title=_("Enter a general tariff"), intro=intro, back=reverse("tariffs"))


@allow(ENTER_BILLING)
def pattern_list(request: HttpRequest) -> HttpResponse:
    patterns = [
        ("general", _("General supply terms"), _("Bands by usage, the feedstock adjustment and proration.")),
        ("household", _("Household, with options"), _("Winter prices for heating, and discounts to choose from.")),
        ("volume", _("Volume contract"), _("Basic charges on contracted volumes, with conditions and settlements.")),
        ("time-of-day", _("Time-of-day contract"), _("Basic charges on contracted daytime and night volumes.")),
        ("air-conditioning", _("Air-conditioning contract"), _("A flow charge and a lower unit price in summer.")),
    ]
    context = {"title": _("Make a tariff from a pattern"), "patterns": patterns}
    return render(request, "contracts/tariff_patterns.html", context)


@allow(ENTER_BILLING)
def tariff_from_pattern(request: HttpRequest, pattern: str) -> HttpResponse:
    if pattern not in pattern_sources():
        raise Http404
    intro = _("Every name, price and clause here is made up. Replace each with that of your printed terms.")
    form = TariffForm(posted(request), version=None, pattern=pattern_sources()[pattern])
    title = _("Make a tariff from a pattern")
    return _tariff_form_page(request, form, title=title, intro=intro, back=reverse("tariff-patterns"))


@allow(ENTER_BILLING)
@takes_file(LARGEST_TARIFF_FILE)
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
    tariffs.approve_version(version=version, user=user_of(request), as_general="as_general" in request.POST)
    messages.success(request, _("Approved."))
    return redirect(version)


@allow(APPROVE)
@require_POST
def tariff_offer(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(TariffVersion, pk=pk)
    tariffs.set_offered(code=version.code, offered=request.POST.get("offered") != "no")
    return redirect(version)


@allow(RUN_BILLING)
@require_POST
def tariff_discard(request: HttpRequest, pk: int) -> HttpResponse:
    tariffs.discard_version(version=get_object_or_404(TariffVersion, pk=pk))
    messages.success(request, _("Deleted."))
    return redirect("tariffs")
