from settlements.models.handovers import Handover
from settlements.models.life import Cause, Change, Renewal, Succession, Termination
from settlements.models.measured import EnteredActual
from settlements.models.moves import Move
from settlements.models.papers import Consent, Delivery, Paper, PaperFile, PaperSettings
from settlements.models.settling import ChangedYear, ClosedYear, Forecast, Settlement, Undertaking

__all__ = [
    "Cause",
    "Change",
    "ChangedYear",
    "ClosedYear",
    "Consent",
    "Delivery",
    "EnteredActual",
    "Forecast",
    "Handover",
    "Move",
    "Paper",
    "PaperFile",
    "PaperSettings",
    "Renewal",
    "Settlement",
    "Succession",
    "Termination",
    "Undertaking",
]
