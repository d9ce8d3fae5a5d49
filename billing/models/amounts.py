from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.domain.document import Document
from common.fields import MonthField, VolumeField
from metering.domain import shown
from tariffs.working import Line


class Amounts(models.Model):
    """What a draft and an invoice share, so that issuing copies one into the other inside the database.

    `content` stores the `document`, through which it is read and written.
    """

    month = MonthField(_("Month"))
    period_start = models.DateField(_("From"), null=True)
    period_end = models.DateField(_("Reading date"), null=True)
    due_on = models.DateField(_("Due date"), null=True)
    usage = VolumeField(_("Usage (m³)"), null=True)
    unit_price = models.DecimalField(_("Unit price"), max_digits=14, decimal_places=4, null=True)
    charge = models.BigIntegerField(_("Charge"))
    charge_before_subsidy = models.BigIntegerField(_("Charge before the subsidy"))
    total = models.BigIntegerField(_("Amount"))
    tax = models.BigIntegerField(_("Tax included"))
    late_total = models.BigIntegerField(_("Amount if paid late"), null=True)
    postal_code = models.CharField(_("Postal code"), max_length=8)
    content = models.JSONField()
    # The revisions of the inputs that were read: see `Revision`.
    revision = models.BigIntegerField(null=True)
    shared_revision = models.BigIntegerField(null=True)

    class Meta:
        abstract = True

    @property
    def document(self) -> Document:
        return Document.from_json(self.content)

    @document.setter
    def document(self, document: Document) -> None:
        self.content = document.to_json()

    @property
    def usage_shown(self) -> str:
        return "" if self.usage is None else shown(self.usage, self.content.get("usage_places", 0))

    @property
    def lines(self) -> list[Line]:
        return list(self.document.lines)
