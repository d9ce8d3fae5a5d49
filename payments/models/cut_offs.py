from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer, SupplyPoint
from metering.models import Period


def moved_out_since() -> models.Exists:
    """Of a cut-off. Once the final reading of a move out is in, there is no supply left to restore."""
    final = Period.objects.filter(contract__moved_out=True, ends_on=models.F("contract__ends_on"))
    return models.Exists(
        final.filter(supply_point=models.OuterRef("supply_point"), ends_on__gte=models.OuterRef("cut_on"))
    )


class CutOffQuerySet(models.QuerySet["CutOff"]):
    def in_force(self) -> "CutOffQuerySet":
        return self.filter(~moved_out_since(), restored_on=None)


class CutOff(models.Model):
    """Supply stopped for a customer's arrears (供給停止). Until it is restored, they are paid by slip."""

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="cut_offs")
    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="+")
    cut_on = models.DateField(_("Cut off on"))
    note = models.CharField(_("Note"), max_length=200, blank=True)
    restored_on = models.DateField(_("Restored on"), null=True)
    restored_because = models.CharField(_("Reason for restoring"), max_length=200, blank=True)
    # As they were noted on the day. Where they divide the billing periods, they are also readings.
    cut_indexes = models.TextField(_("Indexes at the cut-off"), blank=True, default="", db_default="")
    restart_indexes = models.TextField(_("Indexes at the restart"), blank=True, default="", db_default="")
    divides_periods = models.BooleanField(_("Divides the billing periods"), default=False, db_default=False)

    objects = CutOffQuerySet.as_manager()

    class Meta:
        verbose_name = _("Supply cut-off")
        constraints = (
            models.UniqueConstraint(
                fields=["supply_point", "customer"], condition=models.Q(restored_on=None), name="cut_off_once"
            ),
        )

    def __str__(self) -> str:
        return f"{self.supply_point} {self.cut_on}"

    def get_absolute_url(self) -> str:
        return reverse("cut-off", args=[self.pk])
