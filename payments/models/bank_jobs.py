from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from common.encryption.fields import EncryptedBinaryField
from common.models import User
from payments.models.banks import DebitBatch
from payments.models.collectors import Collector


class BankJob(models.Model):
    """A large bank file that a worker writes or imports. See `payments.services.banks.bank_jobs`."""

    class Kind(models.TextChoices):
        REQUEST = "request", _("Direct debit request")
        RESULTS = "results", _("Direct debit results")
        TRANSFERS = "transfers", _("Incoming transfers")
        AGENCY = "agency", _("Convenience-store payments")

    class State(models.TextChoices):
        WORKING = "working", _("Under way")
        DONE = "done", _("Finished")
        STOPPED = "stopped", _("Has errors")
        CANCELLED = "cancelled", pgettext_lazy("work", "Cancelled")

    kind = models.CharField(_("Kind"), max_length=10, choices=Kind.choices)
    state = models.CharField(_("State"), max_length=10, choices=State.choices, default=State.WORKING)
    name = models.CharField(_("File"), max_length=255, blank=True)
    # Emptied once it has been read, since it holds account numbers.
    content = EncryptedBinaryField(default=b"")
    debit_on = models.DateField(_("Debit date"), null=True)
    collector = models.ForeignKey(Collector, models.PROTECT, null=True, related_name="+")
    batch = models.ForeignKey(DebitBatch, models.PROTECT, null=True, related_name="+")
    started_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("Started by"), related_name="+")
    started_at = models.DateTimeField(_("When"), auto_now_add=True)
    language = models.CharField(max_length=10)
    # In records. The total is unknown until the file has been checked.
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(null=True)
    # At checking the file.
    attempts = models.PositiveSmallIntegerField(default=0, db_default=0)
    counts = models.JSONField(default=dict)
    problem = models.TextField(blank=True)

    audit_only = ("kind", "state", "name", "debit_on", "started_by")

    class Meta:
        verbose_name = _("Large bank file")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.name or self.debit_on}"

    def get_absolute_url(self) -> str:
        return reverse("bank-job", args=[self.pk])


class BankJobPart(models.Model):
    """Checked records that are still to be booked. The transaction that books them deletes this."""

    job = models.ForeignKey(BankJob, models.CASCADE, related_name="parts")
    rows = models.JSONField()

    audit_exempt = True

    def __str__(self) -> str:
        return str(self.pk)
