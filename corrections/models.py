from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.fields import MonthField
from contracts.models import Contract, ContractYear, Customer
from corrections.domain import Concessions


class Correction(models.Model):
    """A mistake found after issue: previewed, approved, and then put right with credit notes and new invoices."""

    class Kind(models.TextChoices):
        FACTS = "facts", _("Wrong records")
        READING = "reading", _("A wrong reading")
        ESTIMATE = "estimate", _("True-up of an estimate")
        QUANTITIES = "quantities", _("Wrong contract quantities")
        REDUCTION = "reduction", _("A wrong or missing curtailment")
        PRICE = "price", _("A wrong feedstock price")
        SUBSIDY = "subsidy", _("A wrong subsidy")
        REISSUE = "reissue", _("Issue again on today's records")

    class State(models.TextChoices):
        PREVIEWING = "previewing", _("Calculating")
        PROPOSED = "proposed", _("Awaiting approval")
        APPLYING = "applying", _("Issuing")
        APPLIED = "applied", _("Complete")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    kind = models.CharField(_("Kind"), max_length=10, choices=Kind.choices)
    details = models.JSONField(_("Figures"))
    summary = models.JSONField()
    reason = models.CharField(_("Reason"), max_length=200)
    state = models.CharField(_("State"), max_length=10, choices=State.choices)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Entered by"), null=True, related_name="+"
    )
    requested_on = models.DateField(_("Recorded on"))
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Decided by"), null=True, related_name="+"
    )
    # What the approver granted with it: see `Concessions`.
    concessions = models.JSONField(_("Granted"), default=dict, db_default={})
    # Of a fact that all contracts share: how many contracts and bills it reached, and the last bill, at the preview.
    reached = models.JSONField(null=True, default=dict)
    # While workers preview or apply it: the id of the last customer put in a batch, and the contracts done.
    cursor = models.BigIntegerField(default=0)
    contracts_done = models.BigIntegerField(default=0, db_default=0)
    # Why the workers withdrew it.
    obstacle = models.TextField(_("Cause"), blank=True, db_default="")

    audit_omitted = ("summary", "reached", "cursor", "contracts_done")
    audit_named_by = ("kind", "requested_on")

    class Meta:
        verbose_name = _("Correction")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("correction", args=[self.pk])

    @property
    def granted(self) -> Concessions:
        return Concessions.from_json(self.concessions)

    @property
    def is_working(self) -> bool:
        return self.state in (self.State.PREVIEWING, self.State.APPLYING)


class Batch(models.Model):
    """Some contracts that a correction has still to preview or apply."""

    correction = models.ForeignKey(Correction, models.CASCADE, related_name="batches")
    contract_ids = ArrayField(models.BigIntegerField())
    business_date = models.DateField()

    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.correction_id}/{self.pk}"


class Effect(models.Model):
    """One bill, or one year's settlements, that a correction touches: previewed at first, and then as it was done."""

    correction = models.ForeignKey(Correction, models.CASCADE, related_name="effects")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="+", db_index=False)
    month = MonthField(null=True)  # type: ignore[misc]
    read_on = models.DateField(null=True)
    original = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="effects")
    is_settlement = models.BooleanField(default=False)
    # A settlement's difference that is proposed to an approver, not issued with the correction.
    is_separate = models.BooleanField(default=False, db_default=False)
    # The year whose settlements it touches.
    year = models.ForeignKey(ContractYear, models.SET_NULL, null=True, related_name="+")
    old_total = models.BigIntegerField()
    new_total = models.BigIntegerField(null=True)
    # The change in the late charge for this bill, which goes on a later one.
    late_difference = models.BigIntegerField(default=0, db_default=0)
    # Negative where the undercharge that an earlier correction forwent no longer arises.
    forgone = models.BigIntegerField(default=0, db_default=0)
    interest = models.BigIntegerField(default=0, db_default=0)
    # The payments and credit that the old bill had had.
    paid = models.BigIntegerField(default=0, db_default=0)
    problem = models.JSONField(null=True)
    is_done = models.BooleanField(default=False)
    credit_note = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="crediting_effects")
    replacement = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="replacing_effects")

    # The documents that it points to are audited.
    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.old_total} → {self.new_total}"

    @property
    def difference(self) -> int | None:
        return None if self.new_total is None else self.new_total - self.old_total


class Letter(models.Model):
    """What one customer is told of an applied correction. `content` has all that it prints: see `LetterContent`."""

    correction = models.ForeignKey(Correction, models.CASCADE, related_name="letters", db_index=False)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    postal_code = models.CharField(max_length=8)
    content = models.JSONField()

    # It only restates documents and entries that are audited.
    audit_exempt = True

    class Meta:
        constraints = (models.UniqueConstraint(fields=["correction", "customer"], name="one_letter_a_customer"),)

    def __str__(self) -> str:
        return f"{self.correction_id}: {self.customer_id}"
