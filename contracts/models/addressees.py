from django.db import models
from django.utils.translation import gettext_lazy as _

from common.ui.forms import printable
from contracts.models.customers import Customer, SupplyPoint


class Addressee(models.Model):
    """Where one customer's invoices for one site go. The site's next holder does not inherit it."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("Customer"), related_name="addressees", db_index=False
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="addressees"
    )
    name = models.CharField(
        _("Name"),
        max_length=100,
        blank=True,
        validators=[printable],
        help_text=_("Leave it empty to use the customer's name."),
    )
    honorific = models.CharField(
        _("Honorific"), max_length=2, choices=Customer.Honorific.choices, default=Customer.Honorific.COMPANY
    )
    postal_code = models.CharField(_("Postal code"), max_length=8)
    address = models.CharField(_("Address"), max_length=100, validators=[printable])
    attention = models.CharField(_("Department or contact"), max_length=40, blank=True, validators=[printable])
    pays = models.BooleanField(
        _("They pay this site's invoices"),
        default=False,
        help_text=_("These are then never debited from the customer's account, nor put under the cover."),
    )
    kana = models.CharField(
        _("Name in kana"), max_length=150, blank=True, help_text=_("A payer's transfers are recognised by it.")
    )

    audit_named_by = ("customer", "supply_point")

    class Meta:
        verbose_name = _("Payer or mailing address")
        constraints = (models.UniqueConstraint(fields=["customer", "supply_point"], name="one_addressee_a_site"),)

    def __str__(self) -> str:
        return f"{self.name} {self.address}".strip()
