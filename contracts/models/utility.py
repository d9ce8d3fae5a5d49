from datetime import date, timedelta

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.dated import Dated
from common.fields import MonthField
from common.ui.forms import printable
from contracts.domain import Unreadable, as_unreadable, open_stored
from tariffs.schema import Tariff


class Utility(Dated):
    """The one retailer that this installation serves."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("Name"), max_length=60, validators=[printable])
    postal_code = models.CharField(_("Postal code"), max_length=8)
    address = models.CharField(_("Address"), max_length=100, validators=[printable])
    phone = models.CharField(_("Phone"), max_length=20, validators=[printable])
    registration_number = models.CharField(
        _("Invoice registration number"), max_length=14, help_text=_("T and 13 digits.")
    )
    transfer_account = models.CharField(
        _("Account for transfers"),
        max_length=120,
        validators=[printable],
        help_text=_("Bank, branch, type, number and holder, as invoices are to print them."),
    )
    notice = models.CharField(_("Notice on every page and document"), max_length=60, blank=True, validators=[printable])
    general_tariff = models.CharField(
        _("General tariff"),
        max_length=60,
        blank=True,
        help_text=_("Caps settlements, and takes over after a termination. Enter it under Tariffs first."),
    )
    tariffs_not_offered = ArrayField(
        models.CharField(max_length=60), verbose_name=_("Tariffs not offered"), default=list, editable=False
    )
    obligation_days = models.PositiveSmallIntegerField(
        _("Days from the reading to the duty to pay"),
        default=0,
        help_text=_("Deadlines count from that day. 0 is the reading date itself."),
    )
    extra_holidays = ArrayField(models.DateField(), verbose_name=_("Extra holidays"), default=list, blank=True)
    shares_overestimates = models.BooleanField(
        _("After too high an estimate, the periods share the total"),
        default=True,
        db_default=True,
        help_text=_("Otherwise the next reading is refused until the estimate is corrected."),
    )
    second_person_approves = models.BooleanField(
        _("A second person approves tariffs and feedstock prices"),
        default=True,
        help_text=_("Switch this off only in a one-person office."),
    )
    drafts_daily = models.BooleanField(
        _("Draft what has been read, every day"),
        default=False,
        db_default=False,
        help_text=_("Runs with drafts in review are left alone, and nothing is issued."),
    )
    slip_fee = models.PositiveIntegerField(
        _("Slip fee in yen, with tax"),
        default=0,
        blank=True,
        help_text=_("Charged on each bill paid by slip, under the tariffs that provide for it."),
    )
    slip_fee_from = MonthField(_("First reading month with the fee"), null=True, blank=True)  # type: ignore[misc]
    slip_company_code = models.CharField(
        _("Company code for convenience stores"),
        max_length=6,
        blank=True,
        help_text=_("6 digits, from the collection agency. Without it, invoices have no barcode."),
    )
    slip_client_code = models.CharField(
        _("Your code at the collection agency"),
        max_length=5,
        blank=True,
        default="",
        db_default="",
        help_text=_("4 or 5 digits, if the agency wants them at the start of the barcode's free field."),
    )
    slip_till_days = models.PositiveSmallIntegerField(
        _("Days after the deadline that a till accepts a slip"),
        default=0,
        db_default=0,
        blank=True,
        help_text=_("Late charges still count from the deadline."),
    )
    slip_never_expires = models.BooleanField(
        _("Tills accept a slip on any day (999999)"), default=False, db_default=False
    )
    calorific_value = models.DecimalField(
        _("Standard calorific value (MJ/m³)"),
        max_digits=7,
        decimal_places=4,
        null=True,
        blank=True,
        help_text=_("As in your supply terms, such as 45."),
    )
    lower_heating_value = models.DecimalField(
        _("Lower heating value (MJ/m³)"),
        max_digits=7,
        decimal_places=4,
        null=True,
        blank=True,
        help_text=_("About nine tenths of the standard value. Comparisons with other fuels use it."),
    )
    gas_co2 = models.DecimalField(
        _("CO₂ of your gas (t per 1,000 m³)"), max_digits=5, decimal_places=3, null=True, blank=True
    )
    power_co2 = models.DecimalField(
        _("CO₂ of bought power (t per 1,000 kWh)"),
        max_digits=4,
        decimal_places=3,
        null=True,
        blank=True,
        help_text=_("The same figure as kg per kWh. Comparisons with cogeneration use it."),
    )

    audit_in_yen = ("slip_fee",)
    dated_fields = ("slip_fee", "slip_fee_from")
    api_path = "utility"

    class Meta:
        verbose_name = _("The utility")
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_utility"),)

    def __str__(self) -> str:
        return self.name

    def obligation_date(self, read_on: date) -> date:
        return read_on + timedelta(self.obligation_days)


class TariffVersion(models.Model):
    """One dated tariff file. Only approved versions price anything."""

    code = models.CharField(_("Tariff"), max_length=60)
    effective_from = models.DateField(_("In force from"))
    source = models.TextField(_("Tariff file"))
    approved = models.BooleanField(_("Approved"), default=False)
    # A correction found it wrong. It prices nothing more, and is kept for the invoices that it did price.
    replaced = models.BooleanField(_("Replaced by a correction"), default=False, db_default=False)
    replaces = models.OneToOneField(
        "self", models.PROTECT, verbose_name=_("Corrects"), null=True, editable=False, related_name="+"
    )
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Entered by"), null=True, related_name="+"
    )

    audit_named_by = ("code", "effective_from")

    class Meta:
        verbose_name = _("Tariff version")
        constraints = (
            models.UniqueConstraint(
                fields=["code", "effective_from"], condition=models.Q(replaced=False), name="one_version_a_day"
            ),
        )

    def __str__(self) -> str:
        return f"{self.code} {self.effective_from}"

    def get_absolute_url(self) -> str:
        return reverse("tariff", args=[self.pk])

    @property
    def tariff(self) -> Tariff:
        """Never fails: see `contracts.domain`."""
        return open_stored(self.source, self.code, self.effective_from)

    @property
    def unreadable(self) -> Unreadable | None:
        return as_unreadable(self.tariff)
