from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import ENTER_BILLING, READ, allow
from common.errors import Refusal
from common.ui.forms import Form
from common.ui.listing import Action, Badge, Column, list_page, own_page
from common.ui.pages import form_page, posted
from payments.filters import TransferFilters
from payments.forms.banks import AssignForm, CancelForm, IgnoreForm
from payments.models import BankJob, BankRecord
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
    if record.state == State.BOOKED and record.entry:
        return record.entry.customer.name
    return record.get_doubt_display() if record.state == State.DOUBTFUL else record.note


@allow(READ)
def transfer_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Paid on"), "paid_on", "day", link=own_page),
        Column(_("Payer"), "payer_name", link=own_page),
        Column(_("Amount"), lambda each: -each.amount if each.is_cancellation else each.amount, "yen"),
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
            Action(_("Large bank files"), reverse("bank-jobs"), READ),
        ],
    )


@allow(ENTER_BILLING)
def transfer_import(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        BankJob.Kind.TRANSFERS,
        title=_("Import transfers"),
        intro=_(
            "The bank's notice of incoming transfers (Zengin type 01). Files may overlap: nothing is booked twice."
        ),
        back=reverse("transfers"),
    )


@allow(READ, post=ENTER_BILLING)
def transfer_detail(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(BankRecord, pk=pk)
    today = clock.today()
    query = request.GET.get("q", "").strip()[:100]

    def save(form: Form) -> str:
        if record.is_cancellation:
            transfers.cancel(cancellation=record, today=today, **form.cleaned_data)
        else:
            chosen = {**form.cleaned_data, "bank_fee": form.cleaned_data["bank_fee"] or 0}
            transfers.assign(record=record, today=today, **chosen)
        return next_transfers_url()

    form: Form
    if record.is_cancellation:
        has_choices = transfers.originals_for(record).exists()
        form = CancelForm(posted(request), cancellation=record)
    else:
        suggestions = matching.suggest(record, query) if record.can_be_matched else []
        has_choices = bool(suggestions)
        form = AssignForm(posted(request), suggestions=suggestions)
    return form_page(
        request,
        form,
        title=f"{_('Incoming transfer')}: {record.payer_name}",
        save=save,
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
