from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from common import clock, formatting
from common.accounts.roles import ENTER_BILLING, READ, allow
from common.imports.importing import batches
from common.tables.writing import template_xlsx
from common.ui.listing import Column, Table, list_page, page_of, wants_export
from common.ui.pages import download, form_page, month_asked, posted
from contracts.selectors.customers import find_customers, reading_groups
from metering.domain import conversion_steps
from metering.forms.grid import GridForm, GridLine, factor_notes, grid_lines, with_warnings
from metering.forms.meters import PeriodForm
from metering.importers.readings import READING_COLUMNS
from metering.models import Period, Reading, TrueUp
from metering.panels.load import load_panel
from metering.selectors.periods import contracts_to_read
from metering.selectors.places import Places
from metering.selectors.sources import live_invoice
from metering.selectors.usage import usage_from
from metering.services.readings import save_period_reason


def _state(line: GridLine) -> str:
    return _("Invoiced") if line.billed else _("Read") if line.reading else _("Unread")


def _note(reading: Reading | None) -> str:
    if reading is None:
        return ""
    if reading.is_absent:
        return _("Known absence")
    if reading.by_days:
        return f"{_('Shared out by days')}: {reading.formula}"
    kind = _("Index at removal") if reading.at_removal else _("Estimated") if reading.is_estimated else ""
    return " / ".join(filter(None, [kind, reading.formula and f"{_('True-up of an estimate')}: {reading.formula}"]))


def _exported_columns() -> list[Column]:
    return [
        Column(_("Customer"), "contract.customer"),
        Column(_("Supply point number"), "contract.supply_point.number", "code"),
        Column(_("Meter number"), "meter", "code"),
        Column(_("Reading date"), "read_on", "day"),
        Column(_("Previous index"), "previous_index", "number"),
        Column(_("Index"), lambda line: line.reading and line.reading.real_index, "number"),
        Column(_("Usage (m³)"), lambda line: line.reading and line.reading.usage, "number"),
        Column(_("State"), _state),
        Column(_("Note"), lambda line: " / ".join(filter(None, [_note(line.reading), *factor_notes(line)]))),
    ]


@allow(READ, post=ENTER_BILLING)
def reading_grid(request: HttpRequest) -> HttpResponseBase:
    month, asked = month_asked(request), request.GET
    contracts = contracts_to_read(month, group=asked.get("group", ""), unread_only="unread" in asked)
    if query := asked.get("q"):
        contracts = contracts.filter(customer__in=find_customers(query))
    contracts = contracts.select_related("customer", "supply_point").order_by("pk")
    if "sheet" in asked:
        due = [line for line in grid_lines(list(contracts), month) if line.meter and not line.reading]
        rows = [[line.contract.supply_point.number, str(line.meter), line.read_on, None, None, None] for line in due]
        return download(template_xlsx(READING_COLUMNS, rows), f"readings-{month}.xlsx")
    if wants_export(request):
        lines = [line for some in batches(contracts.iterator()) for line in grid_lines(some, month)]
        return list_page(request, lines, _exported_columns(), title=f"{_('Readings')} {month}", empty="")
    page = page_of(request, contracts)
    form = GridForm(posted(request), lines=with_warnings(grid_lines(page.rows, month)))
    if form.is_bound and form.is_valid() and not (recorded := form.save(clock.today())).refusals:
        messages.success(request, _("Readings saved: %(count)s.") % {"count": recorded.saved})
        return redirect(request.get_full_path())
    context = {"title": _("Readings"), "month": month, "page": page, "form": form, "groups": reading_groups()}
    return render(request, "metering/grid.html", context)


@allow(READ, post=ENTER_BILLING)
def period_detail(request: HttpRequest, pk: int) -> HttpResponse:
    period = get_object_or_404(Period.objects.select_related("contract__customer"), pk=pk)
    readings = list(period.readings.select_related("meter").order_by("pk"))
    places = Places().of(period.contract.tariff_code, period.ends_on)
    usage = usage_from(readings, period.ends_on, places)
    columns = [
        Column(_("Meter number"), "meter.serial"),
        Column(_("Previous index"), "previous_index", "number"),
        Column(_("Index"), "real_index", "number"),
        Column(_("Usage (m³)"), "usage", "number"),
        Column(_("Note"), _note),
    ]
    return form_page(
        request,
        PeriodForm(posted(request), instance=period),
        title=f"{_('Billing period')} {formatting.day(period.starts_on)} – {formatting.day(period.ends_on)}",
        save=lambda form: save_period_reason(period=form.instance),
        template="metering/period.html",
        period=period,
        readings=Table(columns, readings),
        steps=conversion_steps(usage, [each.meter.serial for each in readings], places),
        load=load_panel(period),
        true_ups=TrueUp.objects.filter(reading__period=period).select_related("reading__meter"),
        invoice=live_invoice(period),
    )
