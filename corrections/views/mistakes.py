"""Short forms for the usual mistakes."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.selectors.pricebook import PriceBook
from common import clock, formatting
from common.accounts.roles import STAFF, allow
from common.ui.pages import form_page, month_asked, posted, user_of
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract, ContractYear
from contracts.views.contracts import year_page
from corrections.forms import mistakes as forms
from corrections.models import Correction
from corrections.services import mistakes
from corrections.services.corrections import request_correction
from metering.models import Reading
from metering.selectors.places import places_of
from tariffs.volumes import cut, stored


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
        return mistakes.WrongReading(
            pk, stored(cut(form.cleaned_data["index"], places_of(reading))), form.cleaned_data["rolled_over"]
        )

    period, form = reading.period, forms.ReadingForm(posted(request), initial={"index": reading.real_index})
    intro = f"{period.contract.customer} / {reading.meter} / {formatting.day(period.ends_on)}"
    page = _requesting(request, Correction.Kind.READING, mistake)
    return form_page(request, form, intro=intro, back=period.get_absolute_url(), **page)


@allow(STAFF)
def wrong_quantities(request: HttpRequest, pk: int) -> HttpResponse:
    year = get_object_or_404(ContractYear, pk=pk)
    initial = quantities_initial(year.quantities)
    form = forms.QuantitiesForm(posted(request), first_month=year.first_month, contract=year.contract, initial=initial)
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
        forms.ReissueForm(posted(request)),
        intro=_("Use this after putting a name or an address right, or for a bill that could not be paid."),
        back=invoice.get_absolute_url(),
        **_requesting(
            request, Correction.Kind.REISSUE, lambda form: mistakes.Reissue(pk, form.cleaned_data["new_deadline"])
        ),
    )
