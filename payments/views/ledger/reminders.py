from collections import Counter

from django.contrib import messages
from django.db.models import Count, QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import ADMINISTER, READ, RUN_BILLING, allow
from common.ui.listing import Action, Badge, Column, Table, list_page, own_page
from common.ui.pages import download, form_page, id_asked, posted
from contracts.models import Customer
from contracts.tables import customer_column
from payments.forms.reminders import PromiseForm, ReminderSettingsForm, SendingForm, WithdrawalForm
from payments.models import Promise, Reminder, ReminderBatch, ReminderSettings
from payments.models.reminders import NOTICES, Stage
from payments.selectors.reminders import Position, due_for, positions, sent_letters, standing_of
from payments.services.ledger import reminders

_STEPS = {
    **{stage.value: Badge(stage.label, "warn") for stage in Stage},
    "cut_off": Badge(_("May be cut off"), "bad"),
    "held": Badge(_("Reminders are held")),
    "waiting": Badge(_("Nothing to send today")),
}
_LETTER_COLUMNS = (
    Column(_("Sent on"), "sent_on", "day"),
    Column(_("Letter"), "get_stage_display", "code", link=own_page),
    Column(_("Amount"), "amount", "yen"),
    Column(_("To be paid by"), "pay_by", "day"),
    Column(_("Day named for the cut-off"), "cut_off_on", "day"),
    Column(_("Withdrawn on"), "withdrawn_on", "day"),
)


def _customer_url(customer: Customer) -> str:
    return reverse("customer-reminders", args=[customer.pk])


def _next(standing: Position) -> str:
    if standing.hold:
        return standing.hold
    return str(standing.stage.label if standing.stage else _("Supply cut-off") if standing.due_from else "")


@allow(READ)
def due_list(request: HttpRequest) -> HttpResponseBase:
    everyone, step = positions(clock.today()), request.GET.get("step")
    counts = Counter(each.step for each in everyone)
    columns = [
        Column(_("Customer"), "customer.name", link=lambda each: _customer_url(each.customer)),
        Column(_("Overdue"), lambda each: each.amount + each.at_the_bank, "yen"),
        Column(_("State"), lambda each: _STEPS[each.step], "badge"),
        Column(_("Last letter"), lambda each: each.last and each.last.sent_on, "day"),
        Column(_("What comes next"), _next),
        Column(_("Possible from"), lambda each: None if each.hold else each.due_from, "day"),
    ]
    return list_page(
        request,
        [each for each in everyone if step not in _STEPS or each.step == step],
        columns,
        title=_("Reminders"),
        empty=_("Nothing is overdue."),
        filtered=step in _STEPS,
        template="payments/reminders/due.html",
        steps=[(key, badge.text, counts[key], key in Stage.values) for key, badge in _STEPS.items() if counts[key]],
    )


@allow(RUN_BILLING)
def send(request: HttpRequest) -> HttpResponse:
    stage, today = request.GET.get("stage", Stage.FIRST), clock.today()
    if stage not in Stage.values:
        raise Http404
    due: list[Position]
    if "customer" in request.GET:
        customer = get_object_or_404(Customer, pk=id_asked(request, "customer"))
        due, back = (
            [each for each in [standing_of(customer, today)] if each.may_be_sent(stage)],
            _customer_url(customer),
        )
    else:
        due, back = due_for(stage, today, reminders.LARGEST_BATCH + 1), reverse("reminders")
    form = SendingForm(posted(request), is_notice=stage in NOTICES)
    ticked = request.POST.getlist("customer_ids")
    return form_page(
        request,
        form,
        title=Stage(stage).label,
        save=lambda form: reminders.send_reminders(stage=stage, today=today, **form.cleaned_data),
        done=_("The letters are recorded as sent. Print them, and post them today."),
        template="payments/reminders/send.html",
        rows=[(each, not form.is_bound or str(each.customer.pk) in ticked) for each in due[: reminders.LARGEST_BATCH]],
        has_more=len(due) > reminders.LARGEST_BATCH,
        is_notice=stage in NOTICES,
        back=back,
    )


@allow(READ)
def batch_list(request: HttpRequest) -> HttpResponseBase:
    batches = ReminderBatch.objects.annotate(letters=Count("reminders"), yen=Sum("reminders__amount"))
    columns = [
        Column(_("Sent on"), "sent_on", "day"),
        Column(_("Letter"), "get_stage_display", "code", link=own_page),
        Column(_("Customers"), "letters", "number"),
        Column(_("Amount"), "yen", "yen"),
    ]
    return list_page(
        request,
        batches.order_by("-pk"),
        columns,
        title=_("Letters sent"),
        empty=_("None yet."),
        actions=[Action(_("Reminders"), reverse("reminders"), READ)],
    )


def _withdrawing_page(
    request: HttpRequest, record: Reminder | ReminderBatch, letters: QuerySet[Reminder], pdf_url: str
) -> HttpResponse:
    def save(form: WithdrawalForm) -> Reminder | ReminderBatch:
        reminders.withdraw_reminders(reminders=letters, today=clock.today(), **form.cleaned_data)
        return record

    return form_page(
        request,
        WithdrawalForm(posted(request)),
        title=record.get_stage_display(),
        save=save,
        template="payments/reminders/sent.html",
        record=record,
        is_batch=isinstance(record, ReminderBatch),
        table=Table([customer_column(), *_LETTER_COLUMNS], letters),
        stands=any(each.withdrawn_on is None for each in letters),
        pdf_url=pdf_url,
    )


@allow(READ, post=RUN_BILLING)
def batch_detail(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(ReminderBatch, pk=pk)
    letters = sent_letters().filter(batch=batch).select_related("customer").order_by("pk")
    return _withdrawing_page(request, batch, letters, reverse("reminder-batch-print", args=[pk]))


@allow(READ, post=RUN_BILLING)
def letter_detail(request: HttpRequest, pk: int) -> HttpResponse:
    letters = sent_letters().filter(pk=pk)
    return _withdrawing_page(request, get_object_or_404(letters), letters, reverse("reminder-pdf", args=[pk]))


@allow(READ)
def batch_print(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(ReminderBatch, pk=pk)
    kind = "cut-off-notices" if batch.stage in NOTICES else "reminders"
    return download(reminders.print_file(batch), f"{kind}-{batch.sent_on}-{pk}.pdf")


@allow(READ)
def letter_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    letter = get_object_or_404(Reminder, pk=pk)
    return download(reminders.pdf_of(letter), letter.file_name)


@allow(READ, post=RUN_BILLING)
def customer_reminders(request: HttpRequest, pk: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    standing = standing_of(customer, today)

    def save(form: PromiseForm) -> str:
        reminders.record_promise(customer=customer, today=today, **form.cleaned_data)
        return _customer_url(customer)

    promise_columns = [
        Column(_("Recorded on"), "made_on", "day"),
        Column(_("Promised to pay by"), "pay_by", "day"),
        Column(_("Note"), "note"),
        Column(_("Withdrawn on"), "withdrawn_on", "day"),
    ]
    return form_page(
        request,
        PromiseForm(posted(request)),
        title=f"{_('Reminders')}: {customer}",
        save=save,
        template="payments/reminders/customer.html",
        customer=customer,
        standing=standing,
        state=_STEPS[standing.step],
        next_step=_next(standing),
        may_be_sent=standing.stage and standing.may_be_sent(standing.stage),
        letters=Table(_LETTER_COLUMNS, sent_letters().filter(customer=customer).order_by("-pk")),
        promises=Table(promise_columns, customer.promises.order_by("-pk")),
    )


@allow(RUN_BILLING)
@require_POST
def promise_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    promise = get_object_or_404(Promise, pk=pk)
    reminders.withdraw_promise(promise=promise, today=clock.today())
    messages.success(request, str(_("Saved.")))
    return redirect(_customer_url(promise.customer))


@allow(ADMINISTER)
def settings_edit(request: HttpRequest) -> HttpResponse:
    def save(form: ReminderSettingsForm) -> str:
        form.save()
        return "reminders"

    stored = ReminderSettings.objects.first()
    return form_page(
        request,
        ReminderSettingsForm(posted(request), instance=stored),
        title=_("Reminder settings"),
        intro=_("The defaults are typical ones. Check them against your general supply terms."),
        save=save,
        record=stored,
        back=reverse("reminders"),
    )
