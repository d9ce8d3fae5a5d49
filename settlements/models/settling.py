from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.fields import MonthField
from contracts.models import ContractYear
from tariffs.settlement import HOURLY, PEAK


class Settlement(models.Model):
    """What a contract year owes beyond what it has been billed, from proposal to decision.

    `billed` and `forgiven` hold yen by kind of settlement. Their sums over a year are all that later proposals need.
    """

    class Stage(models.TextChoices):
        EXCESS = "excess", _("Excess during the year")
        ANNUAL = "annual", _("End of the year")
        CHANGE = "change", _("Mid-term change")
        TERMINATION = "termination", _("Termination")

    class State(models.TextChoices):
        HELD = "held", _("Held")
        PROPOSED = "proposed", _("Awaiting approval")
        ISSUED = "issued", _("Issued")
        WAIVED = "waived", _("Waived")
        # New facts removed it. It keeps the figures that were last proposed.
        LAPSED = "lapsed", _("No longer due")

    OPEN = (State.HELD, State.PROPOSED)
    DECIDED = (State.ISSUED, State.WAIVED)

    year = models.ForeignKey(ContractYear, models.PROTECT, verbose_name=_("Contract year"), related_name="settlements")
    stage = models.CharField(_("Occasion"), max_length=12, choices=Stage.choices)
    month = MonthField(_("Month"))
    state = models.CharField(_("State"), max_length=10, choices=State.choices)
    statement = models.JSONField()
    proposed = models.BigIntegerField(_("Proposed"), null=True)
    amount = models.BigIntegerField(_("Amount"), null=True)
    billed = models.JSONField(_("Billed"), default=dict)
    forgiven = models.JSONField(_("Lowered by"), default=dict)
    reason = models.TextField(_("Reason"), blank=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Decided by"), null=True, related_name="+"
    )
    invoice = models.OneToOneField(
        Invoice, models.PROTECT, verbose_name=_("Invoice"), null=True, related_name="settlement"
    )
    credit_note = models.OneToOneField(
        Invoice, models.PROTECT, verbose_name=_("Credit note"), null=True, related_name="refunded_settlement"
    )

    audit_omitted = ("statement",)
    audit_named_by = ("year__contract", "month")
    audit_in_yen = ("proposed", "billed", "forgiven")

    class Meta:
        verbose_name = _("Settlement")
        constraints = (
            models.UniqueConstraint(
                fields=["year"], condition=models.Q(state__in=["held", "proposed"]), name="one_open_settlement_a_year"
            ),
        )
        indexes = (models.Index(fields=["state", "id"], name="settlement_by_state"),)

    def __str__(self) -> str:
        return f"{self.year.contract} {self.month}"

    def get_absolute_url(self) -> str:
        return reverse("settlement", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN


class ClosedYear(models.Model):
    """A year that can owe nothing more, so the daily job passes it by until it has a `ChangedYear`."""

    year = models.OneToOneField(ContractYear, models.CASCADE, primary_key=True, related_name="closed")

    audit_exempt = True

    def __str__(self) -> str:
        return str(self.year)


class ChangedYear(models.Model):
    """A fact that this year's settlement rests on has changed. Triggers add the rows, and assessing the year ends them.

    Rows are only ever added, so whoever changes a fact waits for nobody. See `settlements.models.guards`.
    """

    year = models.ForeignKey(ContractYear, models.CASCADE, related_name="+", db_constraint=False)

    audit_exempt = True

    def __str__(self) -> str:
        return str(self.year_id)


class Undertaking(models.Model):
    """The customer's promise to raise next year's contract to this year's actual, instead of paying an excess."""

    class Kind(models.TextChoices):
        HOURLY_MAXIMUM = HOURLY, _("Hourly maximum (m³/h)")
        PEAK_VOLUME = PEAK, _("Peak volume (m³)")

    year = models.ForeignKey(ContractYear, models.PROTECT, verbose_name=_("Contract year"), related_name="undertakings")
    # Or the kind of a declared quantity's excess.
    kind = models.CharField(_("Quantity to raise"), max_length=60, choices=Kind.choices)
    recorded_on = models.DateField(_("Recorded on"))
    note = models.CharField(_("Who undertook it, and how"), max_length=200)

    audit_named_by = ("year__contract", "kind")

    class Meta:
        verbose_name = _("Undertaking")
        constraints = (models.UniqueConstraint(fields=["year", "kind"], name="one_undertaking_a_kind"),)

    def __str__(self) -> str:
        return f"{self.year} {self.kind}"


class Forecast(models.Model):
    """The latest outlook of a running year, kept so that the portfolio can be ranked."""

    year = models.OneToOneField(ContractYear, models.CASCADE, primary_key=True, related_name="forecast")
    # The greater of the amounts at the year's pace and at the recent one.
    at_risk = models.BigIntegerField(null=True)
    made_on = models.DateField()
    outlook = models.JSONField()

    audit_exempt = True

    class Meta:
        indexes = (
            # With `made_on`, the portfolio's totals need not read the outlooks.
            models.Index(
                models.F("at_risk").desc(nulls_last=True), "year", include=["made_on"], name="forecast_ranking"
            ),
        )

    def __str__(self) -> str:
        return str(self.year)

    def get_absolute_url(self) -> str:
        return reverse("forecast", args=[self.pk])
