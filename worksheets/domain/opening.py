"""A first rate plan, hourly maximum and take for a year of which only the usage is known."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import asked_in_year
from tariffs.errors import TariffError
from tariffs.planning.estimates import estimate
from tariffs.planning.reach import hourly_range, least_take
from tariffs.planning.search import best_contract, weighted_outlooks
from tariffs.quantities import USUAL
from tariffs.schema import Tariff
from worksheets.domain.analysis import Analysis
from worksheets.domain.figures import Basis, Figures

# A site with a larger month, in m³, is not taken for a home unless someone says that it is one.
LARGEST_HOME_MONTH = 1_000


class _Fitted(NamedTuple):
    expected: Fraction
    figures: Figures


def opening_figures(known: Figures, basis: Basis) -> Figures | None:
    """The cheapest of the eligible plans with the fewest unanswered conditions; else the one that fails fewest.

    `known` has the months and the expected load. Its rate plan, if it has one, is kept.
    """
    candidates = sorted(_candidates(known, basis), key=lambda each: len(each.to_ask))
    for _questions, alike in groupby(candidates, key=lambda each: len(each.to_ask)):
        if fitted := [found for each in alike if (found := _fit(each))]:
            return min(fitted, key=lambda each: each.expected).figures
    nearest = min(candidates, key=lambda each: (len(each.unmet), len(each.to_ask), each.estimate.total), default=None)
    return nearest.figures if nearest else None


def _candidates(known: Figures, basis: Basis) -> Iterator[Analysis]:
    catalog = Catalog(basis.version_ids)
    if known.rate_plan:
        code, _slash, plan = known.rate_plan.partition("/")
        yield Analysis(_least(known, catalog, catalog.nearest(code, known.first_month.last_day), plan), basis)
        return
    may_be_home = bool(known.site.premises) or max(known.monthly) <= LARGEST_HOME_MONTH
    for tariff in catalog.all_in_force(known.first_month.last_day):
        is_for_others = tariff.category == "general" or (tariff.category == "household" and not may_be_home)
        for plan in () if is_for_others or tariff.id in basis.not_offered else tariff.plans:
            # It may need a quantity that only the customer knows, or a price that is not given.
            with suppress(TariffError):
                yield Analysis(_least(known, catalog, tariff, plan), basis)


def _least(known: Figures, catalog: Catalog, tariff: Tariff, plan: str) -> Figures:
    """With the least hourly maximum that covers the load, and the least take."""
    asked, annual = asked_in_year(catalog, tariff.id, plan, known.first_month), sum(known.monthly)
    hourly = max(known.peak_hourly or 1, hourly_range(tariff, plan, annual)[0])
    return replace(
        known,
        rate_plan=f"{tariff.id}/{plan}",
        max_hourly=hourly if "max_hourly" in asked else None,
        take=max(least_take(tariff, plan, annual), 1) if "take" in asked else None,
        peak_hourly=known.peak_hourly if asked else None,
        declared=known.declared if set(asked) - set(USUAL) or known.rate_plan else {},
        months_only=list(asked) == ["monthly"],
    )


def _fit(analysis: Analysis) -> _Fitted | None:
    quantities, outlook = analysis.quantities, analysis.outlook
    if analysis.unmet:
        return None
    with suppress(TariffError):
        if quantities is None or not quantities.has("max_hourly"):
            outlooks = weighted_outlooks(outlook, analysis.figures.weights)
            totals = (weight * estimate(analysis.offer, quantities, each).total for weight, each in outlooks)
            return _Fitted(sum(totals, Fraction(analysis.brought_back)), analysis.figures)
        costs = analysis.costs_of(analysis.offer, quantities)
        if choice := best_contract([costs], at_least_hourly=outlook.peak_hourly):
            return _Fitted(choice.expected, analysis.figures_of(choice))
    return None
