from django.db import models
from django.utils.translation import gettext_lazy as _

from payments.domain.agency import Layout


class AgencyLayout(models.Model):
    """Where the collection agency's file has each field, counted from 1. One row, or none: use `current()`."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    length = models.PositiveSmallIntegerField(_("Bytes in a record"), default=120)
    stage_at = models.PositiveSmallIntegerField(_("Kind of report (2 digits)"), default=2)
    day_at = models.PositiveSmallIntegerField(_("Day paid (YYYYMMDD)"), default=4)
    time_at = models.PositiveSmallIntegerField(_("Time paid (HHMM)"), default=12)
    barcode_at = models.PositiveSmallIntegerField(_("Barcode (44 digits)"), default=17)
    store_at = models.PositiveSmallIntegerField(_("Store (7 characters)"), default=64)
    remitted_at = models.PositiveSmallIntegerField(_("Day of remittance (YYYYMMDD)"), default=81, null=True, blank=True)
    provisional_code = models.CharField(_("Provisional report"), max_length=2, default="01")
    final_code = models.CharField(_("Final report"), max_length=2, default="02")
    withdrawn_code = models.CharField(_("Provisional report withdrawn"), max_length=2, default="03")

    class Meta:
        verbose_name = _("Layout of the agency's file")
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_agency_layout"),)

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "AgencyLayout":
        return cls.objects.first() or cls()

    @property
    def layout(self) -> Layout:
        return Layout(**{name: getattr(self, name) for name in Layout._fields})


class AgencyReport(models.Model):
    """One record of the agency's file. Those of one barcode and day together say how many payments stand."""

    class Stage(models.TextChoices):
        PROVISIONAL = "provisional", _("Provisional report")
        FINAL = "final", _("Final report")
        WITHDRAWN = "withdrawn", _("Provisional report withdrawn")

    identity = models.CharField(max_length=64, unique=True)
    stage = models.CharField(_("Kind"), max_length=12, choices=Stage.choices)
    barcode = models.CharField(_("Barcode"), max_length=44, db_index=True)
    paid_on = models.DateField(_("Paid on"))
    paid_at = models.TimeField(_("Time paid"))
    store = models.CharField(_("Store"), max_length=7, blank=True)
    remitted_on = models.DateField(_("Day of remittance"), null=True)

    audit_omitted = ("identity",)
    audit_named_by = ("stage", "paid_on")

    class Meta:
        verbose_name = _("Collection agency's report")

    def __str__(self) -> str:
        return f"{self.paid_on} {self.get_stage_display()}"
