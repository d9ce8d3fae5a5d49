"""Emergency curtailments, and each contract's reduction in one."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract


class Curtailment(models.Model):
    """An emergency curtailment (緊急調整), recorded once for all the contracts that took part."""

    starts_at = models.DateTimeField(_("Start"))
    ends_at = models.DateTimeField(_("End"))
    cause = models.CharField(_("Cause"), max_length=200)

    class Meta:
        verbose_name = _("Curtailment")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(ends_at__gt=models.F("starts_at")), name="curtailment_has_length"
            ),
        )

    def __str__(self) -> str:
        return self.cause

    def get_absolute_url(self) -> str:
        return reverse("curtailment", args=[self.pk])

    @property
    def first_day(self) -> date:
        return timezone.localdate(self.starts_at)

    @property
    def last_day(self) -> date:
        return timezone.localdate(self.ends_at - timedelta(seconds=1))

    def hours_within(self, first: date, last: date) -> Fraction:
        """A period runs from 0:00 on its first day to 24:00 on its reading date."""
        zone = timezone.get_default_timezone()
        start = max(self.starts_at, datetime.combine(first, time(), zone))
        end = min(self.ends_at, datetime.combine(last + timedelta(1), time(), zone))
        return Fraction(max((end - start) // timedelta(seconds=1), 0), 3600)


class Reduction(models.Model):
    """One contract's part in a curtailment."""

    curtailment = models.ForeignKey(
        Curtailment, models.CASCADE, verbose_name=_("Curtailment"), related_name="reductions"
    )
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="reductions")
    hourly = models.DecimalField(_("Average reduction (m³/h)"), max_digits=9, decimal_places=2)

    audit_named_by = ("contract", "curtailment")

    class Meta:
        verbose_name = _("Reduction in a curtailment")
        constraints = (models.UniqueConstraint(fields=["curtailment", "contract"], name="one_reduction_a_contract"),)

    def __str__(self) -> str:
        return f"{self.contract} {self.hourly}"
