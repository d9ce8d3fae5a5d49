"""What this app asks of higher ones."""

from django.db.models import Exists, Model

from common.sources import Source
from metering.domain import Stoppage
from metering.models import Period
from tariffs.text import Text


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


@Source
def unbilled_charges(supply_point_id: int) -> dict[Text, int]:
    """What each reading that is entered there and not yet billed comes to, by its description."""
    raise NotImplementedError


@Source
def stoppages_at(supply_point_ids: list[int]) -> dict[int, list[Stoppage]]:
    """By supply point, the latest first."""
    raise NotImplementedError
