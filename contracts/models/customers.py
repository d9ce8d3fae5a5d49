from datetime import date
from typing import Self

import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.dated import Dated
from common.ui.forms import printable
from tariffs.months import Month


class PaymentMethod(models.TextChoices):
    TRANSFER = "transfer", _("Bank transfer")
    SLIP = "slip", _("Payment slip")
    DEBIT = "debit", _("Direct debit")


class Use(models.TextChoices):
    """What a site uses its gas for, as the monthly returns class it."""

    HOUSEHOLD = "household", _("Household use")
    COMMERCIAL = "commercial", _("Commercial use")
    INDUSTRIAL = "industrial", _("Industrial use")
    OTHER = "other", _("Other use")


class Customer(Dated):
    class Honorific(models.TextChoices):
        COMPANY = "御中", _("御中 (an organisation)")
        PERSON = "様", _("様 (a person)")

    number = models.CharField(
        _("Customer number"), max_length=20, blank=True, help_text=_("Leave empty to take the next number.")
    )
    name = models.CharField(_("Name"), max_length=100, validators=[printable])
    kana = models.CharField(_("Name in kana"), max_length=150)
    honorific = models.CharField(_("Honorific"), max_length=2, choices=Honorific.choices, default=Honorific.COMPANY)
    postal_code = models.CharField(_("Postal code"), max_length=8)
    address = models.CharField(_("Address"), max_length=100, validators=[printable])
    attention = models.CharField(_("Department or contact"), max_length=40, blank=True, validators=[printable])
    phone = models.CharField(_("Phone"), max_length=20, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    invoices_by_email = models.BooleanField(_("Send invoices by e-mail"), default=False, db_default=False)
    payment_method = models.CharField(
        _("Payment method"), max_length=10, choices=PaymentMethod.choices, default=PaymentMethod.TRANSFER
    )
    slip_fee_exempt = models.BooleanField(_("Exempt from the slip fee"), default=False, db_default=False)
    one_cover = models.BooleanField(_("One cover for all sites"), default=False, db_default=False, editable=False)
    note = models.TextField(_("Internal note"), blank=True, max_length=2000)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Salesperson"), null=True, blank=True, related_name="+"
    )
    search_text = models.TextField(editable=False)
    # Set on a duplicate, which then owns nothing. It always names a customer who has not been merged.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("Merged into"), null=True, editable=False, related_name="duplicates"
    )

    audit_omitted = ("search_text",)
    dated_fields = ("payment_method", "slip_fee_exempt")
    api_path = "customers"
    sorted_as = "kana"

    class Meta:
        verbose_name = _("Customer")
        constraints = (
            models.UniqueConstraint(fields=["number"], name="customer_number_taken"),
            models.CheckConstraint(
                condition=models.Q(invoices_by_email=False) | ~models.Q(email=""), name="email_needs_an_address"
            ),
        )
        indexes = (
            models.Index(fields=["kana"], name="customer_by_kana"),
            models.Index(fields=["postal_code", "id"], name="customer_by_postal_code"),
            models.Index(fields=["id"], condition=models.Q(one_cover=True), name="customer_with_cover"),
        )

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])

    @property
    def survivor(self) -> "Customer":
        """Whom this customer's number means today."""
        return self.merged_into or self


def moves_only_by_merging() -> pgtrigger.Trigger:
    """For a table whose rows are permanent: their customer can change only to the one that it was merged into."""
    return pgtrigger.Trigger(
        name="moves_only_by_merging",
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition("OLD.customer_id <> NEW.customer_id"),
        func="""
            IF NOT EXISTS (
              SELECT FROM contracts_customer WHERE id = OLD.customer_id AND merged_into_id = NEW.customer_id
            ) THEN
              RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;
            END IF;
            RETURN NEW;
        """,
    )


class SupplyPoint(Dated):
    """A site. However many meters it has, it is billed as one."""

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="supply_points")
    number = models.CharField(_("Supply point number"), max_length=17)
    name = models.CharField(_("Site name"), max_length=60, blank=True, validators=[printable])
    address = models.CharField(_("Site address"), max_length=100, validators=[printable])
    reading_group = models.CharField(
        _("Reading group"), max_length=20, blank=True, help_text=_("Sites that are read and billed together.")
    )
    reading_day = models.PositiveSmallIntegerField(_("Regular reading day"), help_text=_("Day of the month, 1 to 31."))
    use = models.CharField(
        _("Use of the gas"),
        max_length=10,
        choices=Use.choices,
        blank=True,
        db_default="",
        default="",
        help_text=_("For the monthly returns. Schools, hospitals and public offices are other use."),
    )
    # Until the period that moves to the new day has been read.
    reading_day_changed = models.BooleanField(
        _("The regular reading date was changed"), default=False, db_default=False, editable=False
    )

    dated_fields = ("reading_day", "use")
    api_path = "supply-points"

    class Meta:
        verbose_name = _("Supply point")
        constraints = (
            models.UniqueConstraint(fields=["number"], name="supply_point_number_taken"),
            models.CheckConstraint(condition=models.Q(reading_day__range=(1, 31)), name="reading_day_in_month"),
        )
        indexes = (models.Index(fields=["reading_group", "number"], name="supply_point_by_group"),)

    def __str__(self) -> str:
        return self.name or self.number

    def get_absolute_url(self) -> str:
        return reverse("supply-point", args=[self.pk])

    def regular_reading(self, month: Month) -> date:
        """By the reading day that held in that month."""
        return next(month.day(day) for day, until in self.spans("reading_day") if month.day(day) <= until)

    def use_on(self, day: date) -> str:
        """The first use that is entered holds for the days before it too. Empty if there is none."""
        return next((use for use, until in self.spans("use") if use and day <= until), "")

    def differences_from(self, other: Self) -> list[str]:
        """Entering a first use changes nothing that was on record."""
        return [name for name in super().differences_from(other) if name != "use" or other.use]
