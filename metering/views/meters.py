from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock, formatting
from common.accounts.roles import EDIT_RECORDS, allow
from common.ui.editing import record_to_edit
from common.ui.pages import form_page, posted
from contracts.models import SupplyPoint
from contracts.views.dated import dated_form_page
from metering.forms.meters import MeterForm, RemovalForm
from metering.models import Meter
from metering.services import meters
from metering.services.sites import load_sites


def _meter_page(request: HttpRequest, meter: Meter, title: str) -> HttpResponse:
    site = meter.supply_point
    return dated_form_page(
        request,
        MeterForm(posted(request), instance=meter),
        title=title,
        intro=f"{site.customer} / {site}",
        save=lambda form: meters.save_meter(meter=form.instance).supply_point,
        save_from=lambda form, day: meters.save_meter(meter=form.instance, first_day=day).supply_point,
        back=site.get_absolute_url(),
        record=meter if meter.pk else None,
    )


@allow(EDIT_RECORDS)
def meter_new(request: HttpRequest, supply_point_pk: int) -> HttpResponse:
    return _meter_page(request, Meter(supply_point=get_object_or_404(SupplyPoint, pk=supply_point_pk)), _("New meter"))


@allow(EDIT_RECORDS)
def meter_edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _meter_page(
        request, record_to_edit(request, Meter, pk, after=SupplyPoint.objects.filter(meters=pk)), _("Edit the meter")
    )


@allow(EDIT_RECORDS)
def meter_remove(request: HttpRequest, pk: int) -> HttpResponse:
    meter = get_object_or_404(Meter, pk=pk)

    def save(form: RemovalForm) -> SupplyPoint:
        data = form.cleaned_data
        meters.remove_meter(
            meter=meter,
            removed_on=data["removed_on"],
            final_index=data["index"],
            rolled_over=data["rolled_over"],
            replacement=form.replacement,
        )
        return meter.supply_point

    site = meter.supply_point
    previous = formatting.number(load_sites([site.pk])[site.pk].previous_index(meter))
    intro = _("Its last index was %(index)s. The next bill adds up what both meters counted.") % {"index": previous}
    return form_page(
        request,
        RemovalForm(posted(request), today=clock.today(), old_multiplier=meter.multiplier),
        title=f"{_('Exchange or remove')}: {meter} ({site.customer})",
        intro=intro,
        save=save,
        back=site.get_absolute_url(),
    )


@allow(EDIT_RECORDS)
@require_POST
def meter_delete(request: HttpRequest, pk: int) -> HttpResponse:
    meter = get_object_or_404(Meter, pk=pk)
    meters.delete_meter(meter=meter)
    messages.success(request, _("Deleted."))
    return redirect(meter.supply_point)
