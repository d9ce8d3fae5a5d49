import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from payments.models.collectors import DebitTerms

INTEREST_PAID = "支払利息"


def usual_bank_fees() -> list[int]:
    return [110, 165, 220, 275, 330, 385, 440, 550, 660, 770, 880]


class PaymentSettings(DebitTerms):
    """One row, which need not exist until something differs from the defaults: use `current()`."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    bank_fees = ArrayField(
        models.PositiveIntegerField(),
        verbose_name=_("Bank fees that payers deduct"),
        default=usual_bank_fees,
        blank=True,
    )

    receivable_account = models.CharField(_("Receivables"), max_length=40, default="売掛金")
    sales_account = models.CharField(_("Gas sales"), max_length=40, default="ガス売上")
    tax_account = models.CharField(_("Consumption tax"), max_length=40, default="仮受消費税等")
    interest_account = models.CharField(_("Income outside the tax"), max_length=40, default="雑収入")
    bank_account = models.CharField(_("Bank deposits"), max_length=40, default="普通預金")
    cash_account = models.CharField(_("Cash"), max_length=40, default="現金")
    fee_account = models.CharField(_("Bank fees"), max_length=40, default="支払手数料")
    write_off_account = models.CharField(_("Bad debts"), max_length=40, default="貸倒損失")
    refund_interest_account = models.CharField(
        _("Interest on a refund"), max_length=40, blank=True, default=INTEREST_PAID, db_default=INTEREST_PAID
    )
    opening_account = models.CharField(_("Opening balances"), max_length=40, default="移行勘定")

    audit_masked = ("account_number",)
    audit_in_yen = ("bank_fees",)

    class Meta:
        verbose_name = _("Payment settings")
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_payment_settings"),)

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "PaymentSettings":
        return cls.objects.first() or cls()


class ClosedMonth(models.Model):
    """No invoice or entry can be dated in this month or before it: triggers see to that (see the migrations)."""

    month = MonthField(_("Month"), unique=True)
    closed_on = models.DateField(_("Closed on"))
    closing_balance = models.BigIntegerField(_("Closing balance"))

    audit_named_by = ("month",)
    audit_in_yen = ("closing_balance",)

    class Meta:
        verbose_name = _("Closed month")
        triggers = (pgtrigger.Protect(name="stays_closed", operation=pgtrigger.Update | pgtrigger.Delete),)

    def __str__(self) -> str:
        return str(self.month)
