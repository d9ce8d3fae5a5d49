from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import ContractYear


class Handover(models.Model):
    """A progress report that a customer was given, with a copy of what it prints."""

    year = models.ForeignKey(ContractYear, models.CASCADE, verbose_name=_("Contract year"), related_name="handovers")
    handed_on = models.DateField(_("Handed over on"))
    received_by = models.CharField(_("Handed to"), max_length=100)
    handed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Handed over by"), related_name="+"
    )
    # The greater of the amounts that the report names.
    at_risk = models.BigIntegerField(_("At risk"))
    report = models.JSONField()

    audit_omitted = ("report",)
    audit_named_by = ("year__contract", "handed_on")
    audit_in_yen = ("at_risk",)

    class Meta:
        verbose_name = _("Handover of a progress report")
        constraints = (
            models.UniqueConstraint(fields=["year", "handed_on", "received_by"], name="one_handover_a_visit"),
        )

    def __str__(self) -> str:
        return f"{self.year} {self.handed_on}"
