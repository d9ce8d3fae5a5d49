from collections.abc import Mapping

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_stubs_ext import StrOrPromise

from common import clock, formatting
from common.accounts.roles import ENTER_BILLING, READ, allow
from common.models import JobRun
from common.ui.listing import Badge, Column, list_page, own_page
from common.ui.pages import form_page, posted, user_of
from payments.forms.banks import BankFileForm
from payments.models import BankJob
from payments.panels.banks import waiting_url
from payments.services.banks import bank_jobs, transfers

Kind, State = BankJob.Kind, BankJob.State
_SUMMARIES: dict[str, StrOrPromise] = {
    Kind.RESULTS: _("Debited: %(debited)s. Failed: %(failed)s. Imported before: %(repeated)s."),
    Kind.TRANSFERS: _(
        "Booked: %(booked)s. For a clerk: %(doubtful)s. Cancelled: %(cancelled)s. Imported before: %(repeated)s."
    ),
    Kind.AGENCY: _(
        "Booked: %(booked)s. For a clerk: %(doubtful)s. Final reports: %(final)s. Withdrawals: %(withdrawn)s. "
        "Imported before: %(repeated)s."
    ),
}
_COUNTED = ("debited", "failed", "booked", "doubtful", "cancelled", "final", "withdrawn", "repeated")


def next_transfers_url() -> str:
    return waiting_url() if transfers.waiting_transfers().exists() else reverse("transfers")


def _next_url(kind: str, counts: Mapping[str, int]) -> str:
    if kind in (Kind.TRANSFERS, Kind.AGENCY):
        return next_transfers_url()
    if counts.get("doubled"):
        return reverse("debits-doubled")
    return reverse("debits-failed" if counts.get("failed") else "debits")


def _summary(kind: str, counts: Mapping[str, int]) -> str:
    return _SUMMARIES[kind] % {name: formatting.number(counts.get(name, 0)) for name in _COUNTED} if counts else ""


def _warning(counts: Mapping[str, int]) -> str:
    if not (doubled := counts.get("doubled")):
        return ""
    message = _("The bank ran a request twice. Extra debits, booked as credit: %(count)s. Tell these customers.")
    return message % {"count": formatting.number(doubled)}


def _state(job: BankJob) -> Badge:
    if job.state == State.STOPPED:
        return Badge(job.get_state_display(), "bad")
    if job.state == State.CANCELLED:
        return Badge(job.get_state_display())
    return Badge(job.get_state_display(), "good" if job.state == State.DONE else "warn")


def import_page(
    request: HttpRequest, kind: str, *, title: StrOrPromise, intro: StrOrPromise, back: str
) -> HttpResponse:
    def save(form: BankFileForm) -> BankJob | str:
        name, content = form["file"].data.name, form.cleaned_data["file"]
        outcome = bank_jobs.start_import(
            kind=kind, name=name, content=content, user=user_of(request), today=clock.today()
        )
        if isinstance(outcome, BankJob):
            return outcome
        messages.success(request, _summary(kind, outcome))
        if warning := _warning(outcome):
            messages.warning(request, warning)
        return _next_url(kind, outcome)

    form = BankFileForm(posted(request), request.FILES or None)
    return form_page(
        request, form, title=title, intro=intro, save=save, done="", submit=_("Import the file"), back=back
    )


@allow(READ)
def job_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("When"), "started_at", "day"),
        Column(_("Kind"), "get_kind_display", "code", link=own_page),
        Column(_("File"), "name"),
        Column(_("Started by"), "started_by"),
        Column(_("State"), _state, "badge"),
        Column(_("Result"), lambda job: job.problem or _summary(job.kind, job.counts)),
    ]
    return list_page(
        request,
        BankJob.objects.defer("content").select_related("started_by").order_by("-pk"),
        columns,
        title=_("Large bank files"),
        intro=_("Large files are written and imported in the background, one after another."),
        empty=_("None yet."),
    )


@allow(READ)
def job_detail(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(BankJob.objects.defer("content"), pk=pk)
    context = {
        "job": job,
        "title": job.get_kind_display(),
        "summary": _summary(job.kind, job.counts),
        "warning": _warning(job.counts),
        "ahead": bank_jobs.unfinished().filter(pk__lt=pk).first(),
        "run": JobRun.objects.filter(name=bank_jobs.JOB).first(),
        "next_url": reverse("debit", args=[job.batch_id]) if job.batch_id else _next_url(job.kind, job.counts),
    }
    return render(request, "payments/bank/job.html", context)


@allow(ENTER_BILLING)
@require_POST
def job_cancel(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(BankJob.objects.defer("content"), pk=pk)
    bank_jobs.cancel_job(job=job)
    return redirect(job)
