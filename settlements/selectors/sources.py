"""What this app asks of higher ones."""

from datetime import date

from django.db.models import Subquery

from common.sources import Source


@Source
def negotiation_of_contract(lost_since: date) -> Subquery:
    """For a query of contracts: the `id` and `state` of its open negotiation, or else of one lost since that day."""
    raise NotImplementedError
