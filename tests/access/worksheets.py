from datetime import date

from tariffs.eligibility import Site
from tariffs.months import Month
from tariffs.planning.scenarios import SCENARIOS
from tests.access.routes import ALL_BUT_VIEWER, SIGNED_IN, Route, button
from worksheets.documents.offers import Paper
from worksheets.domain.figures import Figures
from worksheets.models import Worksheet
from worksheets.services.comparisons import keep_paper
from worksheets.services.dossiers import dossier_to_add_to
from worksheets.services.versions import save_proposal

SALES_ADMIN = frozenset({"sales", "admin"})
ROUTES = {
    "worksheets": Route(SIGNED_IN),
    "pipeline": Route(SIGNED_IN),
    "negotiation-new": Route(SALES_ADMIN),
    "negotiation-edit": Route(SALES_ADMIN, "worksheet"),
    "negotiation-copy": Route(SALES_ADMIN, "worksheet"),
    "negotiation-customer": Route(SALES_ADMIN, "worksheet"),
    "negotiation-lose": Route(SALES_ADMIN, "worksheet"),
    "negotiation-reopen": button(SALES_ADMIN, "worksheet"),
    "worksheet-new": Route(SIGNED_IN, post=SALES_ADMIN),
    "worksheet": Route(SIGNED_IN, "worksheet", post=SALES_ADMIN),
    "negotiation-notes": Route(SIGNED_IN, "worksheet"),
    "negotiation-add": Route(ALL_BUT_VIEWER, "worksheet kind_of_record"),
    "negotiation-by-dossier": Route(SIGNED_IN, "dossier", status=302),
    "worksheet-changes": Route(SIGNED_IN, "worksheet"),
    "worksheet-savings": Route(SIGNED_IN, "worksheet"),
    "worksheet-present": Route(SALES_ADMIN, "worksheet compared_with"),
    "worksheet-stop-comparing": button(SALES_ADMIN, "worksheet"),
    "worksheet-wording": Route(SALES_ADMIN, "worksheet"),
    "proposal-prices": Route(SALES_ADMIN, "proposal"),
    "printed-paper": Route(SIGNED_IN, "printed_paper"),
    "proposal-accept": Route(SALES_ADMIN, "proposal"),
    "proposal-paper": Route(SIGNED_IN, "proposal paper"),
    "proposal-papers": Route(SIGNED_IN, "proposal"),
    "proposal-papers-print": Route(SIGNED_IN, "proposal statutory_paper", status=409),
    "proposal-papers-record": Route(SALES_ADMIN | {"clerk"}, "proposal paper_record"),
}


def add_samples(samples):
    figures = Figures(
        rate_plan="okayama-cogen/standard",
        first_month=Month(2027, 4),
        monthly=(10_000,) * 12,
        max_hourly=50,
        take=90_000,
        peak_hourly=45,
        reading_day=10,
        feedstock={"lng": 85_680, "lpg": 85_680},
        weights={scenario.key: scenario.default_weight for scenario in SCENARIOS},
        site=Site(has_cogeneration=True, accepts_curtailment=True),
    )
    version = {"name": "架空", "note": "", "based_on": 0, "user": samples.sales, "today": date(2026, 12, 20)}
    samples.proposal = save_proposal(worksheet=Worksheet(), figures=figures, **version)
    samples.worksheet, samples.paper = samples.proposal.worksheet, "workbook"
    samples.dossier = dossier_to_add_to(samples.worksheet)
    samples.compared_with, paper = "fuel", Paper("sample.pdf", "", lambda: b"%PDF")
    samples.printed_paper = keep_paper(
        proposal=samples.proposal, paper=paper, user=samples.sales, today=version["today"]
    )
