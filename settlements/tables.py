from django.utils.translation import gettext_lazy as _

from common.text import local
from common.ui.listing import Badge, Column, own_page
from settlements.domain import kind_text
from settlements.models import Settlement


def settlement_state(settlement: Settlement) -> Badge:
    label = settlement.get_state_display()
    if settlement.is_open:
        return Badge(label, "bad" if settlement.state == Settlement.State.HELD else "warn")
    return Badge(label, "good" if settlement.state == Settlement.State.ISSUED else "plain")


def _subject(settlement: Settlement) -> str:
    statement = settlement.statement
    if settlement.is_open and statement.get("blocked"):
        return local(statement["blocked"][0]["reason"])
    return " / ".join(local(kind_text(item["kind"], statement)) for item in statement["items"])


SETTLEMENT_COLUMNS = (
    Column(_("Occasion"), "get_stage_display", "code", link=own_page),
    Column(_("Month"), "month", "month"),
    Column(_("Item"), _subject),
    Column(_("Amount"), lambda each: each.amount if each.state in Settlement.DECIDED else each.proposed, "yen"),
    Column(_("State"), settlement_state, "badge"),
)
