"""What waits for an approver on this app's pages, for the Approvals list."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.approvals import queues
from contracts.models import TariffVersion

queues.register(
    queues.Queue(
        _("Tariff versions awaiting approval"),
        lambda: TariffVersion.objects.filter(approved=False),
        lambda: reverse("tariffs"),
    )
)
