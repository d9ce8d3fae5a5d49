"""The statutory papers on Home, on a contract's page and on a negotiation's."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import EDIT_RECORDS
from common.errors import Refusal
from common.ui.listing import COUNT_LIMIT, Badge, capped_count
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, ContractYear
from settlements.models import Consent, Delivery, Paper
from settlements.selectors.life.agreements import Agreement, agreement_of
from settlements.selectors.life.papers import consents_holding, consents_in, deliveries_in, files_lacking_papers


@panel("home to-dos", "parts/todo.html", order=44, work_of=EDIT_RECORDS)
def papers_todo() -> dict[str, Any]:
    count = capped_count(files_lacking_papers())
    text = _("New contracts without their statutory papers")
    return todo_panel(Todo(text, reverse("papers-lacking"), count, "bad", or_more=count == COUNT_LIMIT))


def _state(agreement: Agreement, paper: str, deliveries: list[Delivery]) -> Badge:
    file, plan = agreement.file, (agreement.tariff.id, agreement.plan_id)
    given = [each for each in deliveries if each.paper == paper and not each.withdrawn_on]
    if not (counted := [each for each in given if (each.tariff_code, each.plan) == plan]):
        text = _("Delivered for another rate plan") if given else _("Not delivered")
        return Badge(text, "bad" if file.is_new else "plain")
    of_term = [each for each in counted if each.first_month == agreement.first_month]
    if of_term and all(each.terms_key != agreement.key for each in of_term):
        return Badge(_("The terms differ from those delivered"), "warn")
    if not of_term and agreement.ends_on:
        return Badge(_("Delivered for another term"))
    if (
        paper == Paper.BEFORE
        and agreement.concluded_on
        and (of_term or counted)[0].delivered_on > agreement.concluded_on
    ):
        return Badge(_("Delivered after the contract date"), "warn")
    return Badge(_("Delivered"), "good")


def papers_card(
    agreement: Agreement, papers: list[Paper], url: Callable[[str, str], str], today: date
) -> dict[str, Any]:
    """For `settlements/papers.html`. `url` takes "print" or "record", and what to print or record."""
    file = agreement.file
    deliveries, holding = deliveries_in(file), consents_holding(file, today)
    is_later_term = agreement.starts_on > agreement.supply_starts_on
    return {
        "file": file,
        "papers": [
            (paper.label, _state(agreement, paper, deliveries), url("print", paper), url("record", paper))
            for paper in papers
        ],
        "deliveries": deliveries,
        "consents": [(each, each in holding) for each in consents_in(file)],
        "needs_full_papers": is_later_term and not any(each.to == Consent.To.SHORT for each in holding),
        "contract_url": url("print", "contract"),
        "consent_url": url("record", "consent"),
        "particulars_url": url("record", "particulars"),
    }


@panel("contract", "settlements/papers.html", order=25)
def contract_papers(contract: Contract, year: ContractYear | None) -> dict[str, Any]:
    def url(action: str, what: str) -> str:
        return reverse(f"papers-{action}", args=[contract.pk, what], query={"year": year.pk} if year else None)

    today = clock.today()
    try:
        agreement = agreement_of(contract, year, today)
    except Refusal as refusal:
        return {"problems": refusal.messages}
    return papers_card(agreement, list(Paper), url, today)
