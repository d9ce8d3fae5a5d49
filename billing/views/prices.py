from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.forms import PricesForm, SubsidyForm
from billing.models import Fuel, Subsidy
from billing.models.prices import window_title
from billing.selectors.pricebook import PriceBook
from billing.selectors.unit_prices import month_prices
from billing.services import prices
from common.accounts.roles import APPROVE, ENTER_BILLING, READ, allow
from common.ui.editing import is_saving
from common.ui.listing import Action, Column, list_page
from common.ui.pages import form_page, month_asked, posted, user_of
from contracts.selectors.catalog import Catalog
from tariffs.months import Month
from tariffs.working import Step


def _fuel_steps(book: PriceBook, month: Month) -> list[tuple[str, list[Step]]]:
    """How each window's prices follow from trade figures."""
    return [
        (window_title(month, lags), steps)
        for lags in book.windows(month)
        if (steps := [step for fuel in Fuel if (step := book.price(month, fuel, lags).step)])
    ]


@allow(READ, post=ENTER_BILLING)
def price_month(request: HttpRequest) -> HttpResponse:
    if is_saving(request):
        prices.lock_prices()
    month, book = month_asked(request), PriceBook()
    figures = book.figures_for(month)

    def save(form: PricesForm) -> str:
        prices.enter_figures(figures=form.figures(), user=user_of(request))
        return request.get_full_path()

    return form_page(
        request,
        PricesForm(posted(request), month=month, book=book),
        title=_("Feedstock prices"),
        save=save,
        template="billing/prices.html",
        month=month,
        figures=figures,
        awaiting=prices.fingerprint(figure for figure in figures if not figure.approved),
        fuel_steps=_fuel_steps(book, month),
        tariffs=month_prices(month, Catalog(), book),
        subsidy=book.subsidy(month),
    )


@allow(APPROVE)
@require_POST
def price_approve(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    prices.approve_prices(month=month, seen=request.POST.get("seen", ""), user=user_of(request))
    messages.success(request, _("Approved."))
    return redirect(f"{reverse('prices')}?month={month}")


@allow(READ)
def subsidy_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        Subsidy.objects.order_by("-month"),
        [Column(_("Reading month"), "month", "month"), Column(_("Yen per m³, with tax"), "yen_per_m3", "number")],
        title=_("Subsidies"),
        intro=_(
            "The government subsidy lowers the price per m³ for contracts under 10,000,000 m³ a year. "
            "A month that is not listed has none."
        ),
        empty=_("None yet."),
        actions=[Action(_("Enter a subsidy round"), reverse("subsidy-new"), APPROVE)],
    )


@allow(APPROVE)
def subsidy_new(request: HttpRequest) -> HttpResponse:
    def save(form: SubsidyForm) -> str:
        prices.set_subsidy(**form.cleaned_data)
        return "subsidies"

    form = SubsidyForm(posted(request))
    return form_page(request, form, title=_("Enter a subsidy round"), save=save, back=reverse("subsidies"))
