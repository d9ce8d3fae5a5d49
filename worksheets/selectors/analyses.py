"""A worksheet's figures, or a saved version's, analysed."""

from collections.abc import Mapping
from decimal import Decimal

from common.errors import Refusal
from common.text import local
from tariffs.errors import TariffError
from worksheets.domain.analysis import Analysis
from worksheets.domain.figures import Basis, Figures
from worksheets.models import Proposal


def analyse(figures: Figures, basis: Basis, own_prices: Mapping[str, Decimal] | None = None) -> Analysis:
    try:
        return Analysis(figures, basis, own_prices)
    except TariffError as error:
        raise Refusal(local(error.text)) from error


def analysis_of(proposal: Proposal, prices: Mapping[str, Decimal] | None = None) -> Analysis:
    """At the version's own prices, unless others are given."""
    prices = proposal.own_prices if prices is None else prices
    return analyse(Figures.from_json(proposal.figures), Basis.from_json(proposal.basis), prices)
