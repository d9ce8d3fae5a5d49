from collections.abc import Mapping
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.domain.document import Inputs
from billing.models.runs import BillRun
from common.fields import MonthField
from contracts.models import Contract, TariffVersion
from metering.models import Period
from tariffs.months import Month


class FreeMonth(models.Model):
    """A period whose plan charged nothing for want of usage. It stands in the place of a bill, and no invoice exists.

    Its columns have the names of an invoice's, so that one condition can select both.
    """

    period = models.OneToOneField(Period, models.PROTECT, verbose_name=_("Billing period"), related_name="free_month")
    contract = models.ForeignKey(Contract, models.PROTECT, verbose_name=_("Contract"), related_name="free_months")
    tariff_version = models.ForeignKey(
        TariffVersion, models.PROTECT, verbose_name=_("Tariff version"), related_name="+", db_index=False
    )
    run = models.ForeignKey(BillRun, models.PROTECT, verbose_name=_("Bill run"), related_name="free_months", null=True)
    month = MonthField(_("Month"), db_index=True)
    period_start = models.DateField(_("From"))
    period_end = models.DateField(_("Reading date"))
    # A settlement averages the unit prices of all of a year's months.
    unit_price = models.DecimalField(_("Unit price"), max_digits=14, decimal_places=4)
    inputs = models.JSONField()

    audit_omitted = ("inputs",)
    audit_named_by = ("contract", "month")

    class Meta:
        verbose_name = _("Month with no charge")

    def __str__(self) -> str:
        return f"{self.contract_id} {self.month}"

    def get_absolute_url(self) -> str:
        return reverse("period", args=[self.period_id])

    @classmethod
    def of(cls, columns: Mapping[str, Any], inputs: Mapping[str, Any], *, run_id: int | None) -> "FreeMonth":
        """From the columns that its invoice would have had."""
        same = ("period_id", "contract_id", "tariff_version_id", "period_start", "period_end", "unit_price")
        month = Month.of(columns["month"])
        return cls(**{name: columns[name] for name in same}, month=month, inputs=inputs, run_id=run_id)

    @property
    def reference(self) -> str:
        """Shown where an invoice's number would be."""
        return str(_("No charge, so no invoice"))

    @property
    def priced_from(self) -> Inputs:
        return Inputs.from_json(self.inputs)
