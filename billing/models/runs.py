from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.amounts import Amounts
from common import formatting
from common.fields import MonthField, VolumeField
from contracts.models import Contract, Customer, TariffVersion
from metering.models import Period


class BillRun(models.Model):
    """The billing of a month, or of one reading group in it.

    An approver issues a round. Running again starts a new one, and so does setting a draft aside, taking it back
    or confirming its usage.
    """

    class State(models.TextChoices):
        DRAFTING = "drafting", _("Calculating")
        REVIEW = "review", _("In review")
        ISSUING = "issuing", _("Issuing")
        DONE = "done", _("Complete")

    month = MonthField(_("Month"))
    reading_group = models.CharField(_("Reading group"), max_length=20, blank=True)
    state = models.CharField(_("State"), max_length=10, choices=State.choices, default=State.REVIEW)
    round = models.PositiveIntegerField(_("Round"), default=0)
    actor = models.CharField(_("Who"), max_length=60)
    issue_date = models.DateField(_("Issue date"), null=True)

    class Meta:
        verbose_name = _("Bill run")
        constraints = (models.UniqueConstraint(fields=["month", "reading_group"], name="one_run_a_group"),)

    def __str__(self) -> str:
        return f"{formatting.month(self.month)} {self.reading_group}".strip()

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def is_working(self) -> bool:
        return self.state in (self.State.DRAFTING, self.State.ISSUING)


class Chunk(models.Model):
    """A range of contract ids that one task drafts or issues in one transaction."""

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="chunks")
    first_contract_id = models.BigIntegerField()
    last_contract_id = models.BigIntegerField()
    done = models.BooleanField(default=False)
    error = models.TextField(blank=True)

    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.first_contract_id}–{self.last_contract_id}"


class Draft(Amounts):
    """A computed bill that is not yet an invoice. It can always be computed again, so it is not audited."""

    class Flag(models.TextChoices):
        NO_USAGE = "no_usage", _("No usage")
        FAR_FROM_PLAN = "far_from_plan", _("Usage far from plan")
        FAR_FROM_BEFORE = "far_from_before", _("Usage far from before")
        ODD_LENGTH = "odd_length", _("Short or long period")
        CURTAILED = "curtailed", _("Curtailment discount")
        INTERRUPTED = "interrupted", _("Days without supply")
        NOT_RESTARTED = "not_restarted", _("No restart of supply recorded")
        NO_CHARGE = "no_charge", _("No charge, so no invoice")
        TAX_RATE = "tax_rate", _("Not the statutory tax rate")
        BEYOND_METER = "beyond_meter", _("More than the meter can pass")
        MANY_TIMES = "many_times", _("Many times the planned or usual usage")
        STEP_BACK = "step_back", _("A step back counted as a rollover")
        ROLLED_OVER = "rolled_over", _("The dial rolled over")
        FIRST_BILL = "first_bill", _("First bill")
        AFTER_EXCHANGE = "after_exchange", _("First bill after a meter exchange")
        PLAN_UNFIT = "plan_unfit", _("Usage long unfit for the rate plan")
        LOOKS_SWAPPED = "looks_swapped", _("Usage looks swapped with another site's")
        TERM_ENDING = "term_ending", _("Meter near the end of its term")
        NEW_FACTORS = "new_factors", _("A meter counts differently from the last bill")
        OVERDRAWN = "overdrawn", _("A sub-meter counted more than its main meter")

    HOLDING_FLAGS = frozenset({Flag.BEYOND_METER, Flag.MANY_TIMES, Flag.STEP_BACK, Flag.OVERDRAWN})

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="drafts", db_index=False)
    # Issuing checks these references; checking them for the draft too would double that cost.
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+", db_constraint=False, db_index=False)
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+", db_constraint=False, db_index=False)
    period = models.ForeignKey(Period, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    tariff_version = models.ForeignKey(
        TariffVersion, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False
    )
    pending_charge_ids = ArrayField(models.BigIntegerField())
    flags = ArrayField(models.CharField(max_length=20, choices=Flag.choices))
    set_aside = models.BooleanField(default=False)
    # Never issued until its usage is confirmed. `readings_key` is kept wherever a holding flag is raised.
    held = models.BooleanField(default=False, db_default=False)
    readings_key = models.TextField(default="", db_default="")
    # Only where the usage is far from it.
    expected_usage = VolumeField(null=True)
    swapped_with = models.ForeignKey(
        Contract, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )

    audit_exempt = True

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "contract", "period"], name="one_draft_a_period"),)

    def __str__(self) -> str:
        return f"{self.contract_id} {self.month}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.pk])

    @property
    def flag_labels(self) -> list[str]:
        return [str(self.Flag(flag).label) for flag in self.flags]


class DraftChoice(models.Model):
    """A draft was set aside or taken back. It outlives the draft, and puts the choice in the audit trail."""

    class Action(models.TextChoices):
        SET_ASIDE = "set_aside", _("Set aside")
        TAKEN_BACK = "taken_back", _("Included again")

    run = models.ForeignKey(BillRun, models.CASCADE, verbose_name=_("Bill run"), related_name="draft_choices")
    action = models.CharField(_("Draft"), max_length=10, choices=Action.choices)
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="+")
    period_end = models.DateField(_("Reading date"), null=True)
    total = models.BigIntegerField(_("Amount"))

    class Meta:
        verbose_name = _("Choice of drafts")

    def __str__(self) -> str:
        return self.get_action_display()


class UsageConfirmation(models.Model):
    """Someone vouched for the usage of a held draft. It outlives the draft, and holds only for the same readings."""

    run = models.ForeignKey(BillRun, models.CASCADE, verbose_name=_("Bill run"), related_name="confirmations")
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="+")
    period_end = models.DateField(_("Reading date"), null=True)
    usage = VolumeField(_("Usage (m³)"), null=True)
    reason = models.CharField(_("Reason"), max_length=200)
    actor = models.CharField(_("Who"), max_length=60)
    readings_key = models.TextField()

    audit_omitted = ("readings_key",)
    audit_named_by = ("contract",)

    class Meta:
        verbose_name = _("Confirmation of usage")

    def __str__(self) -> str:
        return self.reason


class Hold(models.Model):
    """A contract that the run could not bill: why (in both languages), and the page on which to mend it."""

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="holds", db_index=False)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    reason = models.JSONField()
    mend_url = models.CharField(max_length=200)

    audit_exempt = True

    class Meta:
        indexes = (models.Index(fields=["run", "contract"], name="hold_by_run"),)

    def __str__(self) -> str:
        return str(self.reason[1])


class Revision(models.Model):
    """Counts the changes to a contract's billing inputs; row `SHARED` counts those of prices, tariffs and the utility.

    Triggers do the counting (see the migrations), and refuse an invoice computed from an older revision.
    """

    SHARED = 0

    contract_id = models.BigIntegerField(primary_key=True)
    number = models.BigIntegerField()

    audit_exempt = True

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.number}"
