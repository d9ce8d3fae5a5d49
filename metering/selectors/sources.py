"""What this app asks of higher ones."""

from django.db.models import Exists, Model

from common.sources import Source
from metering.models import Period


@Source
def is_invoiced(period_field: str) -> Exists:
    """A condition on a query's rows: the period in this field has a live invoice."""
    raise NotImplementedError


@Source
def live_invoice(period: Period) -> Model | None:
    raise NotImplementedError


@Source
def was_ever_invoiced(period: Period) -> bool:
    """Even if that invoice is cancelled, as it is while a correction is being written."""
    raise NotImplementedError
