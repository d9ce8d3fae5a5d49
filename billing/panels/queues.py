"""What waits for an approver on this app's pages, for the Approvals list."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import BillRun, FeedstockFigure
from common.approvals import queues


def _first_unapproved_month() -> str:
    figure = FeedstockFigure.objects.filter(approved=False).order_by("month").first()
    return reverse("prices") + (f"?month={figure.billing_months[0]}" if figure else "")


queues.register(
    queues.Queue(
        _("Feedstock prices awaiting approval"),
        lambda: FeedstockFigure.objects.filter(approved=False),
        _first_unapproved_month,
    )
)
queues.register(
    queues.Queue(
        _("Bill runs to review"), lambda: BillRun.objects.filter(state=BillRun.State.REVIEW), lambda: reverse("runs")
    )
)
