import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, SupplyPoint


class Worksheet(models.Model):
    """One negotiation. It has a supply point unless it is for a prospect, and a contract if it is for a renewal."""

    name = models.CharField(_("Customer or prospect"), max_length=100)
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), null=True, related_name="worksheets"
    )
    contract = models.ForeignKey(
        Contract, models.SET_NULL, verbose_name=_("Today's contract"), null=True, related_name="worksheets"
    )
    accepted = models.OneToOneField(
        "Proposal", models.PROTECT, verbose_name=_("Accepted version"), null=True, related_name="+"
    )
    accepted_on = models.DateField(_("Accepted on"), null=True)
    agreed_contract = models.ForeignKey(
        Contract, models.SET_NULL, verbose_name=_("Contract"), null=True, related_name="agreeing_worksheets"
    )

    class Meta:
        verbose_name = _("Worksheet")
        triggers = (
            pgtrigger.Protect(
                name="acceptance_stands",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.accepted_id IS DISTINCT FROM NEW.accepted_id AND OLD.accepted_id > 0"
                ),
            ),
        )

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("worksheet", args=[self.pk])


class Proposal(models.Model):
    """A saved version. `figures` is what was typed, and `basis` what was known then, so it always reads the same."""

    worksheet = models.ForeignKey(Worksheet, models.PROTECT, verbose_name=_("Worksheet"), related_name="proposals")
    number = models.PositiveIntegerField(_("Version"))
    figures = models.JSONField(_("Figures"))
    basis = models.JSONField()
    total = models.BigIntegerField(_("Cost of the year"))
    is_eligible = models.BooleanField(_("Eligible"))
    note = models.TextField(_("Internal note"), blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Who"), related_name="+")
    saved_on = models.DateField(_("Saved on"))

    audit_only = ("worksheet", "number", "total", "note")
    audit_named_by = ("worksheet", "number")

    class Meta:
        verbose_name = _("Proposal")
        constraints = (models.UniqueConstraint(fields=["worksheet", "number"], name="one_proposal_a_number"),)
        triggers = (pgtrigger.Protect(name="versions_stay", operation=pgtrigger.Update | pgtrigger.Delete),)

    def __str__(self) -> str:
        return f"{self.worksheet} {self.number}"

    def get_absolute_url(self) -> str:
        return f"{self.worksheet.get_absolute_url()}?version={self.number}"
