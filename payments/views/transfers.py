import django_filters
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.errors import Refusal
from common.forms import Form
from common.listing import Action, Badge, Column, DayFilter, IntegerFilter, list_page, own_page
from common.pages import form_page, posted
from common.roles import BILL, READ, allow
from payments.forms.bank import AssignForm, CancelForm, IgnoreForm
from payments.models import BankJob, BankRecord
from payments.services import matching, transfers
from payments.views.bank_jobs import import_page, next_transfers_url
from payments.zengin.kana import bank_text
from payments.zengin.records import ZenginError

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


class TransferFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Payer"), method="search")
    state = django_filters.ChoiceFilter(label=_("State"), choices=State.choices, method="in_state")
    amount = IntegerFilter(label=_("Amount"))
    since = DayFilter("paid_on", "gte", label=_("From"))
    until = DayFilter("paid_on", "lte", label=_("To"))

    def search(self, rows: QuerySet[BankRecord], _name: str, query: str) -> QuerySet[BankRecord]:
        try:
            as_written = bank_text(query, 48)
        except ZenginError:
            as_written = query
        return rows.filter(Q(payer_name__contains=as_written) | Q(payer_code=as_written))

    def in_state(self, rows: QuerySet[BankRecord], _name: str, state: str) -> QuerySet[BankRecord]:
        waiting = transfers.waiting_transfers()
        return (
            rows.filter(pk__in=waiting) if state == State.DOUBTFUL else rows.filter(state=state).exclude(pk__in=waiting)
        )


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
            Action(_("Import transfers"), reverse("transfer-import"), BILL),
            Action(_("Large bank files"), reverse("bank-jobs"), READ),
        ],
    )


@allow(BILL)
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


@allow(READ, post=BILL)
def transfer_detail(request: HttpRequest, pk: int) -> HttpResponse:
    record, today, query = get_object_or_404(BankRecord, pk=pk), clock.today(), request.GET.get("q", "").strip()[:100]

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


@allow(BILL)
@require_POST
def transfer_ignore(request: HttpRequest, pk: int) -> HttpResponse:
    record, form = get_object_or_404(BankRecord, pk=pk), IgnoreForm(request.POST)
    if not form.is_valid():
        raise Refusal(*map(str, form["note"].errors))
    transfers.ignore(record=record, **form.cleaned_data)
    messages.success(request, _("Saved."))
    return redirect(next_transfers_url())
