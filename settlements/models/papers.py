"""The two papers that the Gas Business Act requires: what they say of the utility, and who was given them."""

from decimal import Decimal

import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from common.fields import MonthField
from common.ui.forms import printable
from contracts.models import Contract
from settlements.models.standard_text import STANDARD_TEXT


def _line(label: StrOrPromise, help_text: StrOrPromise = "") -> "models.CharField[str, str]":
    return models.CharField(label, max_length=120, blank=True, validators=[printable], help_text=help_text)


def _text(label: StrOrPromise, help_text: StrOrPromise = "", longest: int = 2000) -> "models.TextField[str, str]":
    return models.TextField(label, max_length=longest, blank=True, validators=[printable], help_text=help_text)


def _figure(label: StrOrPromise) -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(label, max_digits=8, decimal_places=4, null=True, blank=True)


class PaperSettings(models.Model):
    """One row. It stands apart from `Utility`, since a change there makes every draft stale."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    retail_number = _line(_("Gas retailer's registration number"), _("Not the invoice registration number."))
    inquiry_hours = _line(_("Hours for inquiries and complaints"))
    other_contacts = _line(_("Other contacts"), _("Optional. Printed beside the utility's phone number."))
    emergency_contact = _line(_("Contact in an emergency"))
    lowest_calorific_value = _figure(_("Minimum calorific value (MJ/m³)"))
    gas_group = _line(_("Gas group"), _("Such as 13A."))
    highest_pressure = _figure(_("Highest pressure at the tap (kPa)"))
    lowest_pressure = _figure(_("Lowest pressure at the tap (kPa)"))

    how_to_apply = _text(_("How to apply"))
    works = _text(_("Who pays for pipes, meters and equipment"))
    other_costs = _text(_("Anything else that the customer bears"))
    metering = _text(_("How usage is measured and billed"))
    paying = _text(_("How the customer pays"))
    wheeling_duties = _text(_("The customer's duties under the wheeling terms"))
    how_to_cancel = _text(_("How to change or cancel"))
    cancelling_conditions = _text(_("Other conditions on changing or cancelling"))
    by_retailer = _text(_("Change or cancellation by the utility"))
    emergencies = _text(_("Restriction in an emergency"))
    safety = _text(_("Who answers for the safety of pipes and appliances"))
    limits_on_use = _text(_("Limits on use"))
    other_terms = _text(_("Other important terms"))

    further_articles = _text(
        _("Further articles"),
        _("Optional. Each has its heading on the first line and its text below. Leave an empty line between articles."),
        longest=20_000,
    )

    class Meta:
        verbose_name = _("Contract papers")
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_row_of_paper_settings"),)

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "PaperSettings":
        return cls.objects.first() or cls(**STANDARD_TEXT)

    @property
    def articles(self) -> list[tuple[str, list[str]]]:
        """Each further article's heading and paragraphs."""
        lines = "\n".join(line.strip() for line in self.further_articles.splitlines())
        blocks = [block.strip().splitlines() for block in lines.split("\n\n")]
        return [(block[0], block[1:]) for block in blocks if block]


class PaperFile(models.Model):
    """The deliveries and consents of one contract. A negotiation has one before its contract exists."""

    contract = models.OneToOneField(
        Contract, models.SET_NULL, verbose_name=_("Contract"), null=True, related_name="paper_file"
    )
    is_new = models.BooleanField(
        _("A new contract, which needs both papers"),
        default=False,
        help_text=_("Switch this off for a contract that was carried over from before."),
    )
    concluded_on = models.DateField(_("Contract date"), null=True, blank=True)
    intermediary = _line(_("Intermediary"), _("An agent or broker who arranged the contract. Leave empty if none did."))
    intermediary_contact = _line(_("The intermediary's contacts and hours"))
    special_terms = _text(
        _("Special terms of this contract"),
        _("Such as a higher supply pressure. They are printed on all three papers, and change no bill."),
    )

    audit_named_by = ("contract",)

    class Meta:
        verbose_name = _("Particulars for the papers")

    def __str__(self) -> str:
        return str(self.contract or self._meta.verbose_name)


class Withdrawable(models.Model):
    withdrawn_on = models.DateField(_("Withdrawn on"), null=True)
    withdrawn_because = models.CharField(_("Reason"), max_length=200, blank=True)

    class Meta:
        abstract = True


class Paper(models.TextChoices):
    BEFORE = "before", _("Paper before the contract")
    AFTER = "after", _("Paper after the contract")


class Delivery(Withdrawable):
    """A paper that a customer was given, with the PDF as it then stood."""

    class Way(models.TextChoices):
        HAND = "hand", _("By hand")
        POST = "post", _("By post")
        EMAIL = "email", _("By e-mail")

    file = models.ForeignKey(PaperFile, models.PROTECT, verbose_name=_("Contract"), related_name="deliveries")
    paper = models.CharField(_("Statutory paper"), max_length=6, choices=Paper.choices)
    delivered_on = models.DateField(_("Delivered on"))
    way = models.CharField(_("Way of delivery"), max_length=5, choices=Way.choices, default=Way.HAND)
    delivered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Delivered by"), related_name="+"
    )
    received_by = models.CharField(_("Person who received it"), max_length=100, blank=True)
    addressee = models.CharField(_("Customer or prospect"), max_length=100)
    # What it described. It counts only for a contract on that plan.
    tariff_code = models.CharField(_("Tariff"), max_length=60)
    plan = models.CharField(_("Rate plan"), max_length=60)
    first_month = MonthField(_("First month"))
    terms_key = models.CharField(max_length=64)
    pdf = models.BinaryField()

    audit_omitted = ("tariff_code", "plan", "terms_key", "pdf")
    audit_named_by = ("addressee", "delivered_on")

    class Meta:
        verbose_name = _("Delivery of a statutory paper")
        triggers = (
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="kept_as_delivered", exclude=["file", "withdrawn_on", "withdrawn_because"]),
        )

    def __str__(self) -> str:
        return f"{self.addressee} {self.delivered_on}"

    def get_absolute_url(self) -> str:
        return reverse("delivery-pdf", args=[self.pk])


class Consent(Withdrawable):
    class To(models.TextChoices):
        EMAIL = "email", _("Delivery by e-mail")
        SHORT = "short", _("Short papers at a renewal or change")

    file = models.ForeignKey(PaperFile, models.PROTECT, verbose_name=_("Contract"), related_name="consents")
    to = models.CharField(_("Consent to"), max_length=5, choices=To.choices)
    given_on = models.DateField(_("Consent given on"))
    given_by = models.CharField(_("Who consented, and how"), max_length=200)

    audit_named_by = ("given_by", "given_on")

    class Meta:
        verbose_name = _("Consent")

    def __str__(self) -> str:
        return f"{self.get_to_display()} {self.given_on}"
