"""The step that follows any change to meters, indexes or periods."""

from contracts.models import Contract
from corrections.services.facts.base import Work
from metering.services.recount import Amendments, recount_sites


class Recount:
    """Counts every period's usage at these supply points again, and releases only the bills that change.

    A right index goes into `amendments`, not into the reading. A period that lacks a reading gets a share by days.
    It waits for any step that says it `precedes_recount`.
    """

    def __init__(self) -> None:
        self.site_ids: set[int] = set()
        self.amendments = Amendments()

    def finish(self, work: Work) -> None:
        if any(getattr(step, "precedes_recount", False) for step in work.steps.values()):
            work.steps[Recount] = self
            return
        recount_sites(supply_point_ids=sorted(self.site_ids), amendments=self.amendments, release=work.release)


def contracts_at(*supply_point_ids: int) -> list[int]:
    """A count can reach every contract that the supply point has had."""
    return list(Contract.objects.filter(supply_point__in=supply_point_ids).values_list("pk", flat=True))
