"""Stops of supply, and the sites that they reached."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from contracts.models import SupplyPoint


class Interruption(models.Model):
    """A stop of supply (供給中止), recorded once for all the sites that it reached."""

    stopped_on = models.DateField(_("Supply stopped on"))
    restarted_on = models.DateField(
        _("Supply restarted on"),
        null=True,
        blank=True,
        help_text=_("Leave it empty until it is known. A site can have its own day."),
    )
    cause = models.CharField(_("Cause"), max_length=200)

    class Meta:
        verbose_name = _("Interruption of supply")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(restarted_on__gte=models.F("stopped_on")), name="restart_follows_stop"
            ),
        )

    def __str__(self) -> str:
        return self.cause

    def get_absolute_url(self) -> str:
        return reverse("interruption", args=[self.pk])


class InterruptedSite(models.Model):
    """One supply point's part in an interruption. Without a day of its own, it restarted with the rest."""

    interruption = models.ForeignKey(
        Interruption, models.CASCADE, verbose_name=_("Interruption of supply"), related_name="sites", db_index=False
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.CASCADE, verbose_name=_("Supply point"), related_name="interruptions"
    )
    restarted_on = models.DateField(_("The site's own day of restart"), null=True, blank=True)

    audit_named_by = ("supply_point", "interruption")

    class Meta:
        verbose_name = _("Site without supply")
        constraints = (models.UniqueConstraint(fields=["interruption", "supply_point"], name="one_stop_a_site"),)

    def __str__(self) -> str:
        return str(self.supply_point)
