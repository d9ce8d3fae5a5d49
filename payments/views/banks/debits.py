from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock, formatting
from common.accounts.roles import ADMINISTER, ENTER_BILLING, READ, allow
from common.errors import Refusal
from common.ui.bodies import takes_file
from common.ui.listing import Action, Badge, Column, Table, capped_count, list_page, own_page
from common.ui.pages import download, id_asked, posted, stops_to_warn, user_of
from payments.filters import ItemFilters
from payments.forms.banks import LARGEST_FILE_MB, RequestForm
from payments.models import BankJob, Collector, DebitBatch, DebitItem
from payments.panels.banks import waiting_url
from payments.selectors.collectors import Collectors, name_of
from payments.selectors.debit_results import debited_twice
from payments.selectors.debts import FAILURES
from payments.selectors.mandates import mandates_sharing_an_account
from payments.services.banks import bank_jobs, debits, transfers
from payments.views.banks.bank_jobs import import_page

_DEBITED = DebitItem.Result.DEBITED
_SHOWN_WITHOUT_MANDATE = 20


def _batches() -> QuerySet[Any]:
    items = DebitItem.objects.filter(batch=OuterRef("pk"))

    def yen_of(results: list[str]) -> Coalesce:
        return Coalesce(
            Subquery(items.filter(result__in=results).values("batch").annotate(yen=Sum("amount")).values("yen")), 0
        )

    # Only a request that awaits a result is read through. Failures have their own index.
    unanswered = Exists(items.filter(result=""))
    awaited = Case(When(unanswered, then=yen_of([""])), default=0, output_field=BigIntegerField())
    batches = DebitBatch.objects.defer("content").select_related("collector")
    return batches.annotate(debited=F("total") - awaited - yen_of(FAILURES), unanswered=unanswered)


def _state(batch: Any) -> Badge:
    if batch.withdrawn:
        return Badge(_("Withdrawn"))
    return Badge(_("Awaiting the result"), "warn") if batch.unanswered else Badge(_("Result imported"), "good")


def _result(item: DebitItem) -> Badge | None:
    if item.extra_debits:
        return Badge(_("Debited twice"), "bad")
    return Badge(item.get_result_display(), "good" if item.result == _DEBITED else "bad") if item.result else None


_ITEM_COLUMNS = [
    Column(_("Customer number"), "mandate.customer.number", "code"),
    Column(_("Customer"), "mandate.customer.name", link=lambda item: own_page(item.mandate.customer)),
    Column(_("Amount"), "amount", "yen"),
    Column(_("Result"), _result, "badge"),
]


@allow(READ)
def debit_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Debit date"), "debit_on", "day", link=own_page),
        Column(_("Debiting bank or agency"), lambda batch: name_of(batch.collector)),
        Column(_("Made on"), "made_on", "day"),
        Column(_("Debits"), "count", "number"),
        Column(_("Amount requested"), "total", "yen"),
        Column(_("Debited"), "debited", "yen"),
        Column(_("State"), _state, "badge"),
    ]
    return list_page(
        request,
        _batches().order_by("-pk"),
        columns,
        title=_("Direct debit"),
        empty=_("No request yet. Activate a customer's mandate, issue invoices, and then make a request file."),
        actions=[
            Action(_("Make a request file"), reverse("debit-new"), ENTER_BILLING),
            Action(_("Import a result file"), reverse("debit-results"), ENTER_BILLING),
            Action(_("Failed debits"), reverse("debits-failed"), READ),
            Action(_("Direct debit mandates"), reverse("mandates"), READ),
            *([Action(_("Debited twice"), reverse("debits-doubled"), READ)] if debited_twice().exists() else []),
            Action(_("Debiting banks and agencies"), reverse("collectors"), ADMINISTER),
            Action(_("Large bank files"), reverse("bank-jobs"), READ),
        ],
    )


def _waiting_table(rows: list[debits.Waiting], collectors: Collectors) -> Table:
    def name(row: debits.Waiting) -> str:
        is_taken = collectors.terms(row.collector).is_set_up
        return name_of(row.collector) if is_taken else str(_("No bank or agency takes these"))

    def link(row: debits.Waiting) -> str:
        return reverse("debit-new") + (f"?collector={row.collector.pk}" if row.collector else "")

    columns = [
        Column(_("Debiting bank or agency"), name, link=link),
        Column(_("Debit date"), "debit_on", "day"),
        Column(_("Invoices"), "invoices", "number"),
        Column(_("Still open"), "yen", "yen"),
    ]
    return Table(columns, rows)


def _date_warnings(form: RequestForm, waiting: debits.Waiting) -> list[str]:
    if waiting.debit_on is None or waiting.debit_on == form.cleaned_data["debit_on"]:
        return []
    return [_("The agreed debit date, which invoices print, is %(day)s.") % {"day": formatting.day(waiting.debit_on)}]


def _stranded_panel(request: HttpRequest, today: date) -> HttpResponse:
    stranded = debits.stranded(today).select_related("customer").order_by("due_on", "pk")
    columns = [
        Column(_("Customer"), "customer.name", link=lambda item: own_page(item.customer)),
        Column(_("Due date"), "due_on", "day"),
        Column(_("Still open"), "outstanding", "yen"),
    ]
    if not (rows := list(stranded[:_SHOWN_WITHOUT_MANDATE])):
        return HttpResponse()
    count = capped_count(stranded) if len(rows) == _SHOWN_WITHOUT_MANDATE else len(rows)
    context = {"heading": _("Left out, because there is no active mandate"), "table": Table(columns, rows)}
    return render(request, "parts/panel.html", context | {"rows_in_all": count})


@allow(ENTER_BILLING)
def debit_new(request: HttpRequest) -> HttpResponse:
    """For the bank or agency in `?collector=`, and otherwise by the payment settings."""
    if "left_out" in request.GET:
        return _stranded_panel(request, clock.today())
    today, collectors = clock.today(), Collectors()
    collector = get_object_or_404(Collector, pk=id_asked(request, "collector")) if "collector" in request.GET else None
    by_collector = debits.waiting_by_collector(collectors, today)
    waiting = next((row for row in by_collector if row.collector == collector), debits.Waiting(collector, 0, 0, None))
    form = RequestForm(posted(request), initial={"debit_on": waiting.debit_on})
    if form.is_bound and form.is_valid() and not stops_to_warn(request, form, _date_warnings(form, waiting)):
        try:
            outcome = bank_jobs.start_request(
                user=user_of(request), today=today, collector=collector, **form.cleaned_data
            )
        except Refusal as refusal:
            form.add_refusal(refusal)
        else:
            if isinstance(outcome, DebitBatch):
                messages.success(request, _("The request is ready. Download the file and send it to the bank."))
            return redirect(outcome)
    context = {
        "form": form,
        "title": _("Make a request file"),
        "submit": _("Make the file"),
        "back": reverse("debits"),
        "is_set_up": collectors.terms(collector).is_set_up,
        "collector_name": name_of(collector),
        "collectors": _waiting_table(by_collector, collectors) if collectors.named else None,
        "waiting": waiting,
        "waiting_transfers": transfers.waiting_transfers().count(),
        "waiting_url": waiting_url(),
        "sharing": mandates_sharing_an_account().count(),
    }
    return render(request, "payments/bank/debit_new.html", context)


@allow(READ)
def debit_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(_batches(), pk=pk)
    return list_page(
        request,
        batch.items.select_related("mandate__customer").order_by("reference"),
        _ITEM_COLUMNS,
        title=f"{_('Direct debit request')} {formatting.day(batch.debit_on)}",
        empty=_("None."),
        filters=ItemFilters,
        template="payments/bank/debit.html",
        batch=batch,
        state=_state(batch),
        collector_name=name_of(batch.collector),
    )


@allow(ENTER_BILLING)
def debit_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(DebitBatch, pk=pk)
    if batch.withdrawn:
        raise Refusal(_("This request has been withdrawn, so its file must not go to the bank."))
    if not batch.content:
        raise Refusal(_("The file was lost with its encryption key."))
    return download(bytes(batch.content), f"debit-{batch.debit_on}-{batch.pk}.txt")


@allow(ENTER_BILLING)
@require_POST
def debit_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(DebitBatch.objects.defer("content"), pk=pk)
    debits.withdraw(batch=batch)
    messages.success(request, _("The request is withdrawn. Its invoices can be requested again."))
    return redirect(batch)


@allow(ENTER_BILLING)
@takes_file(LARGEST_FILE_MB * 2**20)
def debit_results(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        BankJob.Kind.RESULTS,
        title=_("Import a result file"),
        intro=_("The bank's direct debit result (Zengin type 91). Importing it twice books nothing twice."),
        back=reverse("debits"),
    )


@allow(READ)
def failed_list(request: HttpRequest) -> HttpResponseBase:
    rows = debits.failed_debits().select_related("mandate__customer", "batch").defer("batch__content")
    return list_page(
        request,
        rows.order_by("pk"),
        [Column(_("Debit date"), "batch.debit_on", "day", link=lambda item: own_page(item.batch)), *_ITEM_COLUMNS],
        title=_("Failed debits"),
        intro=_("Each stays until it is paid or requested again. With an active mandate, the next request takes it."),
        empty=_("No failed debit is waiting."),
        filters=ItemFilters,
    )


@allow(READ)
def doubled_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Debit date"), "batch.debit_on", "day", link=lambda item: own_page(item.batch)),
        Column(_("Customer number"), "mandate.customer.number", "code"),
        Column(
            _("Customer"), "mandate.customer.name", link=lambda item: reverse("ledger", args=[item.mandate.customer_id])
        ),
        Column(_("Extra debits"), "extra_debits", "number"),
        Column(_("Taken in excess"), lambda item: item.amount * item.extra_debits, "yen"),
    ]
    return list_page(
        request,
        debited_twice().select_related("mandate__customer", "batch").defer("batch__content").order_by("-pk"),
        columns,
        title=_("Debited twice"),
        intro=_("The excess is the customer's credit. Refund it, or reverse its receipt if the bank has put it back."),
        empty=_("None."),
    )
