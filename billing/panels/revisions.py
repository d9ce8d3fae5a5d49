from typing import Any

from django.db.models import Count, Max, Min

from billing.documents.notices import NOTICE_DAYS
from billing.selectors.impact import overtaken_bills
from common import clock
from common.ui.panels import panel
from contracts.models import TariffVersion
from contracts.selectors.revisions import neighbours


@panel("tariff", "billing/revision_warnings.html", order=10)
def revision_warnings(version: TariffVersion) -> dict[str, Any]:
    days_left = (version.effective_from - clock.today()).days
    is_pending = neighbours(version)[0] is not None and (days_left >= 0 or not version.approved)
    return {
        "short_notice": is_pending and days_left < NOTICE_DAYS,
        "days_left": days_left,
        "notice_days": NOTICE_DAYS,
        "billed": overtaken_bills(version).aggregate(
            count=Count("pk"), first=Min("period_end"), last=Max("period_end")
        ),
    }
