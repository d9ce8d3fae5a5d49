from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, ContractYear, Customer


class Cause(models.TextChoices):
    CUSTOMER = "customer", _("The customer's choice or breach")
    UNAVOIDABLE = "unavoidable", _("An unavoidable cause")
    UTILITY = "utility", _("The utility's breach")
    INSOLVENCY = "insolvency", _("Insolvency without a breach")
    BREACH = "breach", _("The utility terminates for a breach")
    UTILITY_PROPOSAL = "utility_proposal", _("The utility's own proposal")
    CHANGE_OF_LAW = "change_of_law", _("A change of law or of the wheeling terms")
    EXPIRY = "expiry", _("The term ends and is not renewed")


class Renewal(models.Model):
    """How a year after the first came about, with a copy of what its notice prints."""

    year = models.OneToOneField(ContractYear, models.CASCADE, verbose_name=_("Contract year"), related_name="renewal")
    renewed_on = models.DateField(_("Renewed on"))
    automatic = models.BooleanField(_("Automatic"))
    reason_below_floor = models.CharField(_("Reason for staying below the floor"), max_length=200, blank=True)
    parties = models.JSONField()

    audit_omitted = ("parties",)
    audit_named_by = ("year__contract", "year__first_month")

    class Meta:
        verbose_name = _("Renewal")

    def __str__(self) -> str:
        return str(self.year)


class Change(models.Model):
    """New quantities agreed in mid-term. `year` is the one cut short; a new year of twelve months follows it."""

    year = models.OneToOneField(ContractYear, models.PROTECT, verbose_name=_("Contract year"), related_name="change")
    cause = models.CharField(_("Ground"), max_length=20, choices=Cause.choices)
    reason = models.CharField(_("Reason"), max_length=200)
    extends_term = models.BooleanField(
        _("The term is extended to the end of the new year"),
        default=False,
        db_default=False,
        help_text=_("Otherwise the customer may still leave without a fee on the day first agreed."),
    )

    audit_named_by = ("year__contract", "year__first_month")

    class Meta:
        verbose_name = _("Mid-term change")

    def __str__(self) -> str:
        return str(self.year)


class Succession(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="successions")
    predecessor = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Former customer"), related_name="+")
    successor = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("New customer"), related_name="+")
    effective_on = models.DateField(_("Effective date"))
    reason = models.CharField(_("Reason"), max_length=200)

    audit_named_by = ("contract",)

    class Meta:
        verbose_name = _("Succession")

    def __str__(self) -> str:
        return f"{self.predecessor} → {self.successor}"


class Termination(models.Model):
    """Why a contract ended and what followed. Its last day is the contract's `ends_on`."""

    class Afterwards(models.TextChoices):
        NOTHING = "nothing", _("Gas use ends")
        OTHER_RETAILER = "other_retailer", _("Another retailer, on the same pipelines")
        NEW_CONTRACT = "new_contract", _("A new contract with us, or the general tariff")

    contract = models.OneToOneField(Contract, models.PROTECT, verbose_name=_("Contract"), related_name="termination")
    cause = models.CharField(_("Ground"), max_length=20, choices=Cause.choices)
    reason = models.CharField(_("Reason"), max_length=200)
    temporary = models.BooleanField(_("Gas is unused only while equipment or buildings are changed"), default=False)
    notified_on = models.DateField(_("Notice received on"), null=True, blank=True)
    notified_by_retailer = models.BooleanField(
        _("The new retailer gave the notice, through the pipeline operator"), default=False
    )
    afterwards = models.CharField(_("Afterwards"), max_length=15, choices=Afterwards.choices)
    successor = models.OneToOneField(
        Contract, models.RESTRICT, verbose_name=_("New contract"), null=True, related_name="preceding_termination"
    )
    mains_share = models.PositiveBigIntegerField(
        _("The utility's share of new mains (yen, before tax)"),
        null=True,
        blank=True,
        help_text=_("Charged if gas use ends less than a year after the work."),
    )
    mains_completed_on = models.DateField(_("Mains completed on"), null=True, blank=True)
    ineligible_since = models.DateField(
        _("Conditions not met since"),
        null=True,
        blank=True,
        help_text=_("From this day on, the difference from the general tariff is charged."),
    )
    # The later years that it dropped, kept so that withdrawing it can bring them back.
    dropped = models.JSONField(default=dict)

    audit_omitted = ("dropped",)
    audit_named_by = ("contract",)
    audit_in_yen = ("mains_share",)

    class Meta:
        verbose_name = _("Termination")

    def __str__(self) -> str:
        return str(self.contract)
