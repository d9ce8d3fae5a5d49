from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.forms import ConfirmUsageForm, RunForm
from billing.models import BillRun, Draft, Hold, Subsidy, UsageConfirmation
from billing.selectors.covers import under_covers
from billing.selectors.payment_states import with_payment_state
from billing.selectors.runs import (
    WORTH_A_LOOK,
    against_last_month,
    count_drafts,
    pdfs_to_wait_for,
    readiness_of,
    stale_drafts,
    with_last_total,
)
from billing.services import pdfs, runs
from billing.tables import MONTH_COLUMNS, RUN_COLUMNS, run_state
from common import clock, formatting
from common.accounts.roles import APPROVE, READ, RUN_BILLING, allow
from common.templatetags.ui import RECENT_CHANGES
from common.text import local
from common.ui.listing import Action, Badge, Column, list_page, own_page
from common.ui.pages import download, form_page, month_asked, posted, user_of
from contracts.selectors.catalog import Catalog
from contracts.tables import contract_column, customer_column

# Adding up more drafts and invoices than this would hold the page back, so it fetches those figures afterwards.
IN_PARTS_FROM = 20_000


@allow(READ)
def run_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        BillRun.objects.order_by("-month", "reading_group"),
        RUN_COLUMNS,
        title=_("Bill runs"),
        empty=_("Once a month's readings and feedstock prices are in, start its run."),
        actions=[
            Action(_("Start a bill run"), reverse("run-new"), RUN_BILLING),
            Action(_("Parallel run"), reverse("parallel"), READ),
        ],
    )


@allow(RUN_BILLING)
def run_new(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        RunForm(posted(request), initial={"month": month_asked(request)}),
        title=_("Start a bill run"),
        intro=_("This calculates drafts for whatever is not yet billed. Nothing is issued until an approver says so."),
        save=lambda form: runs.start_run(**form.cleaned_data, actor=user_of(request).username),
        done=_("The run has started."),
        submit=_("Calculate drafts"),
        back=reverse("runs"),
    )


def _draft_columns() -> list[Column]:
    def state(draft: Draft) -> Badge | None:
        if draft.held:
            return Badge(_("Usage to confirm"), "bad")
        return Badge(_("Set aside"), "warn") if draft.set_aside else None

    return [
        contract_column(),
        customer_column(),
        Column(_("Reading date"), "period_end", "day"),
        Column(_("Usage (m³)"), "usage", "number"),
        Column(_("Last month"), "last_total", "yen"),
        Column(_("Amount"), "total", "yen", link=own_page),
        Column(_("Worth a look"), lambda draft: " / ".join(draft.flag_labels)),
        Column(_("State"), state, "badge"),
    ]


def _tabs(run: BillRun, flag: str) -> dict[str, tuple[str, Any, Any]]:
    """Each tab's label, rows and columns, in the order in which they need attention."""
    drafts = run.drafts.select_related("contract", "customer").defer("content").order_by("contract", "period")
    drafts = with_last_total(drafts, run.month)
    unusual = drafts.filter(Q(flags__contains=[flag]) if flag else WORTH_A_LOOK)
    holds = run.holds.select_related("contract__customer").order_by("contract")
    # The month lets an index start at the run's first invoice.
    issued = with_payment_state(run.invoices.listed(), clock.today()).filter(month=run.month).order_by("number")
    hold_columns = [
        contract_column(),
        customer_column("contract.customer"),
        Column(_("Reason"), lambda hold: local(hold.reason)),
        Column(_("Action"), lambda _hold: _("Mend this"), "code", link=_mend_url),
    ]
    free = run.free_months.select_related("contract__customer").defer("inputs").order_by("contract", "period_end")
    free_columns = [
        contract_column(),
        customer_column("contract.customer"),
        Column(_("From"), "period_start", "day"),
        Column(_("Reading date"), "period_end", "day", link=own_page),
    ]
    return {
        "confirm": (_("Usage to confirm"), drafts.filter(held=True), _draft_columns()),
        "held": (_("Held"), holds, hold_columns),
        "unusual": (_("Worth a look"), unusual, _draft_columns()),
        "drafts": (_("Drafts"), drafts, _draft_columns()),
        "issued": (_("Issued"), issued, MONTH_COLUMNS),
        "free": (_("No charge"), free, free_columns),
    }


def _mend_url(hold: Hold) -> str:
    return f"{hold.mend_url}{'&' if '?' in hold.mend_url else '?'}held_in_run={hold.run_id}"


def _progress(request: HttpRequest, run: BillRun) -> HttpResponse:
    progress = run.chunks.aggregate(total=Count("pk"), done=Count("pk", filter=Q(done=True)))
    error = run.chunks.exclude(error="").values_list("error", flat=True).first()
    context = {"run": run, "title": f"{_('Bill run')} {run}", "error": error, **progress}
    return render(request, "billing/run_progress.html", context)


def _comparison(run: BillRun) -> dict[str, Any]:
    (by_tariff, overall), names = against_last_month(run), dict(Catalog().tariff_choices())
    return {"by_tariff": [(names.get(code, code), by_tariff[code]) for code in sorted(by_tariff)], "overall": overall}


def _readiness(run: BillRun) -> dict[str, Any]:
    ready = readiness_of(run)
    return {
        "ready": ready,
        "issue_url": reverse("run-issue", args=[run.pk, run.round], query={"issuable": ready.issuable}),
    }


def _part(request: HttpRequest, run: BillRun) -> HttpResponse:
    """Only of the round that the page shows, or an approver could issue one that they have not seen."""
    if not run.is_working and request.GET.get("round") == str(run.round):
        if request.GET.get("part") == "comparison":
            return render(request, "billing/run_comparison.html", {"run": run, "is_part": True, **_comparison(run)})
        if request.GET.get("part") == "readiness":
            return render(request, "billing/run_readiness.html", {"run": run, "is_part": True, **_readiness(run)})
    return HttpResponse(headers={"HX-Refresh": "true"})


@allow(READ)
def run_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(BillRun, pk=pk)
    if request.headers.get("HX-Request") and ("part" in request.GET or not run.is_working):
        return _part(request, run)
    if run.is_working:
        return _progress(request, run)
    flag = request.GET["flag"] if request.GET.get("flag") in Draft.Flag.values else ""
    tabs, drafts = _tabs(run, flag), count_drafts(run)
    counts = {
        "confirm": drafts.held,
        "held": run.holds.count(),
        "unusual": drafts.unusual,
        "drafts": drafts.drafts,
        "issued": run.invoices.count(),
        "free": run.free_months.count(),
    }
    shown = request.GET.get("show", "")
    if shown not in tabs:
        shown = next((name for name in tabs if counts[name]), "issued")
    if counts["drafts"] + counts["issued"] < IN_PARTS_FROM:
        figures = _comparison(run) | _readiness(run)
    else:
        figures = {"tariffs_to_come": Catalog().versions}
    return list_page(
        request,
        tabs[shown][1],
        tabs[shown][2],
        title=f"{_('Bill run')} {run}",
        empty=_("None."),
        template="billing/run.html",
        count=drafts.flags[flag] if flag and shown == "unusual" else counts[shown],
        run=run,
        state=run_state(run),
        tabs=[
            (name, tab[0], counts[name])
            for name, tab in tabs.items()
            if counts[name] or name not in ("confirm", "free")
        ],
        flag=flag,
        flags=[(each, each.label, drafts.flags[each]) for each in Draft.Flag if drafts.flags[each]],
        shown=shown,
        counts=counts,
        confirmations=run.confirmations.order_by("-pk")[:RECENT_CHANGES],
        choices=run.draft_choices.order_by("-pk")[:RECENT_CHANGES],
        obstacle=runs.why_not_today(run, clock.today()),
        subsidy=Subsidy.objects.filter(month=run.month).first(),
        parts=range(1, -(-counts["issued"] // pdfs.PRINT_PART_SIZE) + 1),
        has_covers=bool(counts["issued"]) and under_covers(run.invoices.live()).exists(),
        pdfs_waiting=counts["issued"] and pdfs_to_wait_for(run),
        **figures,
    )


@allow(RUN_BILLING)
@require_POST
def run_again(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(BillRun, pk=pk)
    return redirect(runs.start_run(month=run.month, reading_group=run.reading_group, actor=user_of(request).username))


@allow(APPROVE)
@require_POST
def run_issue(request: HttpRequest, pk: int, reviewed_round: int) -> HttpResponse:
    run, actor = get_object_or_404(BillRun, pk=pk), user_of(request).username
    seen = request.GET.get("issuable", "")
    count = int(seen) if seen.isdecimal() else None
    runs.issue_run(run=run, reviewed_round=reviewed_round, reviewed_count=count, actor=actor, today=clock.today())
    return redirect(run)


@allow(READ)
def run_print(request: HttpRequest, pk: int, part: int) -> HttpResponseBase:
    run = get_object_or_404(BillRun, pk=pk)
    return download(pdfs.print_file(run=run, part=max(part, 1)), f"invoices-{run.month}-{part}.pdf")


@allow(READ, post=RUN_BILLING)
def draft_detail(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if request.method == "POST":
        runs.set_draft_aside(draft=draft, aside=request.POST.get("aside") == "yes")
        return redirect(draft)
    is_stale = stale_drafts(draft.run).filter(pk=pk).exists()
    context = {"bill": draft, "title": _("Draft"), "is_stale": is_stale, "today": clock.today()}
    context["is_free"] = Draft.Flag.NO_CHARGE in draft.flags
    if draft.readings_key:
        confirmations = UsageConfirmation.objects.filter(contract=draft.contract_id, readings_key=draft.readings_key)
        context |= {"confirmation": confirmations.last(), "readings_url": _readings_url(draft)}
    return render(request, "billing/draft.html", context)


def _readings_url(draft: Draft) -> str:
    return (
        f"{reverse('readings')}?month={draft.month}&q={draft.contract.supply_point.number}&held_in_run={draft.run_id}"
    )


@allow(RUN_BILLING)
def draft_confirm(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)

    def save(form: ConfirmUsageForm) -> BillRun:
        runs.confirm_usage(draft=draft, reason=form.cleaned_data["reason"], actor=user_of(request).username)
        return draft.run

    figures = {"usage": formatting.number(draft.usage), "total": formatting.yen(draft.total)}
    return form_page(
        request,
        ConfirmUsageForm(posted(request)),
        title=f"{_('Confirm the usage')}: {draft.customer}",
        intro=_("Once confirmed, %(usage)s m³ can be billed at %(total)s. Mend a wrong reading instead.") % figures,
        save=save,
        done=_("The usage is confirmed. The draft can now be issued."),
        submit=_("Confirm the usage"),
        back=draft.get_absolute_url(),
    )
