"""What waits for an approver on this app's pages, for the Approvals list."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.approvals import queues
from settlements.models import Settlement

queues.register(
    queues.Queue(
        _("Settlements awaiting approval"),
        lambda: Settlement.objects.filter(state=Settlement.State.PROPOSED),
        lambda: f"{reverse('settlements')}?state=proposed",
    )
)
