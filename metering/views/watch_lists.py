"""Meters that need someone to go there: those near the end of their term, and those with no contract."""

from typing import Any

from django.db.models import Case, F, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock, formatting
from common.accounts.roles import ENTER_BILLING, READ, allow, role_of
from common.ui.listing import Badge, Column, list_page, own_page
from common.ui.pages import form_page, posted
from contracts.tables import customer_column
from metering.forms.meters import VacantIndexForm
from metering.models import Meter, VacantIndex
from metering.selectors.certification import LISTED_AHEAD, meters_to_exchange, term_ends
from metering.selectors.vacancies import vacant_meters
from metering.services.sites import load_sites
from metering.services.vacancies import record_vacant_index
from tariffs.months import Month


def _meter_columns() -> list[Column]:
    return [
        Column(_("Supply point number"), "supply_point.number", "code", link=lambda each: own_page(each.supply_point)),
        customer_column("supply_point.customer"),
        Column(_("Site address"), "supply_point.address"),
        Column(_("Meter number"), "serial", "code"),
    ]


@allow(READ)
def term_list(request: HttpRequest) -> HttpResponseBase:
    today = clock.today()

    def end(meter: Meter) -> Month | None:
        return term_ends(meter.certified_until, meter.installed_on, meter.capacity)

    def state(meter: Meter) -> Badge | None:
        if (month := end(meter)) and month < Month.of(today):
            return Badge(_("Term has ended"), "bad")
        return None if meter.certified_until else Badge(_("At the latest, by its installation date"))

    meters = meters_to_exchange(today).select_related("supply_point__customer")
    intro = _("Meters whose certified term has ended, or ends within %(months)s months.")
    return list_page(
        request,
        meters.order_by(F("certified_until").asc(nulls_first=True), "installed_on", "pk"),
        [*_meter_columns(), Column(_("Certified until"), end, "month"), Column(_("State"), state, "badge")],
        title=_("Meters to exchange"),
        intro=intro % {"months": LISTED_AHEAD},
        empty=_("None."),
    )


def _seen(meter: Any, name: str) -> Any:
    """An index from an earlier vacancy says nothing about this one."""
    seen = getattr(meter, "vacant_index", None)
    return getattr(seen, name) if seen and seen.read_on >= meter.last_read_on else None


def _seen_in_database(name: str) -> Case:
    """`_seen`, to sort by. Only a meter with such an index has its last reading looked up."""
    is_current = When(vacant_index__read_on__gte=F("last_read_on"), then=f"vacant_index__{name}")
    return Case(When(vacant_index__isnull=False, then=Case(is_current)))


def _vacant_state(meter: Any) -> Badge | None:
    if not meter.has_turned:
        return None
    return Badge(_("Has turned"), "plain" if _seen(meter, "cause") else "bad")


@allow(READ)
def vacant_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        *_meter_columns(),
        Column(_("Previous index"), "last_index", "number"),
        Column(_("Index"), lambda meter: _seen(meter, "index"), "number", sort=_seen_in_database("index")),
        Column(_("Reading date"), lambda meter: _seen(meter, "read_on"), "day", sort=_seen_in_database("read_on")),
        Column(_("State"), _vacant_state, "badge", sort=Case(When(has_turned=True, then=1))),
        Column(_("Cause"), lambda meter: _seen(meter, "cause") or ""),
    ]
    if role_of(request) in ENTER_BILLING:
        label = _("Enter an index")
        columns.append(Column(_("Action"), lambda _m: label, "code", lambda m: reverse("vacant-index", args=[m.pk])))
    meters = vacant_meters(clock.today()).select_related("supply_point__customer", "vacant_index")
    return list_page(
        request,
        meters.order_by("-has_turned", "vacant_index__cause", "pk"),
        columns,
        title=_("Meters with no contract"),
        intro=_(
            "If one has turned, someone may be using gas without a contract. "
            "The site's next bill counts from the previous index, so settle whose gas it was before then."
        ),
        ids_first=True,
        empty=_("None."),
    )


@allow(ENTER_BILLING)
def vacant_index(request: HttpRequest, pk: int) -> HttpResponse:
    meter, today = get_object_or_404(Meter, pk=pk), clock.today()
    site, back = meter.supply_point, reverse("vacant-meters")
    previous = formatting.number(load_sites([site.pk])[site.pk].previous_index(meter))

    def save(form: VacantIndexForm) -> str:
        record_vacant_index(meter=meter, today=today, **form.cleaned_data)
        return back

    return form_page(
        request,
        VacantIndexForm(posted(request), initial={"read_on": today}),
        title=f"{_('Enter an index')}: {meter} ({site.address})",
        intro=_("Its last index was %(index)s. What you enter here is not billed.") % {"index": previous},
        save=save,
        back=back,
        record=VacantIndex.objects.filter(meter=meter).first(),
    )
