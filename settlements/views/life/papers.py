"""Printing a contract's papers, and recording their delivery. Negotiations share `printed` and `recorded`."""

from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import ADMINISTER, EDIT_RECORDS, READ, allow
from common.ui.listing import Action, Badge, Column, list_page, own_page
from common.ui.pages import download, form_page, id_asked, page_before, posted, user_of
from contracts.models import Contract, Utility
from settlements.documents.contract_papers import (
    Gap,
    NotEntered,
    gaps_in_settings,
    require_entered,
    statutory_pdf,
    supply_contract_pdf,
)
from settlements.filters import DeliveryFilters
from settlements.forms.papers import ConsentForm, DeliveryForm, PaperFileForm, PaperSettingsForm, WithdrawalForm
from settlements.models import Consent, Delivery, Paper, PaperFile, PaperSettings
from settlements.selectors.life.agreements import Agreement, agreement_of, year_in_hand
from settlements.selectors.life.papers import files_lacking_papers
from settlements.services.life import papers


def _links(gaps: list[Gap], file: PaperFile | None = None) -> list[tuple[str, str]]:
    def page(gap: Gap) -> str:
        if file and gap.model is PaperFile:
            return reverse("papers-record", args=[file.contract_id, "particulars"])
        return reverse("utility" if gap.model is Utility else "paper-settings")

    return [(gap.label, f"{page(gap)}#id_{gap.name}") for gap in gaps]


def _stopped(request: HttpRequest, stop: NotEntered, agreement: Agreement) -> HttpResponse:
    context = {
        "title": _("The paper cannot be printed yet"),
        "gaps": _links(stop.gaps, agreement.file),
        "needs_administrator": any(gap.model is not PaperFile for gap in stop.gaps),
    }
    return render(request, "settlements/paper_gaps.html", context, status=409)


def printed(request: HttpRequest, agreement: Agreement, what: str) -> HttpResponseBase:
    if what == "contract":
        return download(supply_contract_pdf(agreement), f"contract-{agreement.reference}.pdf")
    if what not in Paper.values:
        raise Http404
    try:
        return download(statutory_pdf(agreement, what), f"statutory-{what}-{agreement.reference}.pdf")
    except NotEntered as stop:
        return _stopped(request, stop, agreement)


def recorded(
    request: HttpRequest, agreement: Agreement, what: str, *, open_file: Callable[[], PaperFile], back: str
) -> HttpResponse:
    """`what` is a paper, "consent" or "particulars". The file is opened only once there is something to keep in it."""
    today, data, name = clock.today(), posted(request), agreement.recipient["name"]

    @transaction.atomic
    def save(form: Any) -> str:
        record, file = form.instance, open_file()
        if isinstance(record, PaperFile):
            record.pk, record._state.adding = file.pk, False
            papers.save_particulars(file=record, today=today)
            return back
        record.file = file
        if isinstance(record, Consent):
            papers.record_consent(consent=record, today=today)
        else:
            papers.record_delivery(delivery=record, agreement=agreement, today=today)
        return back

    if what == "particulars":
        form = PaperFileForm(data, instance=agreement.file)
        record = agreement.file if agreement.file.pk else None
        title = _("Particulars for the papers")
        return form_page(request, form, title=title, intro=name, save=save, back=back, record=record)
    if what == "consent":
        consent = ConsentForm(data, initial={"given_on": today})
        return form_page(request, consent, title=_("Record a consent"), intro=name, save=save, back=back)
    if what not in Paper.values:
        raise Http404
    try:
        require_entered(agreement, what)
    except NotEntered as stop:
        return _stopped(request, stop, agreement)
    initial = {"delivered_on": today, "delivered_by": user_of(request).pk}
    kept = _("The paper is kept as it stands now. If anything has changed since you printed it, deliver it again.")
    return form_page(
        request,
        DeliveryForm(data, instance=Delivery(paper=what), initial=initial),
        title=_("Record the delivery") + f": {Paper(what).label}",
        intro=f"{name} — {kept}",
        save=save,
        back=back,
    )


def _agreement_asked(request: HttpRequest, contract: Contract) -> Agreement:
    today = clock.today()
    if "year" in request.GET:
        return agreement_of(contract, get_object_or_404(contract.years, pk=id_asked(request, "year")), today)
    return agreement_of(contract, year_in_hand(contract, today), today)


@allow(READ)
def contract_print(request: HttpRequest, pk: int, what: str) -> HttpResponseBase:
    return printed(request, _agreement_asked(request, get_object_or_404(Contract, pk=pk)), what)


@allow(EDIT_RECORDS)
def contract_record(request: HttpRequest, pk: int, what: str) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    agreement = _agreement_asked(request, contract)
    year = {"year": request.GET["year"]} if "year" in request.GET else None
    back = reverse("contract", args=[pk], query=year, fragment="papers")
    return recorded(request, agreement, what, open_file=lambda: papers.open_file(contract), back=back)


@allow(READ)
def delivery_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    delivery = get_object_or_404(Delivery, pk=pk)
    return download(bytes(delivery.pdf), f"statutory-{delivery.paper}-delivered-{delivery.delivered_on}-{pk}.pdf")


def _withdrawal(request: HttpRequest, record: Delivery | Consent, title: str) -> HttpResponse:
    form = WithdrawalForm(posted(request), initial={"back": page_before(request)})
    contract = record.file.contract

    def save(valid: WithdrawalForm) -> str:
        papers.withdraw(record=record, reason=valid.cleaned_data["reason"], today=clock.today())
        came_from = valid.cleaned_data["back"]
        if came_from.startswith(request.build_absolute_uri("/")):
            return str(came_from)
        return contract.get_absolute_url() if contract else reverse("deliveries")

    intro = f"{record} — " + _("The record stays in view, and no longer counts.")
    return form_page(request, form, title=title, intro=intro, save=save, submit=_("Withdraw"))


@allow(EDIT_RECORDS)
def delivery_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return _withdrawal(request, get_object_or_404(Delivery, pk=pk), _("Withdraw a record of delivery"))


@allow(EDIT_RECORDS)
def consent_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return _withdrawal(request, get_object_or_404(Consent, pk=pk), _("Withdraw a consent"))


@allow(READ)
def lacking_list(request: HttpRequest) -> HttpResponseBase:
    def state(paper: Paper) -> Column:
        def badge(file: PaperFile) -> Badge:
            return Badge(_("Delivered"), "good") if getattr(file, f"has_{paper}") else Badge(_("Not delivered"), "bad")

        return Column(paper.label, badge, "badge")

    def papers_of(file: PaperFile) -> str:
        return reverse("contract", args=[file.contract_id], fragment="papers")

    columns = [
        Column(_("Contract"), "contract.number", "code", link=papers_of),
        Column(_("Customer"), "contract.customer.name"),
        Column(_("Salesperson"), "contract.customer.owner"),
        Column(_("Contract date"), "concluded_on", "day"),
        Column(_("First day of supply"), "contract.starts_on", "day"),
        *map(state, Paper),
    ]
    return list_page(
        request,
        files_lacking_papers().select_related("contract__customer__owner").order_by("concluded_on", "pk"),
        columns,
        title=_("New contracts without their statutory papers"),
        intro=_("Open a contract to print its papers and record their delivery, or to mark it as carried over."),
        empty=_("Every new contract has had both papers."),
        actions=[Action(_("Papers delivered"), reverse("deliveries"), READ)],
    )


@allow(READ)
def delivery_list(request: HttpRequest) -> HttpResponseBase:
    def contract_page(delivery: Delivery) -> str | None:
        return delivery.file.contract.get_absolute_url() if delivery.file.contract else None

    columns = [
        Column(_("Delivered on"), "delivered_on", "day"),
        Column(_("Customer or prospect"), "addressee"),
        Column(_("Contract"), "file.contract", "code", link=contract_page),
        Column(_("Statutory paper"), "get_paper_display", link=own_page),
        Column(_("Way of delivery"), "get_way_display"),
        Column(_("Delivered by"), "delivered_by"),
        Column(_("Person who received it"), "received_by"),
        Column(_("Withdrawn on"), "withdrawn_on", "day"),
    ]
    rows = Delivery.objects.defer("pdf").select_related("file__contract", "delivered_by")
    return list_page(
        request,
        rows.order_by("-delivered_on", "-pk"),
        columns,
        title=_("Papers delivered"),
        empty=_("None yet."),
        filters=DeliveryFilters,
    )


@allow(ADMINISTER)
def paper_settings(request: HttpRequest) -> HttpResponse:
    settings = PaperSettings.current()

    def save(form: PaperSettingsForm) -> str:
        form.save()
        return "paper-settings"

    return form_page(
        request,
        PaperSettingsForm(posted(request), instance=settings),
        title=_("Contract papers"),
        intro=_("No lawyer has checked the standard text. Compare it with your own supply terms before you use it."),
        save=save,
        template="settlements/paper_settings.html",
        gaps=_links(gaps_in_settings()),
        record=None if settings._state.adding else settings,
    )
