from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import ADMINISTER, ENTER_BILLING, READ, allow
from common.errors import Refusal
from common.ui.bodies import takes_file
from common.ui.forms import Form
from common.ui.listing import Action, Badge, Column, Table, list_page, own_page
from common.ui.pages import form_page, posted
from payments.filters import TransferFilters
from payments.forms.banks import LARGEST_FILE_MB, AssignForm, CancelForm, EnteredForm, IgnoreForm
from payments.models import AgencyReport, BankJob, BankRecord, Entry, PaymentSettings
from payments.selectors.doubts import already_entered, far_above, lookalikes_of
from payments.selectors.ledger import balance_of
from payments.services.banks import transfers
from payments.services.ledger import matching
from payments.views.banks.bank_jobs import import_page, next_transfers_url

State = BankRecord.State


def _state(record: BankRecord) -> Badge:
    if record.is_reversed or record.state == State.DOUBTFUL:
        return Badge(State.DOUBTFUL.label, "warn")
    return Badge(record.get_state_display(), "good" if record.state == State.BOOKED else "plain")


def _remark(record: BankRecord) -> str:
    if record.is_reversed:
        return str(_("Its receipt was reversed"))
    if record.state in (State.BOOKED, State.SAME) and record.entry:
        return record.entry.customer.name
    return record.get_doubt_display() if record.state == State.DOUBTFUL else record.note


@allow(READ)
def transfer_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Paid on"), "paid_on", "day", link=own_page),
        Column(_("Payer"), "payer_name", link=own_page),
        Column(_("Amount"), lambda each: -each.amount if each.is_cancellation else each.amount, "yen"),
        Column(_("Reported by"), "get_origin_display", "code"),
        Column(_("State"), _state, "badge"),
        Column(_("Customer or reason"), _remark),
    ]
    return list_page(
        request,
        BankRecord.objects.select_related("entry__customer", "entry__reversal").order_by("-pk"),
        columns,
        title=_("Incoming transfers"),
        empty=_("No transfer yet. Import the bank's file."),
        filters=TransferFilters,
        actions=[
            Action(_("Import transfers"), reverse("transfer-import"), ENTER_BILLING),
            Action(_("Import the agency's file"), reverse("agency-import"), ENTER_BILLING),
            Action(_("Layout of the agency's file"), reverse("agency-layout"), ADMINISTER),
            Action(_("Large bank files"), reverse("bank-jobs"), READ),
        ],
    )


@allow(ENTER_BILLING)
@takes_file(LARGEST_FILE_MB * 2**20)
def transfer_import(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        BankJob.Kind.TRANSFERS,
        title=_("Import transfers"),
        intro=_(
            "The bank's notice of incoming transfers (Zengin type 01), or its account statement (type 03). "
            "Files may overlap: nothing is booked twice."
        ),
        back=reverse("transfers"),
    )


def _reports(record: BankRecord) -> Table:
    columns = [
        Column(_("Kind"), "get_stage_display", "code"),
        Column(_("Time paid"), lambda each: f"{each.paid_at:%H:%M}", "code"),
        Column(_("Store"), "store", "code"),
        Column(_("Day of remittance"), "remitted_on", "day"),
    ]
    return Table(columns, AgencyReport.objects.filter(barcode=record.barcode, paid_on=record.paid_on).order_by("pk"))


@allow(READ, post=ENTER_BILLING)
def transfer_detail(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(BankRecord, pk=pk)
    today = clock.today()
    query = request.GET.get("q", "").strip()[:100]

    def save(form: Form) -> str:
        if record.is_cancellation:
            transfers.cancel(cancellation=record, today=today, **form.cleaned_data)
        else:
            chosen = {**form.cleaned_data, "bank_fee": form.cleaned_data.get("bank_fee") or 0}
            transfers.assign(record=record, today=today, **chosen)
        return next_transfers_url()

    fees = PaymentSettings.current().bank_fees
    lookalikes: list[Entry] = []

    def warn(form: Form) -> list[str]:
        if record.is_cancellation or not record.can_be_matched:
            return []
        customer = form.cleaned_data["customer"]
        alike = lookalikes_of(record, [customer.pk], fees)
        return [*map(already_entered, alike), *far_above(record.amount, balance_of(customer))]

    form: Form
    if record.is_cancellation:
        has_choices = transfers.originals_for(record).exists()
        form = CancelForm(posted(request), cancellation=record)
    else:
        suggestions = matching.suggest(record, query) if record.can_be_matched else []
        has_choices = bool(suggestions)
        lookalikes = lookalikes_of(record, [each.customer.pk for each in suggestions], fees)
        form = AssignForm(posted(request), suggestions=suggestions, record=record)
    return form_page(
        request,
        form,
        title=f"{_('Incoming transfer') if record.is_from_bank else _('Receipt')}: {record.payer_name}",
        save=save,
        warn=warn,
        lookalikes=lookalikes,
        reports=_reports(record) if record.barcode else None,
        template="payments/bank/transfer.html",
        record=record,
        state=_state(record),
        remark=_remark(record),
        query=query,
        has_choices=has_choices,
        ignore_form=IgnoreForm(),
    )


@allow(ENTER_BILLING)
@require_POST
def transfer_ignore(request: HttpRequest, pk: int) -> HttpResponse:
    record, form = get_object_or_404(BankRecord, pk=pk), IgnoreForm(request.POST)
    if not form.is_valid():
        raise Refusal(*map(str, form["note"].errors))
    transfers.ignore(record=record, **form.cleaned_data)
    messages.success(request, _("Saved."))
    return redirect(next_transfers_url())


@allow(ENTER_BILLING)
@require_POST
def transfer_entered(request: HttpRequest, pk: int) -> HttpResponse:
    record, form = get_object_or_404(BankRecord, pk=pk), EnteredForm(request.POST)
    if not form.is_valid():
        raise Refusal(_("Choose the receipt that this is."))
    transfers.mark_as_entered(record=record, **form.cleaned_data)
    messages.success(request, _("Saved."))
    return redirect(next_transfers_url())
