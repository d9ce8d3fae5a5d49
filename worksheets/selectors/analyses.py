"""A worksheet's figures, or a saved version's, analysed."""

from collections.abc import Mapping
from decimal import Decimal

from billing.selectors.inputs import load_shared_inputs
from common.errors import Refusal
from common.text import local
from tariffs.errors import TariffError
from worksheets.domain.analysis import Analysis
from worksheets.domain.figures import Basis, Figures
from worksheets.models import Proposal
from worksheets.selectors.basis import basis_today


def analyse(figures: Figures, basis: Basis, own_prices: Mapping[str, Decimal] | None = None) -> Analysis:
    try:
        return Analysis(figures, basis, own_prices)
    except TariffError as error:
        raise Refusal(local(error.text)) from error


def analysis_of(proposal: Proposal, prices: Mapping[str, Decimal] | None = None) -> Analysis:
    """At the version's own prices, unless others are given."""
    prices = proposal.own_prices if prices is None else prices
    return analyse(Figures.from_json(proposal.figures), Basis.from_json(proposal.basis), prices)


def analysis_to_agree(proposal: Proposal, prices: Mapping[str, Decimal] | None = None) -> Analysis:
    """As the contract would be made today, or as it was made. Tariffs and terms may have changed since the save."""
    worksheet = proposal.worksheet
    if worksheet.accepted_id is None:
        basis = basis_today(load_shared_inputs(), worksheet)
    elif worksheet.accepted_id == proposal.pk and worksheet.accepted_basis:
        basis = Basis.from_json(worksheet.accepted_basis)
    else:
        return analysis_of(proposal, prices)
    return analyse(Figures.from_json(proposal.figures), basis, proposal.own_prices if prices is None else prices)
