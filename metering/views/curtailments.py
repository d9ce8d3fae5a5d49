from datetime import timedelta

from django.contrib import messages
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common.accounts.roles import EDIT_RECORDS, READ, allow
from common.ui.editing import record_to_edit
from common.ui.forms import DecimalField, Form, refuse_overtaken
from common.ui.listing import Action, Column, list_page, own_page, page_of, wants_export
from common.ui.pages import form_page, posted
from contracts.selectors.customers import find_customers
from metering.forms.meters import CurtailmentForm
from metering.models import Curtailment
from metering.selectors.periods import curtailable_contracts
from metering.services import curtailments


@allow(READ)
def curtailment_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Cause"), "cause", link=own_page),
        Column(_("Start"), "starts_at", "day"),
        Column(_("End"), "ends_at", "day"),
        Column(_("Contracts"), "contracts", "number"),
    ]
    return list_page(
        request,
        Curtailment.objects.annotate(contracts=Count("reductions")).order_by("-starts_at"),
        columns,
        title=_("Curtailments"),
        empty=_("No emergency curtailment has been recorded. Record one before its month is billed."),
        actions=[Action(_("Record a curtailment"), reverse("curtailment-new"), EDIT_RECORDS)],
    )


@allow(EDIT_RECORDS)
def curtailment_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    curtailment = record_to_edit(request, Curtailment, pk) if pk else None
    return form_page(
        request,
        CurtailmentForm(posted(request), instance=curtailment),
        title=_("Record a curtailment"),
        intro=_("Next, enter the average reduction of each contract that took part."),
        save=lambda form: curtailments.save_curtailment(curtailment=form.instance),
        back=reverse("curtailments"),
    )


@allow(READ, post=EDIT_RECORDS)
def curtailment_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    curtailment = record_to_edit(request, Curtailment, pk)
    contracts = curtailable_contracts(curtailment).select_related("customer", "supply_point").order_by("pk")
    if query := request.GET.get("q"):
        contracts = contracts.filter(customer__in=find_customers(query))
    if "affected" in request.GET:
        contracts = contracts.filter(reductions__curtailment=curtailment)
    if wants_export(request):
        reduction = Subquery(curtailment.reductions.filter(contract=OuterRef("pk")).values("hourly"))
        columns = [
            Column(_("Contract"), "number", "code"),
            Column(_("Customer"), "customer"),
            Column(_("Supply point number"), "supply_point.number", "code"),
            Column(_("Hourly maximum (m³/h)"), "max_hourly", "number"),
            Column(_("Average reduction (m³/h)"), "reduction", "number"),
        ]
        return list_page(request, contracts.annotate(reduction=reduction), columns, title=_("Curtailment"), empty="")
    page = page_of(request, contracts)
    stored = dict(curtailment.reductions.filter(contract__in=page.rows).values_list("contract", "hourly"))
    form = Form(request.POST.copy() if request.method == "POST" else None)
    for contract in page.rows:
        # What the page showed comes back with it, so only what this clerk changed is saved.
        field = DecimalField(required=False, initial=stored.get(contract.pk), show_hidden_initial=True)
        form.fields[f"c{contract.pk}"] = field
        field.widget.attrs["aria-label"] = f"{_('Average reduction (m³/h)')} {contract}"
    if form.is_bound and form.is_valid() and not refuse_overtaken(form):
        hourly = {int(name[1:]): form.cleaned_data[name] for name in form.changed_data if name in form.data}
        problems = curtailments.set_reductions(curtailment=curtailment, hourly=hourly)
        for contract_id, problem in problems.items():
            form.add_error(f"c{contract_id}", problem)
        if not problems:
            messages.success(request, _("Saved."))
            return redirect(request.get_full_path())
    hours, minutes = divmod((curtailment.ends_at - curtailment.starts_at) // timedelta(minutes=1), 60)
    context = {
        "title": f"{_('Curtailment')}: {curtailment}",
        "curtailment": curtailment,
        "hours": hours,
        "minutes": minutes,
        "page": page,
        "form": form,
        "rows": [(contract, form[f"c{contract.pk}"]) for contract in page.rows],
    }
    return render(request, "metering/curtailment.html", context)


@allow(EDIT_RECORDS)
@require_POST
def curtailment_delete(request: HttpRequest, pk: int) -> HttpResponse:
    curtailments.delete_curtailment(curtailment=get_object_or_404(Curtailment, pk=pk))
    messages.success(request, _("Deleted."))
    return redirect("curtailments")
