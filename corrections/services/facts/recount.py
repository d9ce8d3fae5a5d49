"""The step that follows any change to meters, indexes or periods."""

from corrections.services.facts.base import Work
from metering.services.recount import Amendments, recount_sites


class Recount:
    """Counts every period's usage at these supply points again, and releases only the bills that change.

    A right index goes into `amendments`, not into the reading. A period that lacks a reading gets a share by days.
    """

    def __init__(self) -> None:
        self.site_ids: set[int] = set()
        self.amendments = Amendments()

    def finish(self, work: Work) -> None:
        recount_sites(supply_point_ids=sorted(self.site_ids), amendments=self.amendments, release=work.release)
