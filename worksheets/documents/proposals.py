"""A proposal's papers for the customer. None of them is given the internal note."""

from settlements.documents.contract_papers import supply_contract_pdf
from worksheets.documents.agreements import proposed_agreement
from worksheets.documents.first_contract import first_contract_pdf
from worksheets.documents.offers import FIRST_LAYOUT, proposal_paper
from worksheets.models import Proposal


def proposal_pdf(proposal: Proposal) -> bytes:
    return proposal_paper(proposal).make()


def contract_pdf(proposal: Proposal) -> bytes:
    if proposal.layout == FIRST_LAYOUT:
        return first_contract_pdf(proposal)
    return supply_contract_pdf(proposed_agreement(proposal))
