from datetime import date

import pgtrigger
from django.db import models
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.amounts import Amounts
from billing.models.runs import BillRun
from contracts.models import Contract, ContractYear, Customer, TariffVersion
from contracts.models.customers import moves_only_by_merging
from metering.models import Period
from tariffs.working import Line, Step

NUMBER_SERIES = "invoice"
# The keys of a pending charge or credit that a clerk entered, and of its line.
ONE_OFF, UNTAXED_ONE_OFF = "one_off", "one_off_untaxed"
ONE_OFF_KEYS = (ONE_OFF, UNTAXED_ONE_OFF)


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def live(self) -> "InvoiceQuerySet":
        return self.filter(cancelled=False)

    def bills(self) -> "InvoiceQuerySet":
        return self.filter(kind=Invoice.Kind.BILL, cancelled=False)

    def priced_on(self, year: ContractYear) -> "InvoiceQuerySet":
        """The live bills that used this year's quantities. A final bill of the month before it may be one."""
        return self.bills().filter(
            contract=year.contract_id,
            month__range=(year.first_month - 1, year.last_month),
            content__inputs__bill__contract__first_month=str(year.first_month),
        )

    def listed(self) -> "InvoiceQuerySet":
        return self.select_related("customer", "contract").defer("content")


class Invoice(Amounts):
    """An issued document. It never changes, but a credit note may mark it cancelled, and it follows a merge."""

    class Kind(models.TextChoices):
        BILL = "bill", _("Monthly bill")
        SETTLEMENT = "settlement", _("Settlement")
        CHARGES = "charges", _("Other charges")
        CREDIT = "credit", _("Credit note")

    number = models.BigIntegerField(_("Invoice number"), unique=True)
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind.choices)
    issued_on = models.DateField(_("Issue date"))
    contract = models.ForeignKey(
        Contract, models.PROTECT, verbose_name=_("Contract"), related_name="invoices", db_index=False
    )
    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="invoices")
    tariff_version = models.ForeignKey(
        TariffVersion, models.PROTECT, verbose_name=_("Tariff version"), related_name="invoices", db_index=False
    )
    # A bill has a period; any other kind has a `source`, which only keeps it from being issued twice.
    period = models.ForeignKey(
        Period, models.PROTECT, verbose_name=_("Billing period"), related_name="invoices", null=True
    )
    source = models.CharField(_("Source"), max_length=60, blank=True, db_default="")
    run = models.ForeignKey(
        BillRun, models.PROTECT, verbose_name=_("Bill run"), related_name="invoices", null=True, db_index=False
    )
    cancelled = models.BooleanField(_("Cancelled"), default=False, db_default=False)
    # Of a credit note: the bill that it cancels whole, or else the invoice of which it gives a part back.
    cancels = models.ForeignKey("self", models.PROTECT, related_name="cancellations", null=True, db_index=False)
    reduces = models.ForeignKey("self", models.PROTECT, related_name="reductions", null=True, db_index=False)
    # What the customer's credit already covered at issue.
    prepaid = models.GeneratedField(
        expression=Coalesce(Cast(KT("content__prepaid"), models.BigIntegerField()), 0),
        output_field=models.BigIntegerField(),
        db_persist=True,
    )
    # Month end sums it, and would otherwise unpack every invoice's content.
    untaxed = models.GeneratedField(
        expression=Cast(KT("content__untaxed"), models.BigIntegerField()),
        output_field=models.BigIntegerField(null=True),
        db_persist=True,
    )

    objects = InvoiceQuerySet.as_manager()
    # The row itself is permanent, so the trail need only say who issued it.
    audit_only = ("number", "total", "cancelled")
    audit_in_yen = ("charge", "charge_before_subsidy")

    class Meta:
        verbose_name = _("Invoice")
        constraints = (
            models.UniqueConstraint(fields=["period"], condition=models.Q(cancelled=False), name="one_bill_a_period"),
            models.UniqueConstraint(
                fields=["contract", "kind", "source"],
                condition=models.Q(cancelled=False) & ~models.Q(kind="bill"),
                name="one_invoice_a_source",
            ),
            models.UniqueConstraint(
                fields=["cancels"], condition=models.Q(cancels__isnull=False), name="cancelled_once"
            ),
            models.CheckConstraint(
                name="bills_have_periods",
                condition=models.Q(kind="bill", period__isnull=False)
                | (~models.Q(kind="bill") & models.Q(period=None)),
            ),
        )
        indexes = (
            models.Index(fields=["contract", "month"], name="invoice_by_contract"),
            models.Index(fields=["month", "number"], name="invoice_by_month"),
            models.Index(fields=["run", "postal_code", "number"], name="invoice_in_print_order"),
            models.Index(fields=["issued_on", "number"], name="invoice_by_issue_date"),
            models.Index(fields=["total"], name="invoice_by_amount"),
            models.Index(fields=["kind", "issued_on"], condition=~models.Q(kind="bill"), name="invoice_of_a_rare_kind"),
            # A month's bills are counted and added up without reading the wide rows.
            models.Index(
                fields=["month"],
                include=["id", "run", "tariff_version", "usage", "total"],
                condition=models.Q(kind="bill", cancelled=False),
                name="bill_figures_by_month",
            ),
        )
        triggers = (
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="never_changed",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "((OLD.cancelled OR NOT NEW.cancelled) "
                    "AND (OLD.customer_id = NEW.customer_id OR OLD.cancelled <> NEW.cancelled))"
                ),
            ),
            pgtrigger.ReadOnly(name="cancelled_as_it_is", exclude=["cancelled", "customer", "untaxed", "prepaid"]),
            moves_only_by_merging(),
        )

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("invoice", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"{self.number:08d}"


class InvoicePdf(models.Model):
    """Made at issue with an empty `sha256`, which is the PDF queue; fixed for good once the file is stored."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="pdf")
    path = models.CharField(max_length=200, blank=True, db_default="")
    sha256 = models.CharField(max_length=64, blank=True, db_default="")
    error = models.TextField(blank=True, db_default="")
    retry_at = models.DateTimeField(null=True)

    audit_exempt = True

    class Meta:
        indexes = (
            models.Index(fields=["invoice"], condition=models.Q(sha256=""), name="pdf_to_render"),
            models.Index(fields=["invoice"], condition=~models.Q(error=""), name="pdf_failed"),
        )
        triggers = (
            pgtrigger.Protect(
                name="kept_once_stored",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Condition("OLD.sha256 <> ''"),
            ),
        )

    def __str__(self) -> str:
        return self.path


class OpenItem(models.Model):
    """What is still owed on an invoice (negative: owed to the customer). The row goes when that reaches zero."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="open_item")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="open_items", db_constraint=False)
    due_on = models.DateField(null=True)
    outstanding = models.BigIntegerField()

    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.invoice_id}: {self.outstanding}"


class PendingCharge(models.Model):
    """Something that a higher app wants on a contract's next invoice. `source` makes asking twice harmless."""

    contract = models.ForeignKey(Contract, models.PROTECT, verbose_name=_("Contract"), related_name="pending_charges")
    # Set where the debt is personal, so that it does not pass with the contract to a successor.
    owed_by = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("Customer"), related_name="+", null=True, db_index=False
    )
    source = models.CharField(_("Source"), max_length=60, unique=True)
    key = models.CharField(_("Kind"), max_length=30)
    label = models.CharField(_("Item"), max_length=100)
    amount = models.BigIntegerField(_("Amount"))
    tax_rate = models.DecimalField(_("Tax rate"), max_digits=4, decimal_places=3, null=True)
    working = models.JSONField(default=list)
    # Of the late payment that it is for. What is given back has none, and waits for no particular bill.
    paid_on = models.DateField(_("Paid on"), null=True)
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, verbose_name=_("Invoice"), related_name="pending_charges", null=True
    )
    # The period whose bill was paid late.
    late_for = models.ForeignKey(Period, models.PROTECT, related_name="late_charges", null=True)
    # Set on a corrected bill's copy of a charge that the cancelled bill carried. A copy is no late charge of its own.
    carried_from = models.ForeignKey("self", models.PROTECT, related_name="copies", null=True)

    audit_hidden = ("source",)
    audit_omitted = ("working", "late_for", "carried_from")

    class Meta:
        verbose_name = _("Charge for the next invoice")
        triggers = (
            pgtrigger.Protect(
                name="lands_once",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Condition("OLD.invoice_id IS NOT NULL"),
            ),
        )

    def __str__(self) -> str:
        return self.label

    @property
    def line(self) -> Line:
        return Line(self.key, self.label, "", "", "", str(self.amount))

    @property
    def steps(self) -> list[Step]:
        return [Step._make(step) for step in self.working]

    def may_join(self, obligation_date: date) -> bool:
        """Whether a bill whose duty to pay arises on that day may carry it."""
        return self.paid_on is None or self.paid_on < obligation_date
