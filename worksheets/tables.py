from typing import Any

from django.utils.translation import gettext_lazy as _

from common.ui.listing import Badge, Column, own_page
from worksheets.models import Stage

STAGE_BADGES: dict[str, Badge] = {
    Stage.BEGUN: Badge(Stage.BEGUN.label),
    Stage.PRICED: Badge(Stage.PRICED.label, "warn"),
    Stage.WON: Badge(Stage.WON.label, "good"),
    Stage.LOST: Badge(Stage.LOST.label, "bad"),
    Stage.UNDONE: Badge(Stage.UNDONE.label),
}


def _stage(row: Any) -> Badge:
    return STAGE_BADGES[row.stage]


# For `Worksheet.objects.with_figures()`.
NEGOTIATION_COLUMNS = [
    Column(_("Customer or prospect"), "name", link=own_page),
    Column(_("Version"), "number", "number"),
    Column(_("Saved on"), "saved_on", "day"),
    Column(_("Cost of the year"), "total", "yen"),
    Column(_("Stage"), _stage, "badge"),
    Column(_("Volume of the year (m³)"), "volume", "number"),
    Column(_("Salesperson"), "owner"),
    Column(_("Why it was lost"), "lost_reason"),
]
