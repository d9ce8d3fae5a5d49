"""The statutory papers on Home, on a contract's page and on a negotiation's."""

from collections.abc import Callable
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import EDIT_RECORDS
from common.ui.listing import COUNT_LIMIT, Badge, capped_count
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, ContractYear
from settlements.models import Consent, Delivery, Paper
from settlements.selectors.life.agreements import Gist, gist_of
from settlements.selectors.life.papers import consents_in, deliveries_in, files_lacking_papers, holding_on


@panel("home to-dos", "parts/todo.html", order=44, work_of=EDIT_RECORDS, topic=Topic.CONTRACTS)
def papers_todo() -> dict[str, Any]:
    count = capped_count(files_lacking_papers())
    text = _("New contracts without their statutory papers")
    return todo_panel(Todo(text, reverse("papers-lacking"), count, "bad", or_more=count == COUNT_LIMIT))


def _state(gist: Gist, paper: str, deliveries: list[Delivery]) -> Badge:
    given = [each for each in deliveries if each.paper == paper and not each.withdrawn_on]
    if not (counted := [each for each in given if (each.tariff_code, each.plan) == (gist.tariff_code, gist.plan)]):
        text = _("Delivered for another rate plan") if given else _("Not delivered")
        return Badge(text, "bad" if gist.file.is_new else "plain")
    if gist.first_month:
        if not (counted := [each for each in counted if each.first_month == gist.first_month]):
            return Badge(_("Delivered for another term"))
        if all(each.terms_key != gist.terms_key for each in counted):
            return Badge(_("The terms differ from those delivered"), "warn")
    if paper == Paper.BEFORE and gist.concluded_on and counted[0].delivered_on > gist.concluded_on:
        return Badge(_("Delivered after the contract date"), "warn")
    return Badge(_("Delivered"), "good")


def is_delivered(gist: Gist, paper: Paper) -> bool:
    """On these very terms."""
    return _state(gist, paper, deliveries_in(gist.file)).tone == "good"


def papers_card(
    gist: Gist, papers: list[Paper], url: Callable[[str, str], str], *, is_later_term: bool = False
) -> dict[str, Any]:
    """For `settlements/papers.html`. `url` takes "print" or "record", and what to print or record."""
    deliveries, consents = deliveries_in(gist.file), consents_in(gist.file)
    holding = holding_on(consents, clock.today())
    return {
        "papers": [
            (paper.label, _state(gist, paper, deliveries), url("print", paper), url("record", paper))
            for paper in papers
        ],
        "deliveries": deliveries,
        "consents": [(each, each in holding) for each in consents],
        "needs_full_papers": is_later_term and not any(each.to == Consent.To.SHORT for each in holding),
        "contract_url": url("print", "contract"),
        "consent_url": url("record", "consent"),
        "particulars_url": url("record", "particulars"),
    }


@panel("contract", "settlements/papers.html", order=25)
def contract_papers(contract: Contract, year: ContractYear | None) -> dict[str, Any]:
    def url(action: str, what: str) -> str:
        return reverse(f"papers-{action}", args=[contract.pk, what], query={"year": year.pk} if year else None)

    if contract.voided:
        return {"problems": [_("This contract is void, so it has no papers.")]}
    is_later_term = year is not None and year.first_month > contract.first_month
    return papers_card(gist_of(contract, year), list(Paper), url, is_later_term=is_later_term)
