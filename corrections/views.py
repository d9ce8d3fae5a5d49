from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import Count, F, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.models import Invoice
from billing.selectors.pricebook import PriceBook
from common import clock, formatting
from common.accounts.roles import APPROVE, READ, STAFF, allow
from common.text import local
from common.ui.listing import PAGE_SIZE, Action, Badge, Column, list_page, own_page
from common.ui.pages import form_page, month_asked, posted, user_of
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract, ContractYear
from contracts.tables import contract_column, customer_column
from contracts.views.contracts import year_page
from corrections import forms
from corrections.models import Correction, Effect
from corrections.selectors import corrections, undecided_settlements
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction, withdraw_correction
from metering.models import Reading


def _state(correction: Any) -> Badge:
    label = correction.get_state_display()
    if correction.state == Correction.State.WITHDRAWN:
        return Badge(label)
    if (
        correction.state == Correction.State.APPLIED
        and correction.left_settlements
        and undecided_settlements(correction).exists()
    ):
        return Badge(_("Settlement still to decide"), "warn")
    return Badge(label, "good" if correction.state == Correction.State.APPLIED else "warn")


@allow(READ)
def correction_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Kind"), "get_kind_display", link=own_page),
        Column(_("Changes"), lambda each: local(each.summary)),
        Column(_("Reason"), "reason"),
        Column(_("Recorded on"), "requested_on", "day"),
        Column(_("State"), _state, "badge"),
    ]
    return list_page(
        request,
        corrections().order_by("-pk"),
        columns,
        title=_("Corrections"),
        intro=_("To correct a mistake, open an invoice that it touches and choose what was wrong."),
        empty=_("None yet."),
        actions=[Action(_("Find the invoice"), reverse("invoices"), STAFF)],
    )


def _document(heading: str, name: str) -> Column:
    return Column(
        heading,
        lambda effect: getattr(getattr(effect, name), "reference", ""),
        "code",
        link=lambda effect: own_page(getattr(effect, name)) if getattr(effect, name) else None,
    )


def _subject(effect: Effect) -> str:
    if effect.problem:
        return local(effect.problem)
    if effect.is_settlement and effect.is_done and not (effect.credit_note or effect.replacement):
        return _("The year's settlements (proposed separately)")
    if effect.is_settlement or effect.original is None:
        return _("The year's settlements")
    return formatting.month(effect.original.month)


@allow(READ)
def correction_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    correction, documents = get_object_or_404(corrections(), pk=pk), ("original", "credit_note", "replacement")
    effects = correction.effects.select_related("contract__customer", *documents)
    columns = [
        customer_column("contract.customer"),
        contract_column(),
        Column(_("Item"), _subject),
        _document(_("Invoice"), "original"),
        Column(_("Before"), "old_total", "yen"),
        Column(_("After"), "new_total", "yen"),
        Column(_("Difference"), "difference", "yen"),
    ]
    if correction.approved_by or correction.state == Correction.State.APPLIED:
        columns += [_document(_("Credit note"), "credit_note"), _document(_("New invoice"), "replacement")]
    return list_page(
        request,
        effects.defer(*(f"{name}__content" for name in documents)).order_by("contract", "pk"),
        columns,
        title=f"{_('Correction')}: {correction.get_kind_display()}",
        empty=_("No invoice changes in amount."),
        template="corrections/correction.html",
        correction=correction,
        state=_state(correction),
        undecided=undecided_settlements(correction)[:PAGE_SIZE],
        totals=correction.effects.aggregate(count=Count("*"), difference=Sum(F("new_total") - F("old_total"))),
    )


@allow(APPROVE)
@require_POST
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    correction = get_object_or_404(Correction, pk=pk)
    approve_correction(correction=correction, user=user_of(request), today=clock.today())
    messages.success(request, _("Approved."))
    return redirect(correction)


@allow(STAFF)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    correction = get_object_or_404(Correction, pk=pk)
    withdraw_correction(correction=correction)
    return redirect(correction)


def _requesting(
    request: HttpRequest, kind: Correction.Kind, mistake: Callable[[Any], mistakes.Mistake]
) -> dict[str, Any]:
    def save(form: forms.ReasonForm) -> Correction:
        reason, user = form.cleaned_data["reason"], user_of(request)
        return request_correction(mistake=mistake(form), reason=reason, user=user, today=clock.today())

    return {
        "title": f"{_('Correction')}: {kind.label}",
        "save": save,
        "submit": _("Show what it changes"),
        "done": _("Nothing changes until the correction is approved."),
    }


@allow(STAFF)
def wrong_reading(request: HttpRequest, pk: int) -> HttpResponse:
    reading = get_object_or_404(Reading, pk=pk)

    def mistake(form: forms.ReadingForm) -> mistakes.Mistake:
        return mistakes.WrongReading(pk, form.cleaned_data["index"], form.cleaned_data["rolled_over"])

    period, form = reading.period, forms.ReadingForm(posted(request), initial={"index": reading.real_index})
    intro = f"{period.contract.customer} / {reading.meter} / {formatting.day(period.ends_on)}"
    page = _requesting(request, Correction.Kind.READING, mistake)
    return form_page(request, form, intro=intro, back=period.get_absolute_url(), **page)


@allow(STAFF)
def wrong_quantities(request: HttpRequest, pk: int) -> HttpResponse:
    year = get_object_or_404(ContractYear, pk=pk)
    form = forms.QuantitiesForm(
        posted(request), first_month=year.first_month, initial=quantities_initial(year.quantities)
    )
    page = _requesting(
        request, Correction.Kind.QUANTITIES, lambda f: mistakes.WrongQuantities(pk, f.quantities.to_json())
    )
    return year_page(request, year, form, template="corrections/quantities.html", **page)


@allow(STAFF)
def wrong_reduction(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def mistake(form: forms.ReductionForm) -> mistakes.Mistake:
        return mistakes.WrongReduction(form.cleaned_data["curtailment"].pk, pk, str(form.cleaned_data["hourly"]))

    page = _requesting(request, Correction.Kind.REDUCTION, mistake)
    return form_page(
        request,
        forms.ReductionForm(posted(request)),
        intro=f"{contract.customer} / {contract}",
        back=contract.get_absolute_url(),
        **page,
    )


@allow(STAFF)
def wrong_prices(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    return form_page(
        request,
        forms.CorrectedPricesForm(posted(request), month=month, book=PriceBook()),
        intro=formatting.month(month),
        template="corrections/prices.html",
        back=f"{reverse('prices')}?month={month}",
        **_requesting(request, Correction.Kind.PRICE, lambda form: mistakes.WrongPrices(form.changed_figures())),
    )


@allow(STAFF)
def wrong_subsidy(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)

    def mistake(form: forms.WrongSubsidyForm) -> mistakes.Mistake:
        return mistakes.WrongSubsidy(str(month), str(form.cleaned_data["yen_per_m3"]))

    form = forms.WrongSubsidyForm(posted(request), initial={"yen_per_m3": PriceBook().subsidy(month)})
    return form_page(
        request,
        form,
        intro=formatting.month(month),
        back=reverse("subsidies"),
        **_requesting(request, Correction.Kind.SUBSIDY, mistake),
    )


@allow(STAFF)
def reissue(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice.objects.bills(), pk=pk)
    return form_page(
        request,
        forms.ReasonForm(posted(request)),
        intro=_("Use this after putting a name, an address or a tariff version right."),
        back=invoice.get_absolute_url(),
        **_requesting(request, Correction.Kind.REISSUE, lambda _form: mistakes.Reissue(pk)),
    )
