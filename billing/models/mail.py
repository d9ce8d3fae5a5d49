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
        STOPPED = "stopped", _("Not to be sent")

    class Cause(models.TextChoices):
        NO_SERVER = "no_server", _("No mail server is set. It will be sent once the administrator has set one.")
        OUTAGE = "outage", _("The mail server cannot be reached. It will be sent when the server is back.")
        SET_UP = "set_up", _("The mail server's settings are wrong. Tell the administrator.")
        NO_PDF = "no_pdf", _("The PDF could not be read. Tell the administrator if this lasts.")
        DEFERRED = "deferred", _("The mail server has put it off for now.")
        BROKEN_OFF = "broken_off", _("The connection broke while it was being sent, so it may have arrived.")
        ADDRESS = "address", _("The address was refused. Check the customer's address, then send it again.")
        REJECTED = "rejected", _("The mail server refused this message.")

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, verbose_name=_("Invoice"), primary_key=True, related_name="mail"
    )
    state = models.CharField(_("State"), max_length=10, choices=State.choices, db_default="waiting")
    # The address and time of the last message that the server accepted.
    address = models.EmailField(_("E-mail"), blank=True, db_default="")
    sent_at = models.DateTimeField(_("Sent at"), null=True)
    # In a row, and of this cause.
    failures = models.PositiveSmallIntegerField(db_default=0)
    cause = models.CharField(max_length=10, choices=Cause.choices, blank=True, db_default="")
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

    @property
    def reason(self) -> str:
        """`error` in a clerk's words. Earlier releases kept no cause."""
        return self.get_cause_display() or str(self.State.FAILED.label)
