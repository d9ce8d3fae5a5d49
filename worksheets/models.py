from datetime import date
from decimal import Decimal
from typing import Any

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import JSONObject
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from common.text import search_key
from contracts.models import Contract, Customer, Dossier, SupplyPoint
from settlements.models import PaperFile


class Stage(models.TextChoices):
    """A state, with the open negotiations divided by whether they have a saved version.

    One that was won is undone while its contract is deleted or void.
    """

    BEGUN = "begun", _("No figures yet")
    PRICED = "priced", _("Figures saved")
    WON = "won", _("Won")
    LOST = "lost", _("Lost")
    UNDONE = "undone", _("Contract cancelled")


class WorksheetQuerySet(models.QuerySet["Worksheet"]):
    def with_figures(self) -> Any:
        """Adds `stage`, and `number`, `saved_on`, `volume` and `total` of the accepted version or else the latest."""
        year_of_gas = "(SELECT sum(m::bigint) FROM jsonb_array_elements_text(%(expressions)s -> 'monthly') m)::bigint"
        counted = (
            Proposal.objects.filter(worksheet=models.OuterRef("pk"))
            .filter(models.Q(worksheet__accepted=None) | models.Q(worksheet__accepted=models.F("pk")))
            .annotate(volume=models.Func("figures", template=year_of_gas, output_field=models.BigIntegerField()))
            .order_by("-number")
        )
        figures = {
            name: models.Subquery(counted.values(name)[:1]) for name in ("number", "saved_on", "volume", "total")
        }
        stage = models.Case(
            models.When(state="open", number=None, then=models.Value(Stage.BEGUN.value)),
            models.When(state="open", then=models.Value(Stage.PRICED.value)),
            models.When(state="won", agreed_contract=None, then=models.Value(Stage.UNDONE.value)),
            models.When(state="won", agreed_contract__voided=True, then=models.Value(Stage.UNDONE.value)),
            default="state",
        )
        return self.annotate(**figures).annotate(stage=stage).select_related("owner")

    def to_resume(self, lost_since: date) -> models.Subquery:
        """For a query of contracts: its open negotiation, or else one that was lost since that day."""
        unwon = self.filter(models.Q(state="open") | models.Q(lost_on__gte=lost_since), contract=models.OuterRef("pk"))
        first = unwon.order_by(models.F("lost_on").desc(nulls_first=True), "-pk")
        return models.Subquery(first.values(found=JSONObject(id="pk", state="state"))[:1])

    def with_customer(self, customer: Customer) -> "WorksheetQuerySet":
        """Those whose `known_customer` it is."""
        for_a_new_site = models.Q(customer=customer) | models.Q(customer__merged_into=customer)
        at_their_site = models.Q(contract=None, supply_point__customer=customer) | models.Q(contract__customer=customer)
        return self.filter(at_their_site | for_a_new_site)

    def matching(self, query: str) -> "WorksheetQuerySet":
        """By part of the name or address, or of the customer's name, kana or number."""
        key = search_key(query)
        return self.filter(
            models.Q(search_text__contains=key)
            | models.Q(supply_point__customer__search_text__contains=key)
            | models.Q(customer__search_text__contains=key)
        )


class Worksheet(models.Model):
    """One negotiation. It has a supply point unless it is for a prospect, and a contract if it is for a renewal.

    It may have no saved version yet. It is won by accepting one.
    """

    class State(models.TextChoices):
        OPEN = "open", _("In negotiation")
        WON = "won", _("Won")
        LOST = "lost", _("Lost")

    name = models.CharField(_("Customer or prospect"), max_length=100)
    address = models.CharField(_("Site address"), max_length=100, blank=True, default="", db_default="")
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Salesperson"), null=True, blank=True, related_name="+"
    )
    state = models.CharField(_("State"), max_length=4, choices=State.choices, default=State.OPEN, db_default=State.OPEN)
    lost_on = models.DateField(_("Lost on"), null=True)
    lost_reason = models.CharField(_("Reason"), max_length=200, blank=True, default="", db_default="")
    # Only for a new site of an existing customer. Read `known_customer`.
    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), null=True, related_name="+")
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
    # As `Proposal.basis`, on the day of acceptance: the tariff may have been revised since the version was saved.
    accepted_basis = models.JSONField(null=True, editable=False)
    agreed_contract = models.ForeignKey(
        Contract, models.SET_NULL, verbose_name=_("Contract"), null=True, related_name="agreeing_worksheets"
    )
    search_text = models.TextField(editable=False, default="", db_default="")

    objects = WorksheetQuerySet.as_manager()
    audit_omitted = ("search_text", "accepted_basis")

    class Meta:
        verbose_name = _("Worksheet")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(state="open", accepted=None, lost_on=None)
                | models.Q(state="won", accepted__isnull=False, lost_on=None)
                | models.Q(state="lost", accepted=None, lost_on__isnull=False),
                name="state_fits_the_outcome",
            ),
        )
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

    def save(self, *arguments: Any, **options: Any) -> None:
        self.search_text = f"{search_key(self.name)} {search_key(self.address)}"
        super().save(*arguments, **options)

    def get_absolute_url(self) -> str:
        return reverse("worksheet", args=[self.pk])

    def dossiers_shown(self) -> models.QuerySet[Dossier]:
        """Its own, and those of its customer."""
        own = Dossier.objects.filter(pk__in=self.dossier_links.values("dossier"))
        return own | Dossier.objects.of(self.known_customer) if self.known_customer else own

    @property
    def known_customer(self) -> Customer | None:
        """Whom it is with today, after any succession or merge, but not after a move. None for a prospect."""
        if self.contract:
            return self.contract.customer
        if self.supply_point:
            return self.supply_point.customer
        return self.customer.survivor if self.customer else None

    @property
    def standing_contract(self) -> Contract | None:
        """Today's contract, unless a correction has made it void."""
        return None if self.contract is None or self.contract.voided else self.contract

    @property
    def running_contract(self) -> Contract | None:
        """The one that accepting would renew or replace. Without it, accepting opens a new contract."""
        contract = self.standing_contract
        return contract if contract and contract.ends_on is None else None

    @property
    def is_undone(self) -> bool:
        return self.accepted_id is not None and (self.agreed_contract is None or self.agreed_contract.voided)

    @property
    def leading_version(self) -> "Proposal | None":
        return self.accepted or self.proposals.order_by("number").last()

    @property
    def site_address(self) -> str:
        return self.supply_point.address if self.supply_point else self.address


class WorksheetDossier(models.Model):
    """What was noted in a negotiation. After a succession it has a second, since the first is the predecessor's."""

    worksheet = models.ForeignKey(Worksheet, models.PROTECT, related_name="dossier_links")
    dossier = models.OneToOneField(Dossier, models.CASCADE, related_name="+")

    audit_exempt = True

    def __str__(self) -> str:
        return str(self.dossier)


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
    # Only an approver's act makes a version with prices of its own, so whatever is here may be printed.
    prices = models.JSONField(_("Own prices"), default=dict, db_default={})
    # The design of the proposal when this was saved. A paper that was handed over keeps its looks.
    layout = models.PositiveSmallIntegerField(default=2, db_default=1)

    audit_only = ("worksheet", "number", "total", "note", "prices")
    audit_named_by = ("worksheet", "number")

    class Meta:
        verbose_name = _("Proposal")
        constraints = (models.UniqueConstraint(fields=["worksheet", "number"], name="one_proposal_a_number"),)
        triggers = (pgtrigger.Protect(name="versions_stay", operation=pgtrigger.Update | pgtrigger.Delete),)

    def __str__(self) -> str:
        return f"{self.worksheet} {self.number}"

    def get_absolute_url(self) -> str:
        return f"{self.worksheet.get_absolute_url()}?version={self.number}"

    @property
    def own_prices(self) -> dict[str, Decimal]:
        return {name: Decimal(price) for name, price in self.prices.items()}


def _figure(label: StrOrPromise, places: int = 2, digits: int = 12, **options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(label, max_digits=digits, decimal_places=places, null=True, blank=True, **options)


def _whole(label: StrOrPromise, **options: Any) -> "models.PositiveBigIntegerField[Any, Any]":
    return models.PositiveBigIntegerField(label, null=True, blank=True, **options)


class Comparison(models.Model):
    """What a negotiation's customer pays now, and what its proposal says besides the figures. Prices include tax."""

    class Kind(models.TextChoices):
        COMPETITOR = "competitor", _("Another retailer's prices")
        FUEL = "fuel", _("Oil or LPG")
        COGENERATION = "cogeneration", _("Bought power and a boiler, against cogeneration")

    class Burns(models.TextChoices):
        HEAVY_OIL = "heavy_oil", _("Heavy oil A (L)")
        KEROSENE = "kerosene", _("Kerosene (L)")
        LPG = "lpg", _("LPG (kg)")
        GAS = "gas", _("City gas (m³)")

    worksheet = models.OneToOneField(Worksheet, models.PROTECT, verbose_name=_("Worksheet"), related_name="+")
    kind = models.CharField(_("Compared with"), max_length=12, choices=Kind.choices, blank=True)
    changed_on = models.DateField()

    unit_price = _figure(
        _("Their unit price (yen/m³)"), 4, help_text=_("After their adjustment, at the worksheet's feedstock prices.")
    )
    fixed_charge = _figure(_("Their fixed charges (yen a month)"))
    flow_rate = _figure(_("Their flow charge (yen a month per m³/h)"))
    hourly = _whole(_("Their hourly maximum (m³/h)"))

    fuel = models.CharField(_("Fuel burnt now"), max_length=10, choices=Burns.choices, blank=True)
    fuel_amount = _whole(_("Fuel used in a year (L or kg)"), help_text=_("1 kL is 1,000 L."))
    fuel_price = _figure(_("Price of that fuel (yen per L, kg or m³)"))
    heating_value = _figure(
        _("Its lower heating value (MJ per L or kg)"), help_text=_("Leave it empty for the usual figure.")
    )
    old_efficiency = _figure(_("Efficiency of today's boiler (%)"), 1)
    new_efficiency = _figure(_("Efficiency on gas (%)"), 1)
    upkeep = _whole(_("Upkeep that ends (yen a year)"), help_text=_("Such as tank inspections and soot cleaning."))

    output_kw = _figure(_("Power generated (kW)"), 1)
    hours = _whole(_("Running hours a year"))
    electrical_efficiency = _figure(_("Electrical efficiency (%)"), 1)
    heat_efficiency = _figure(_("Heat recovery efficiency (%)"), 1)
    heat_used = _figure(_("Share of that heat which is used (%)"), 1)
    power_price = _figure(_("Price of bought power (yen/kWh)"))
    demand_charge = _figure(_("Demand charge avoided (yen a month per kW)"))
    maintenance = _figure(_("Maintenance (yen/kWh)"))
    standby = _whole(_("Standby power (yen a year)"))

    other_gas = _whole(_("Other city gas that stays in use (m³ a year)"))
    other_gas_price = _figure(_("What that gas costs now (yen/m³)"), help_text=_("With its basic charges."))
    investment = _whole(_("Investment (yen)"))
    grant = _whole(_("Grant (yen)"))
    gas_heating_value = _figure(_("Lower heating value (MJ/m³)"), 4)
    gas_co2 = _figure(_("CO₂ of your gas (t per 1,000 m³)"), 3)
    power_co2 = _figure(_("CO₂ of bought power (t per 1,000 kWh)"), 3)

    message = models.TextField(_("Message to the customer"), max_length=400, blank=True)
    valid_until = models.DateField(
        _("Valid until"), null=True, blank=True, help_text=_("Left empty, it is 30 days from the proposal's date.")
    )
    alternatives = ArrayField(
        models.PositiveIntegerField(), verbose_name=_("Versions to show side by side"), default=list, blank=True
    )
    sites = ArrayField(models.BigIntegerField(), verbose_name=_("Other sites to add up"), default=list, blank=True)

    audit_omitted = ("changed_on",)
    audit_named_by = ("worksheet",)
    audit_in_yen = ("upkeep", "standby", "investment", "grant")

    class Meta:
        verbose_name = _("Comparison with today's costs")

    def __str__(self) -> str:
        return str(self.worksheet)

    def get_absolute_url(self) -> str:
        return reverse("worksheet-savings", args=[self.worksheet_id])


class PrintedPaper(models.Model):
    """A paper as it was downloaded. One is kept for each wording, since any of them may have been handed over."""

    proposal = models.ForeignKey(Proposal, models.PROTECT, verbose_name=_("Proposal"), related_name="papers")
    name = models.CharField(_("File"), max_length=60)
    fingerprint = models.CharField(max_length=64)
    content = models.BinaryField()
    printed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Who"), related_name="+")
    printed_on = models.DateField(_("First printed on"))

    audit_only = ("proposal", "name")
    audit_named_by = ("name",)

    class Meta:
        verbose_name = _("Printed paper")
        constraints = (models.UniqueConstraint(fields=["proposal", "fingerprint"], name="one_paper_a_wording"),)
        triggers = (pgtrigger.Protect(name="papers_stay", operation=pgtrigger.Update | pgtrigger.Delete),)

    def __str__(self) -> str:
        return self.name


class NegotiationFile(models.Model):
    """Where a negotiation's deliveries and consents are kept. Once it is won, that is its contract's file."""

    worksheet = models.OneToOneField(Worksheet, models.CASCADE, related_name="+")
    file = models.ForeignKey(PaperFile, models.PROTECT, related_name="+")

    audit_exempt = True

    def __str__(self) -> str:
        return str(self.worksheet)
