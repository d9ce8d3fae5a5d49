from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.encryption.fields import EncryptedBinaryField, EncryptedCharField
from contracts.models import Customer, PaymentMethod
from payments.models.collectors import AccountType, Collector
from payments.models.ledger import Entry


class Mandate(models.Model):
    """A customer's authority to debit an account. The old payment method holds until the bank has confirmed it."""

    class State(models.TextChoices):
        APPLIED = "applied", _("Applied for")
        ACTIVE = "active", _("Active")
        ENDED = "ended", _("Ended")

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="mandates")
    state = models.CharField(_("State"), max_length=10, choices=State.choices, default=State.APPLIED)
    bank_code = models.CharField(_("Bank code"), max_length=4)
    bank_name = models.CharField(_("Bank name in kana"), max_length=15, blank=True)
    branch_code = models.CharField(_("Branch code"), max_length=3)
    branch_name = models.CharField(_("Branch name in kana"), max_length=15, blank=True)
    account_type = models.CharField(_("Account type"), max_length=1, choices=AccountType.choices, default="1")
    account_number = EncryptedCharField(_("Account number"), max_length=7)
    holder = models.CharField(_("Account holder in kana"), max_length=30)
    former_method = models.CharField(
        _("Former payment method"), max_length=10, choices=PaymentMethod.choices, blank=True
    )

    audit_masked = ("account_number",)

    class Meta:
        verbose_name = _("Direct debit mandate")
        constraints = (
            models.UniqueConstraint(
                fields=["customer", "state"], condition=~models.Q(state="ended"), name="one_mandate_a_state"
            ),
        )
        indexes = (
            models.Index(
                fields=["account_number", "bank_code", "branch_code", "account_type"],
                include=["id", "state"],
                condition=~models.Q(state="ended"),
                name="mandate_by_account",
            ),
        )

    def __str__(self) -> str:
        return f"{self.bank_code}-{self.branch_code} {self.holder}"


class DebitBatch(models.Model):
    """One request file to the bank, kept as it was sent."""

    debit_on = models.DateField(_("Debit date"))
    # Null for a file made by the payment settings.
    collector = models.ForeignKey(
        Collector, models.PROTECT, verbose_name=_("Debiting bank or agency"), null=True, related_name="batches"
    )
    made_on = models.DateField(_("Made on"))
    content = EncryptedBinaryField()
    withdrawn = models.BooleanField(_("Withdrawn"), default=False)
    # Of its items, whose amounts never change. Adding up every request's would read years of them.
    count = models.PositiveIntegerField(_("Debits"), default=0, db_default=0)
    total = models.PositiveBigIntegerField(_("Amount requested"), default=0, db_default=0)

    audit_omitted = ("content", "count", "total")
    audit_named_by = ("debit_on",)

    class Meta:
        verbose_name = _("Direct debit request")

    def __str__(self) -> str:
        return str(self.debit_on)

    def get_absolute_url(self) -> str:
        return reverse("debit", args=[self.pk])


class DebitItem(models.Model):
    """One record of a request: a customer's invoices, and the yen asked for each. `result` is empty until known."""

    class Result(models.TextChoices):
        DEBITED = "0", _("Debited")
        NO_FUNDS = "1", _("Insufficient funds")
        NO_ACCOUNT = "2", _("No such account")
        STOPPED_BY_DEPOSITOR = "3", _("Stopped by the depositor")
        NO_MANDATE = "4", _("The bank has no mandate")
        STOPPED_BY_US = "8", _("Stopped by the utility")
        OTHER = "9", _("Failed for another reason")

    batch = models.ForeignKey(DebitBatch, models.PROTECT, verbose_name=_("Direct debit request"), related_name="items")
    mandate = models.ForeignKey(Mandate, models.PROTECT, verbose_name=_("Direct debit mandate"), related_name="items")
    reference = models.CharField(_("Customer number"), max_length=20)
    invoice_ids = ArrayField(models.BigIntegerField(), verbose_name=_("Invoices"))
    amounts = ArrayField(models.BigIntegerField(), verbose_name=_("Amounts"))
    amount = models.PositiveBigIntegerField(_("Amount"))
    result = models.CharField(_("Result"), max_length=1, choices=Result.choices, blank=True)
    # How many more times the bank took the amount, by running the request again.
    extra_debits = models.PositiveSmallIntegerField(_("Extra debits"), default=0, db_default=0)

    class Meta:
        verbose_name = _("Direct debit")
        constraints = (models.UniqueConstraint(fields=["batch", "reference"], name="one_debit_a_customer"),)
        # The home page counts these, and nearly all the others were debited long ago.
        indexes = (
            models.Index(fields=["result", "batch"], condition=~models.Q(result="0"), name="debit_not_collected"),
            models.Index(fields=["id"], condition=models.Q(extra_debits__gt=0), name="debited_twice"),
        )

    def __str__(self) -> str:
        return self.reference


class BankRecord(models.Model):
    """One payment that a file reports. `identity` is what makes a second import of it harmless.

    Every transfer and every payment at a till has one. A row of a receipts file has one only if it had to wait.
    """

    class Origin(models.TextChoices):
        NOTICE = "notice", _("Transfer notice")
        STATEMENT = "statement", _("Bank statement")
        AGENCY = "agency", _("Collection agency")
        RECEIPTS = "receipts", _("Receipts file")

    class State(models.TextChoices):
        DOUBTFUL = "doubtful", _("For a clerk")
        BOOKED = "booked", _("Booked")
        IGNORED = "ignored", _("Not a gas payment")
        CANCELLED = "cancelled", _("Cancelled by the bank or agency")
        SAME = "same", _("Was already entered")

    class Doubt(models.TextChoices):
        PAYER = "payer", _("The payer is unknown")
        SEVERAL = "several", _("More than one customer fits")
        AMOUNT = "amount", _("The amount fits no invoice")
        REPEAT = "repeat", _("An earlier file has the same transfer under another reference")
        CHEQUE = "cheque", _("It includes a cheque, which may not have cleared")
        ORIGINAL = "original", _("The transfer that it cancels was not found")
        ENTERED = "entered", _("It looks like a receipt that is already entered")
        CORRECTION = "correction", _("The bank marks it as a correction")

    identity = models.CharField(max_length=64, unique=True)
    # Its identity in the bank's other kind of file, once it has been found there too.
    other_identity = models.CharField(max_length=64, blank=True, default="", db_default="")
    origin = models.CharField(
        _("Reported by"), max_length=10, choices=Origin.choices, default=Origin.NOTICE, db_default="notice"
    )
    # The utility's own, into which it was paid.
    account = models.CharField(max_length=20, blank=True, default="", db_default="")
    method = models.CharField(
        _("Payment method"),
        max_length=10,
        choices=Entry.Method.choices,
        default=Entry.Method.TRANSFER,
        db_default="transfer",
    )
    barcode = models.CharField(_("Barcode"), max_length=44, blank=True, default="", db_default="")
    # The one that a slip or a row names.
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, verbose_name=_("Invoice"), null=True, db_index=False, related_name="+"
    )
    reference = models.CharField(_("Bank reference"), max_length=8)
    paid_on = models.DateField(_("Paid on"))
    amount = models.PositiveBigIntegerField(_("Amount"))
    payer_code = models.CharField(_("Payer code"), max_length=10, blank=True)
    payer_name = models.CharField(_("Payer"), max_length=48)
    sending_bank = models.CharField(_("Sending bank"), max_length=31, blank=True)
    is_cancellation = models.BooleanField(_("Cancels an earlier transfer"), default=False)
    state = models.CharField(_("State"), max_length=10, choices=State.choices, db_index=True)
    doubt = models.CharField(_("Reason"), max_length=10, choices=Doubt.choices, blank=True)
    entry = models.OneToOneField(
        Entry, models.PROTECT, verbose_name=_("Ledger entry"), null=True, related_name="bank_record"
    )
    # The ids of the customers whose code or name fitted at the import.
    suggestions = models.JSONField(default=list)
    note = models.CharField(_("Note"), max_length=200, blank=True)

    audit_omitted = ("identity", "other_identity", "account", "suggestions")
    audit_named_by = ("payer_name", "paid_on")

    class Meta:
        verbose_name = _("Incoming transfer")
        indexes = (models.Index(fields=["paid_on"], name="bank_record_day"),)

    def __str__(self) -> str:
        return f"{self.paid_on} {self.payer_name}"

    def get_absolute_url(self) -> str:
        return reverse("transfer", args=[self.pk])

    @property
    def is_reversed(self) -> bool:
        return self.state in (self.State.BOOKED, self.State.SAME) and hasattr(self.entry, "reversal")

    @property
    def can_be_matched(self) -> bool:
        return self.state in (self.State.DOUBTFUL, self.State.IGNORED, self.State.SAME) or self.is_reversed

    @property
    def is_from_bank(self) -> bool:
        return self.origin in FROM_BANK


FROM_BANK = (BankRecord.Origin.NOTICE, BankRecord.Origin.STATEMENT)


class PayerAlias(models.Model):
    """A payer's name that a clerk has tied to a customer, so that the next transfer matches by itself."""

    name_key = models.CharField(_("Payer"), max_length=100, db_index=True)
    customer = models.ForeignKey(Customer, models.CASCADE, verbose_name=_("Customer"), related_name="payer_aliases")

    class Meta:
        verbose_name = _("Payer's name")
        constraints = (models.UniqueConstraint(fields=["name_key", "customer"], name="one_alias_a_customer"),)

    def __str__(self) -> str:
        return self.name_key
