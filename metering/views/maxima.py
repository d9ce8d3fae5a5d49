import re

from django import forms
from django.contrib import messages
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from common.accounts.roles import ENTER_BILLING, READ, allow
from common.ui.forms import Form, IntegerField, refuse_overtaken
from common.ui.listing import Column, list_page, page_of, wants_export
from common.ui.pages import month_asked
from contracts.forms.contracts import LARGEST_HOUR
from contracts.models import ContractYear
from contracts.selectors.catalog import Catalog
from contracts.selectors.customers import find_customers
from metering.models import HourlyMaximum
from metering.selectors.periods import contracts_with_month, lacking_maxima
from metering.services.maxima import set_hourly_maxima


@allow(READ, post=ENTER_BILLING)
def maxima_grid(request: HttpRequest) -> HttpResponseBase:
    month, catalog = month_asked(request), Catalog()
    tariffs = {tariff.id: tariff for tariff in catalog.all_in_force(month.last_day) if tariff.settlement}
    year = ContractYear.objects.filter(contract=OuterRef("pk"), first_month__lte=month, last_month__gte=month)
    contracts = contracts_with_month(month).filter(tariff_code__in=tariffs)
    if "missing" in request.GET:
        # A line that someone else has filled in meanwhile stays, so that this clerk's figure is not dropped unseen.
        sent = [int(name[1:]) for name in request.POST if re.fullmatch(r"v[0-9]{1,17}", name)]
        contracts = contracts.filter(Q(pk__in=lacking_maxima(month, catalog)) | Q(pk__in=sent))
    if query := request.GET.get("q"):
        contracts = contracts.filter(customer__in=find_customers(query))
    listed = contracts.annotate(contracted=Subquery(year.values("max_hourly"))).select_related("customer")
    if wants_export(request):
        of_month = HourlyMaximum.objects.filter(contract=OuterRef("pk"), month=month)
        figured = listed.annotate(
            volume=Subquery(of_month.values("volume")), source=Subquery(of_month.values("source"))
        )
        columns = [
            Column(_("Contract"), "number", "code"),
            Column(_("Customer"), "customer"),
            Column(_("Supply point number"), "supply_point.number", "code"),
            Column(_("Hourly maximum (m³/h)"), "contracted", "number"),
            Column(_("Actual hourly maximum (m³/h)"), "volume", "number"),
            Column(_("How it was obtained"), lambda row: row.source and HourlyMaximum.Source(row.source).label),
        ]
        exported = figured.select_related("supply_point").order_by("pk")
        return list_page(request, exported, columns, title=f"{_('Hourly maxima')} {month}", empty="")
    page = page_of(request, listed.order_by("pk"))
    stored = {each.contract_id: each for each in HourlyMaximum.objects.filter(contract__in=page.rows, month=month)}
    form = Form(request.POST.copy() if request.method == "POST" else None)
    for contract in page.rows:
        known = stored.get(contract.pk, HourlyMaximum(source=HourlyMaximum.Source.LOAD_METER))
        # What the page showed comes back with it, so only what this clerk changed is saved.
        volume = IntegerField(required=False, initial=known.volume, max_value=LARGEST_HOUR, show_hidden_initial=True)
        source = forms.ChoiceField(choices=HourlyMaximum.Source.choices, initial=known.source, show_hidden_initial=True)
        source.required = False
        volume.widget.attrs["aria-label"] = f"{_('Actual hourly maximum (m³/h)')} {contract}"
        source.widget.attrs["aria-label"] = f"{_('How it was obtained')} {contract}"
        form.fields |= {f"v{contract.pk}": volume, f"s{contract.pk}": source}
    if form.is_bound and form.is_valid() and not refuse_overtaken(form):
        data, changed = form.cleaned_data, {int(name[1:]) for name in form.changed_data if name in form.data}
        # The half of a line that this clerk left alone keeps what is stored now.
        data |= {name: form[name].initial for name in form.fields if name not in form.changed_data}
        figures = {(pk, month): (data[f"v{pk}"], data[f"s{pk}"] or HourlyMaximum.Source.LOAD_METER) for pk in changed}
        for (pk, _month), problem in (problems := set_hourly_maxima(figures=figures)).items():
            form.add_error(f"v{pk}", problem)
        if not problems:
            messages.success(request, _("Saved."))
            return redirect(request.get_full_path())
    rows = [
        (each, month.month in tariffs[each.tariff_code].peak_months, form[f"v{each.pk}"], form[f"s{each.pk}"])
        for each in page.rows
    ]
    context = {"title": _("Hourly maxima"), "month": month, "page": page, "form": form, "rows": rows}
    return render(request, "metering/maxima.html", context)
