from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, SupplyPoint
from metering.models import OpeningIndex


class Move(models.Model):
    """A move out of a site, a move in, or both at once. Its days are those of its contracts."""

    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="moves")
    left = models.OneToOneField(
        Contract, models.PROTECT, verbose_name=_("Contract that ended"), null=True, related_name="move_out"
    )
    entered = models.OneToOneField(
        Contract, models.PROTECT, verbose_name=_("New contract"), null=True, related_name="move_in"
    )
    postal_code = models.CharField(_("Postal code"), max_length=8, blank=True)
    address = models.CharField(_("Forwarding address"), max_length=100, blank=True)
    # Whether the final reading came with it, and so goes when it is undone.
    took_reading = models.BooleanField(default=False)
    # The addresses that the forwarding address took the place of. Null until it has.
    replaced = models.JSONField(null=True)

    audit_omitted = ("took_reading", "replaced")
    audit_named_by = ("supply_point",)

    class Meta:
        verbose_name = _("Move out or in")

    def __str__(self) -> str:
        return str(self.supply_point)

    @property
    def left_on(self) -> date | None:
        return self.left.ends_on if self.left else None

    @property
    def entered_on(self) -> date | None:
        return self.entered.starts_on if self.entered else None

    @property
    def opening_indexes(self) -> list[OpeningIndex]:
        return list(self.entered.opening_indexes.all()) if self.entered else []
