from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from common.accounts.roles import ADMINISTER, allow
from common.ui.listing import Action, Column, list_page
from common.ui.pages import form_page, posted
from payments.forms.collectors import CollectorForm
from payments.models import Collector
from payments.services.banks.collectors import save_collector


@allow(ADMINISTER)
def collector_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Name"), "name", link=lambda each: reverse("collector-edit", args=[each.pk])),
        Column(_("Debits accounts at"), lambda each: " ".join(each.bank_codes)),
        Column(_("Originator code"), "originator_code", "code"),
        Column(_("Debit day of the month"), lambda each: each.debit_day or None, "number"),
    ]
    return list_page(
        request,
        Collector.objects.order_by("pk"),
        columns,
        title=_("Debiting banks and agencies"),
        intro=_("Each has a request file of its own. Accounts at any other bank go by the payment settings."),
        empty=_("None yet."),
        actions=[
            Action(_("New bank or agency"), reverse("collector-new"), ADMINISTER),
            Action(_("Payment settings"), reverse("payment-settings"), ADMINISTER),
        ],
    )


@allow(ADMINISTER)
@sensitive_post_parameters("account_number")
def collector_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    def save(form: CollectorForm) -> str:
        save_collector(collector=form.instance)
        return "collectors"

    stored = get_object_or_404(Collector, pk=pk) if pk is not None else None
    form = CollectorForm(posted(request), instance=stored)
    title = _("Debiting bank or agency")
    return form_page(request, form, title=title, save=save, record=stored, back=reverse("collectors"))
