from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import APPROVE, READ, STAFF, allow
from common.approvals import services as approvals
from common.models import Approval
from common.text import local
from common.ui.listing import list_page
from common.ui.pages import form_page, posted, user_of
from contracts.models import Contract, ContractYear
from contracts.tables import contract_column, customer_column
from settlements.domain import kind_text
from settlements.filters import SettlementFilters
from settlements.forms.settling import DecisionForm, UndertakingForm
from settlements.models import Settlement, Undertaking
from settlements.selectors.settling.facts import load_year
from settlements.services.settling import decisions, proposals
from settlements.services.settling.lowering import notices_of
from settlements.tables import SETTLEMENT_COLUMNS, settlement_state
from tariffs.excesses import is_declared, is_excess
from tariffs.months import Month


@allow(READ)
def settlement_list(request: HttpRequest) -> HttpResponseBase:
    occasion, month, *rest = SETTLEMENT_COLUMNS
    return list_page(
        request,
        Settlement.objects.select_related("year__contract__customer").order_by("-pk"),
        [occasion, month, customer_column("year.contract.customer"), contract_column("year.contract"), *rest],
        title=_("Settlements"),
        empty=_("No settlement has arisen. Each is proposed by itself in the month after it arises."),
        filters=SettlementFilters,
        template="settlements/list.html",
    )


@allow(READ, post=APPROVE)
def settlement_detail(request: HttpRequest, pk: int) -> HttpResponse:
    settlement = get_object_or_404(Settlement, pk=pk)
    statement, notices = settlement.statement, list(notices_of(settlement))

    def save(form: DecisionForm) -> Settlement:
        data = form.cleaned_data
        decided = decisions.decide(
            settlement=settlement,
            seen=data["seen"],
            agreed={kind: 0 if "waive" in request.POST else data[kind] for kind in form.kinds},
            reason=data["reason"],
            user=user_of(request),
            today=clock.today(),
        )
        # The page showed them above the figures that were decided.
        for notice in (each for each in notices if each.state == Approval.State.WAITING):
            approvals.close(notice, Approval.State.SEEN, user_of(request), clock.today())
        return decided

    return form_page(
        request,
        DecisionForm(
            posted(request),
            items=statement["items"],
            statement=statement,
            initial={"seen": decisions.fingerprint(statement)},
        ),
        title=f"{_('Settlement')}: {settlement.get_stage_display()}",
        save=save,
        done=_("The settlement has been decided."),
        template="settlements/settlement.html",
        settlement=settlement,
        statement=statement,
        lowerings=[(notice, approvals.preview_of(notice)) for notice in notices],
        estimated=[Month.parse(month) for month in statement.get("estimated_months", [])],
        contract=settlement.year.contract,
        following=load_year(settlement.year).following_year if settlement.is_open else None,
        state=settlement_state(settlement),
    )


@allow(STAFF)
@require_POST
def contract_reassess(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    if owing := proposals.propose_for_contracts(contract_ids=[contract.pk], today=clock.today()):
        return redirect(owing[0])
    messages.success(request, _("This contract has nothing to settle now."))
    return redirect(contract)


@allow(STAFF)
def undertaking_new(request: HttpRequest, year_pk: int, kind: str) -> HttpResponse:
    year = get_object_or_404(ContractYear, pk=year_pk)
    statement = year.settlements.order_by("pk").values_list("statement", flat=True).last() or {}
    if not is_excess(kind) or (is_declared(kind) and kind not in statement.get("declared", {})):
        raise Http404

    def save(form: UndertakingForm) -> Settlement | Contract:
        note = form.cleaned_data["note"]
        return proposals.record_undertaking(year=year, kind=kind, note=note, today=clock.today()) or year.contract

    return form_page(
        request,
        UndertakingForm(posted(request)),
        title=f"{_('Record an undertaking')}: {year.contract.customer} / {local(kind_text(kind, statement))}",
        intro=_(
            "The customer undertakes to raise next year's contract to this year's actual, and the excess is not "
            "billed. If the renewal does not honour that, it is billed then."
        ),
        save=save,
        back=year.contract.get_absolute_url(),
    )


@allow(STAFF)
@require_POST
def undertaking_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    undertaking = get_object_or_404(Undertaking, pk=pk)
    proposals.withdraw_undertaking(undertaking=undertaking, today=clock.today())
    messages.success(request, _("Deleted."))
    return redirect(undertaking.year.contract)
