from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from contracts.models import Contract
from metering.models import Period


class PriorBill(models.Model):
    """What the old system billed for a period. Settlements count it, and no run bills that period again."""

    period = models.OneToOneField(Period, models.PROTECT, primary_key=True, related_name="prior_bill")
    unit_price = models.DecimalField(_("Unit price"), max_digits=14, decimal_places=4)
    charge = models.PositiveBigIntegerField(_("Charge"))
    charge_before_subsidy = models.PositiveBigIntegerField(_("Charge before the subsidy"))

    audit_named_by = ("period__contract", "period__month")
    audit_in_yen = ("charge", "charge_before_subsidy")

    class Meta:
        verbose_name = _("Bill of the old system")

    def __str__(self) -> str:
        return str(self.period)


class ParallelAmount(models.Model):
    """The old system's charge for a month that both systems calculate."""

    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="+")
    month = MonthField(_("Month"))
    amount = models.BigIntegerField(_("The old system"))

    audit_named_by = ("contract", "month")

    class Meta:
        verbose_name = _("Amount in a parallel run")
        constraints = (models.UniqueConstraint(fields=["month", "contract"], name="one_parallel_amount"),)

    def __str__(self) -> str:
        return f"{self.contract} {self.month}"
