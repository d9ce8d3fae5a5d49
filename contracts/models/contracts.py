from dataclasses import fields
from datetime import date

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, RangeOperators
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.dated import Dated
from common.fields import MonthField, days_between, same_id
from contracts.models.customers import Customer, SupplyPoint
from tariffs.eligibility import Site
from tariffs.months import Month
from tariffs.quantities import USUAL, Quantities
from tariffs.terms import NO_TERMS, Terms

SITE_FIELDS = tuple(field.name for field in fields(Site))
# Contracts that have own prices with a last day.
PRICES_END = models.Q(former_values__contains=[{"field": "terms", "value": {"prices": {}}}])


class ContractQuerySet(models.QuerySet["Contract"]):
    def standing(self) -> "ContractQuerySet":
        return self.filter(voided=False)

    def billed_in(self, month: Month) -> "ContractQuerySet":
        """The contracts that owe a bill for this month."""
        not_ended = models.Q(ends_on=None) | models.Q(ends_on__gte=month.first_day)
        return self.standing().filter(not_ended, first_month__lte=month)


class Contract(Dated):
    """A supply point on one rate plan, from its first day until it is terminated. Its years hold the quantities."""

    class Premises(models.TextChoices):
        DWELLING = "dwelling", _("A dwelling")
        MIXED = "mixed", _("A shop or office with living rooms")

    number = models.CharField(
        _("Contract number"), max_length=20, blank=True, help_text=_("Leave empty to take the next number.")
    )
    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="contracts")
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="contracts"
    )
    tariff_code = models.CharField(_("Tariff"), max_length=60)
    plan = models.CharField(_("Rate plan"), max_length=60)
    starts_on = models.DateField(_("First day of supply"))
    first_month = MonthField(_("First billing month"), help_text=_("The month of the first reading."))
    ends_on = models.DateField(_("Last day of supply"), null=True, blank=True)
    # Supply itself ended on the last day, so a tariff's rule of ending at a regular reading does not apply.
    moved_out = models.BooleanField(_("Moved out"), default=False, db_default=False, editable=False)
    # It never should have been. It is kept for the documents that name it, and holds no days of its supply point.
    voided = models.BooleanField(_("Void contract"), default=False, db_default=False, editable=False)
    new_supply = models.BooleanField(
        _("Gas use starts on the first day"),
        default=False,
        help_text=_("A short or long first period is then prorated. Leave off when it follows a regular reading."),
    )
    subsidy_excluded = models.BooleanField(
        _("Excluded from government subsidies"), default=False, help_text=_("For example, gas for power that is sold.")
    )
    # Only a correction sets it, and only for the days of one bill.
    slip_fee_waived = models.BooleanField(
        _("No slip fee on this bill"), default=False, db_default=False, editable=False
    )
    # A stored `Terms`. Once the contract exists only `rewrite` changes it: a trigger undoes any other write.
    terms = models.JSONField(_("Options and own prices"), null=True, editable=False)

    has_cogeneration = models.BooleanField(_("A cogeneration system is installed"), default=False)
    rated_output_kw = models.DecimalField(
        _("Rated output of the largest unit (kW)"), max_digits=9, decimal_places=3, null=True, blank=True
    )
    gas_consumption_m3h = models.DecimalField(
        _("Gas consumption of the largest unit (m³N/h)"), max_digits=8, decimal_places=2, null=True, blank=True
    )
    accepts_curtailment = models.BooleanField(_("Accepts emergency curtailment"), default=False)
    plannable_usage = models.BooleanField(_("Quantities can be set from the system's planned use"), default=False)
    gas_engine = models.BooleanField(_("It is a gas engine"), default=False)
    premises = models.CharField(_("Premises"), max_length=10, choices=Premises.choices, blank=True)
    used_in_living_rooms = models.BooleanField(_("Its power and hot water are used in living rooms"), default=False)
    meter_capacity_m3h = models.DecimalField(
        _("Total meter capacity (m³/h)"), max_digits=8, decimal_places=2, null=True, blank=True
    )
    allows_inspection = models.BooleanField(_("Allows entry for inspection"), default=False)

    objects = ContractQuerySet.as_manager()
    dated_fields = ("subsidy_excluded", "slip_fee_waived", "terms")
    api_path = "contracts"

    class Meta:
        verbose_name = _("Contract")
        constraints = (
            models.UniqueConstraint(fields=["number"], name="contract_number_taken"),
            ExclusionConstraint(
                name="contracts_never_overlap",
                expressions=[
                    (same_id("supply_point"), RangeOperators.OVERLAPS),
                    (days_between("starts_on", "ends_on"), RangeOperators.OVERLAPS),
                ],
                condition=models.Q(voided=False),
            ),
        )
        indexes = (
            # The home page goes through every running contract.
            models.Index(
                fields=["id"], include=["first_month", "ends_on", "supply_point", "voided"], name="contract_dates"
            ),
            models.Index(
                fields=["id"], condition=models.Q(ends_on__isnull=False) | models.Q(voided=True), name="contract_ended"
            ),
            models.Index(fields=["id"], condition=PRICES_END, name="contract_prices_end"),
        )

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("contract", args=[self.pk])

    @property
    def site(self) -> Site:
        return Site(**{name: getattr(self, name) for name in SITE_FIELDS})

    def terms_on(self, day: date) -> Terms:
        """The options and own prices for a reading of that day, which price its whole period. It costs no query."""
        stored = self.terms
        if self.former_values:
            stored = next(span.value for span in self.spans("terms") if day <= span.last_day)
        return Terms.from_json(stored) if stored else NO_TERMS


class ContractYear(models.Model):
    """One term, in billing months. A quantity that it has not agreed is null, or missing from `declared`."""

    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="years")
    first_month = MonthField(_("First month"))
    last_month = MonthField(_("Final month"))
    max_hourly = models.PositiveIntegerField(_("Hourly maximum (m³/h)"), null=True)
    monthly = ArrayField(models.PositiveIntegerField(), size=12, verbose_name=_("Monthly volumes"), null=True)
    take = models.PositiveBigIntegerField(_("Minimum annual take (m³)"), null=True)
    # The quantities that the tariff's file declares, by their names there.
    declared = models.JSONField(_("Other contract quantities"), default=dict, db_default={}, blank=True)

    audit_named_by = ("contract", "first_month")

    class Meta:
        verbose_name = _("Contract year")
        constraints = (
            ExclusionConstraint(
                name="years_never_overlap",
                expressions=[
                    (same_id("contract"), RangeOperators.OVERLAPS),
                    (days_between("first_month", "last_month"), RangeOperators.OVERLAPS),
                ],
            ),
            models.CheckConstraint(
                condition=models.Q(monthly__isnull=True) | models.Q(monthly__len=12), name="twelve_months_or_none"
            ),
        )
        indexes = (
            models.Index(fields=["last_month", "id"], include=["contract"], name="year_in_order_of_end"),
            models.Index(fields=["first_month", "contract"], name="year_by_start"),
        )

    def __str__(self) -> str:
        return f"{self.first_month} – {self.last_month}"

    @property
    def months(self) -> list[Month]:
        return [self.first_month + offset for offset in range(self.last_month - self.first_month + 1)]

    @property
    def quantities(self) -> Quantities | None:
        if self.monthly is None and self.max_hourly is None and self.take is None and not self.declared:
            return None
        return Quantities.of(self.first_month, self.max_hourly, self.monthly, self.take, self.declared)

    def set_quantities(self, quantities: Quantities | None) -> None:
        agreed = quantities.to_json() if quantities else {}
        self.max_hourly, self.monthly, self.take = (agreed.get(name) for name in USUAL)
        self.declared = agreed.get("quantities", {})


class Suspension(models.Model):
    """Days on which the customer has stopped using gas. The meters are still read, and the months billed."""

    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="suspensions")
    starts_on = models.DateField(_("From"))
    ends_on = models.DateField(_("To"), null=True, blank=True, help_text=_("Leave empty until use resumes."))
    reason = models.CharField(_("Reason"), max_length=200)

    audit_named_by = ("contract", "starts_on")

    class Meta:
        verbose_name = _("Suspension")
        constraints = (
            ExclusionConstraint(
                name="suspensions_never_overlap",
                expressions=[
                    (same_id("contract"), RangeOperators.OVERLAPS),
                    (days_between("starts_on", "ends_on"), RangeOperators.OVERLAPS),
                ],
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract} {self.starts_on}"

    def overlaps(self, first: date, last: date) -> bool:
        return self.starts_on <= last and first <= (self.ends_on or first)
