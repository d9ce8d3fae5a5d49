from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from contracts.models import Contract
from metering.models import HourlyMaximum


class EnteredActual(models.Model):
    """A contract month's actual of a declared quantity, as a clerk entered it. It stands in place of the load's."""

    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="+", db_index=False)
    month = MonthField(_("Month"))
    quantity = models.CharField(_("Contracted quantity"), max_length=50)
    volume = models.PositiveIntegerField(_("Actual"), null=True)
    source = models.CharField(_("Source"), max_length=10, choices=HourlyMaximum.Source.choices)

    audit_named_by = ("contract", "month", "quantity")

    class Meta:
        verbose_name = _("Actual within stated hours")
        constraints = (
            models.UniqueConstraint(fields=["contract", "month", "quantity"], name="one_actual_a_month"),
            models.CheckConstraint(
                name="only_failures_lack_an_actual",
                condition=models.Q(source="failed", volume=None)
                | (~models.Q(source="failed") & ~models.Q(volume=None)),
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract} {self.month} {self.quantity}"
