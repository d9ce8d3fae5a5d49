import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from contracts.models import Customer
from contracts.models.customers import moves_only_by_merging


class Entry(models.Model):
    """Whatever moves a customer's balance, other than an invoice or credit note. A positive amount lowers it.

    An entry never changes, except for how much of it is `unapplied`. A wrong one is reversed by another.
    """

    class Kind(models.TextChoices):
        RECEIPT = "receipt", _("Receipt")
        BANK_FEE = "bank_fee", _("Bank fee deducted")
        WRITE_OFF = "write_off", _("Write-off")
        FORGONE = "forgone", _("Undercharge forgone")
        INTEREST = "interest", _("Interest on a refund")
        REFUND = "refund", _("Refund")
        OPENING = "opening", _("Opening balance")
        REVERSAL = "reversal", _("Reversal")

    class Method(models.TextChoices):
        TRANSFER = "transfer", _("Bank transfer")
        SLIP = "slip", _("Payment slip")
        DEBIT = "debit", _("Direct debit")
        CASH = "cash", _("Cash")

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="entries")
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind.choices)
    method = models.CharField(_("Payment method"), max_length=10, choices=Method.choices, blank=True)
    amount = models.BigIntegerField(_("Amount"))
    unapplied = models.BigIntegerField(_("Not yet applied"))
    # They differ when money was paid in a month that is closed.
    paid_on = models.DateField(_("Paid on"))
    booked_on = models.DateField(_("Booked on"), db_index=True)
    invoice_ids = ArrayField(models.BigIntegerField(), verbose_name=_("Invoices"), default=list, blank=True)
    delayed_by_utility = models.BooleanField(_("The utility delayed this debit"), default=False)
    note = models.CharField(_("Note"), max_length=200, blank=True)
    # Names where it came from, such as a bank record, so that the same thing cannot be booked twice.
    source = models.CharField(_("Source"), max_length=100, blank=True)
    reverses = models.OneToOneField(
        "self", models.PROTECT, verbose_name=_("Reverses"), null=True, related_name="reversal"
    )

    audit_omitted = ("unapplied",)
    audit_named_by = ("kind", "customer", "paid_on")
    audit_hidden = ("source",)

    class Meta:
        verbose_name = _("Ledger entry")
        constraints = (
            models.UniqueConstraint(fields=["source"], condition=~models.Q(source=""), name="booked_once"),
            models.CheckConstraint(
                name="unapplied_is_part_of_amount",
                condition=models.Q(amount__gt=0, unapplied__range=(0, models.F("amount")))
                | models.Q(amount__lt=0, unapplied__range=(models.F("amount"), 0)),
            ),
        )
        indexes = (
            models.Index(fields=["customer"], condition=~models.Q(unapplied=0), name="entry_unapplied"),
            models.Index(fields=["kind", "id"], condition=~models.Q(kind="receipt"), name="entry_of_a_rare_kind"),
        )
        triggers = (
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="never_changed", exclude=["unapplied", "customer"]),
            moves_only_by_merging(),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("entry", args=[self.pk])


class Allocation(models.Model):
    """Yen from a credit (an entry or a credit note) set against a debt (an invoice, a refund or an opening balance)."""

    from_entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="given", verbose_name=_("Receipt"))
    from_note = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="given", verbose_name=_("Credit note")
    )
    to_invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="taken", verbose_name=_("Invoice"))
    to_entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="taken", verbose_name=_("Ledger entry"))
    amount = models.PositiveBigIntegerField(_("Amount"))

    audit_named_by = ("amount",)

    class Meta:
        verbose_name = _("Allocation")
        constraints = (
            models.CheckConstraint(
                name="one_credit_and_one_debt",
                condition=(models.Q(from_entry=None) ^ models.Q(from_note=None))
                & (models.Q(to_entry=None) ^ models.Q(to_invoice=None)),
            ),
        )

    def __str__(self) -> str:
        return str(self.amount)


class BillPart(models.Model):
    """One deadline of an invoice that was raised by a correction, or put off: what the ledger goes by.

    Payments cover the parts in order, so what is open of this one is whatever is open beyond the `later` parts.
    """

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="parts")
    due_on = models.DateField()
    # Set where a postponement has moved it since the invoice was issued.
    printed_due_on = models.DateField(null=True)
    amount = models.BigIntegerField()
    later = models.BigIntegerField()

    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.due_on}: {self.amount}"
