"""The progress report: one page for a visit, on how a contract year stands."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.utils import translation

from billing.domain import content
from billing.selectors.inputs import SharedInputs
from common.errors import Refusal
from common.pdf import render_pdf
from common.text import local
from settlements.documents.outlooks import remedy_rows, year_chart
from settlements.domain import kind_text, printed_name
from settlements.selectors.settling.actuals import tariff_in
from settlements.selectors.settling.facts import YearFacts
from settlements.selectors.settling.forecasting import OwnFigures, outlook
from settlements.selectors.settling.remedy_costs import with_tax
from tariffs.excesses import is_declared
from tariffs.months import Month
from tariffs.settlement import OVERLAPPING
from tariffs.volumes import from_stored


def progress_report(
    shared: SharedInputs, facts: YearFacts, today: date, own: OwnFigures | None = None
) -> dict[str, Any]:
    """All that it prints, in plain JSON, so that a report which was handed over can be printed again as it was."""
    made, tariff = outlook(shared, facts, with_change=True, own=own), tariff_in(shared, facts, facts.year.last_month)
    if "problem" in made:
        raise Refusal(local(made["problem"]))
    assert tariff.settlement
    term, kinds = tariff.settlement.term, [test["kind"] for test in made["tests"]]
    return {
        **content.parties(shared.utility, facts.contract, tariff),
        "today": today.isoformat(),
        "first_month": str(facts.year.first_month),
        "plan": list(facts.terms.monthly),
        "take": facts.terms.take,
        "estimated": [str(month) for month in facts.months_read if month in facts.estimated],
        "term": term,
        "names": {
            kind: kind_text(kind, made).ja + term if is_declared(kind) else printed_name(tariff, kind) for kind in kinds
        },
        "with_tax": with_tax(tariff, made["at_risk"]),
        "is_own": own is not None,
        "own_hourly": own and own.max_hourly,
        "outlook": made,
    }


def progress_pdf(report: Mapping[str, Any]) -> bytes:
    made, plan = report["outlook"], report["plan"]
    months = [Month.parse(report["first_month"]) + offset for offset in range(12)]
    usage, read = [from_stored(each) for each in made["usage"]], made["months_read"]
    with translation.override("ja"):
        chart = year_chart(months, plan, made, width=680, height=150)
        remedies = remedy_rows(made, months[-1])
    columns = [
        {
            "month": month,
            "plan": plan[at],
            "usage": usage[at],
            "is_read": at < read,
            "is_estimated": str(month) in report["estimated"],
        }
        for at, month in enumerate(months)
    ]
    context = {
        **report,
        "title": "ご契約の進捗のご報告",
        "last_month": months[-1],
        "columns": columns,
        "so_far": sum(usage[:read]),
        "annual": sum(usage),
        "annual_plan": sum(plan),
        "tests": [test | {"name": report["names"][test["kind"]]} for test in made["tests"]],
        "overlap": sum(1 for test in made["tests"] if test["amount"] and test["kind"] in OVERLAPPING) > 1,
        "chart": chart,
        "remedies": remedies,
    }
    return render_pdf("documents/progress.html", context)
