from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.domain.postponing import Extension
from common.fields import MonthField


class PostponementQuerySet(models.QuerySet["Postponement"]):
    def in_force(self) -> "PostponementQuerySet":
        return self.filter(withdrawn_on=None).order_by("pk")


class Postponement(models.Model):
    """Chosen customers' deadlines, put off. The ledger moves those already issued, and later invoices print theirs."""

    reason = models.CharField(_("Reason"), max_length=200)
    customer_numbers = models.TextField(_("Customer numbers"), blank=True)
    postal_prefixes = models.TextField(_("Postal codes that begin with"), blank=True)
    # Whom those two chose on the day, so that a customer who moves away keeps it.
    customer_ids = ArrayField(models.BigIntegerField(), default=list)
    due_from = models.DateField(_("Deadlines from"), null=True, blank=True)
    due_to = models.DateField(_("Deadlines up to"), null=True, blank=True)
    first_month = MonthField(_("Reading months from"), null=True, blank=True)  # type: ignore[misc]
    last_month = MonthField(_("Reading months up to"), null=True, blank=True)  # type: ignore[misc]
    months = models.PositiveSmallIntegerField(_("Put off by months"), null=True, blank=True)
    days = models.PositiveSmallIntegerField(_("Put off by days"), null=True, blank=True)
    until = models.DateField(_("Or put off to this day"), null=True, blank=True)
    # The utility's own holidays and the last invoice's number, as they were on the day.
    holidays = ArrayField(models.DateField(), default=list)
    last_number = models.BigIntegerField(default=0)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Decided by"), related_name="+"
    )
    decided_on = models.DateField(_("Recorded on"))
    withdrawn_on = models.DateField(_("Withdrawn on"), null=True)

    objects = PostponementQuerySet.as_manager()

    audit_omitted = ("customer_ids", "holidays", "last_number")
    audit_named_by = ("reason", "decided_on")

    class Meta:
        verbose_name = _("Postponement of deadlines")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("postponement", args=[self.pk])

    @property
    def extension(self) -> Extension:
        return Extension(
            customer_ids=frozenset(self.customer_ids),
            due_between=(self.due_from, self.due_to) if self.due_from and self.due_to else None,
            read_between=(self.first_month, self.last_month) if self.first_month and self.last_month else None,
            months=self.months or 0,
            days=self.days or 0,
            until=self.until,
            holidays=frozenset(self.holidays),
        )
