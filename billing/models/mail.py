from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice


class InvoiceMail(models.Model):
    """Made at issue for a customer who asks for e-mail. The waiting rows are the queue."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting to be sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Could not be sent")
        UNWANTED = "unwanted", _("No longer asked for")

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, verbose_name=_("Invoice"), primary_key=True, related_name="mail"
    )
    state = models.CharField(_("State"), max_length=10, choices=State.choices, db_default="waiting")
    # The address and time of the last message that the server accepted.
    address = models.EmailField(_("E-mail"), blank=True, db_default="")
    sent_at = models.DateTimeField(_("Sent at"), null=True)
    failures = models.PositiveSmallIntegerField(db_default=0)
    error = models.TextField(blank=True, db_default="")
    retry_at = models.DateTimeField(null=True)

    audit_only = ("state", "address", "sent_at")
    audit_named_by = ("invoice",)

    class Meta:
        verbose_name = _("Invoice by e-mail")
        indexes = (
            models.Index(fields=["invoice"], condition=models.Q(state="waiting"), name="mail_to_send"),
            models.Index(fields=["invoice"], condition=~models.Q(error=""), name="mail_in_trouble"),
        )

    def __str__(self) -> str:
        return str(self.invoice)

    def get_absolute_url(self) -> str:
        return self.invoice.get_absolute_url()
