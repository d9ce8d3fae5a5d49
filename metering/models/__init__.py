from metering.models.curtailments import Curtailment, Reduction
from metering.models.interruptions import InterruptedSite, Interruption
from metering.models.load import HourlyMaximum, LoadDay
from metering.models.meters import HAS_FACTORS, LONG_AGO, Meter, OpeningIndex, VacantIndex
from metering.models.readings import Period, Reading, Standing, TrueUp

__all__ = [
    "HAS_FACTORS",
    "LONG_AGO",
    "Curtailment",
    "HourlyMaximum",
    "InterruptedSite",
    "Interruption",
    "LoadDay",
    "Meter",
    "OpeningIndex",
    "Period",
    "Reading",
    "Reduction",
    "Standing",
    "TrueUp",
    "VacantIndex",
]
