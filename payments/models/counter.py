"""What a clerk makes for a customer between the bills."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import PendingCharge
from contracts.models import Contract, Customer


class IssuedPaper(models.Model):
    """One handing out of a receipt, a certificate or a new slip. The next for the same thing says that it is a copy."""

    class Kind(models.TextChoices):
        RECEIPT = "receipt", _("Official receipt")
        CERTIFICATE = "certificate", _("Certificate of payment")
        SLIP = "slip", _("New slip")

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="issued_papers")
    kind = models.CharField(_("Kind"), max_length=11, choices=Kind.choices)
    entry_ids = ArrayField(models.BigIntegerField(), verbose_name=_("Receipts"), default=list)
    invoice_ids = ArrayField(models.BigIntegerField(), verbose_name=_("Invoices"), default=list)
    amount = models.BigIntegerField(_("Amount"))
    issued_on = models.DateField(_("Issue date"))
    copy = models.PositiveIntegerField(_("Times issued"))

    audit_named_by = ("kind", "customer", "issued_on")

    class Meta:
        verbose_name = _("Paper handed to a customer")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.issued_on}"


class OneOffCharge(models.Model):
    """A charge that no tariff gives, or with a negative amount a credit. It is billed as its pending `charge`."""

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="one_off_charges")
    # Its pending charge protects the contract, so only one that was withdrawn unbilled goes with it.
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="+")
    label = models.CharField(_("Item"), max_length=40)
    amount = models.BigIntegerField(_("Amount"))
    tax_rate = models.DecimalField(_("Tax rate"), max_digits=4, decimal_places=3, null=True)
    reason = models.CharField(_("Reason"), max_length=200)
    entered_on = models.DateField(_("Recorded on"))
    # Gone if it was withdrawn before any invoice carried it.
    charge = models.OneToOneField(PendingCharge, models.SET_NULL, null=True, related_name="+")
    # Of the form, so that a second click enters nothing.
    token = models.UUIDField(unique=True)
    withdrawn_on = models.DateField(_("Withdrawn on"), null=True)
    withdrawn_because = models.CharField(_("Reason for withdrawing"), max_length=200, blank=True)

    audit_omitted = ("charge", "token")
    audit_named_by = ("label", "customer")

    class Meta:
        verbose_name = _("One-off charge or credit")

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return reverse("one-off", args=[self.pk])
