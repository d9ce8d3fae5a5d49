"""The kinds of mistake: which bills each touches, and how its record is put right."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Invoice, Subsidy
from billing.models.invoices import InvoiceQuerySet
from billing.services.prices import check_plausible
from common import formatting
from common.errors import Refusal
from common.text import in_both_languages
from contracts.models import ContractYear
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import refuse_unmet
from corrections.models import Correction
from metering.models import Curtailment, Reading, Reduction, TrueUp
from metering.selectors.periods import curtailable_contracts
from metering.services.estimates import UsageShare, set_usage
from metering.services.readings import correct_reading, readings_resting_on
from tariffs.eligibility import check_quantities
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.text import Text

_UNCHANGED = _("That is the figure already recorded.")


class Mistake(ABC):
    """Its fields are plain JSON, stored as the correction's `details`."""

    kind: ClassVar[str]
    # Whether its bills are replaced even if their amounts stay, because what they print changes.
    always_reissues: ClassVar[bool] = False
    # Whether it can touch a whole month's bills, and so is worked by Celery.
    is_wide: ClassVar[bool] = False

    @abstractmethod
    def bills(self) -> InvoiceQuerySet: ...

    @abstractmethod
    def summary(self) -> Text:
        """From what to what; refuses a correction that would change nothing."""

    @abstractmethod
    def put_right(self) -> None: ...


def _from_to(subject: Any, old: Any, new: Any, **values: Any) -> Text:
    if old == new:
        raise Refusal(_UNCHANGED)
    return Text(*(f"{text}: {old} → {new}" for text in in_both_languages(subject, **values)))


@dataclass
class WrongReading(Mistake):
    reading_id: int
    index: int
    rolled_over: bool = False
    kind = Correction.Kind.READING
    always_reissues = True

    def _reading(self) -> Reading:
        reading = Reading.objects.filter(pk=self.reading_id).first()
        if reading is None:
            raise Refusal(_("This reading has since been withdrawn."))
        return reading

    def bills(self) -> InvoiceQuerySet:
        periods = [each.period_id for each in readings_resting_on(self._reading())]
        return Invoice.objects.bills().filter(period__in=periods)

    def summary(self) -> Text:
        reading = self._reading()
        facts = {"meter": reading.meter.serial, "date": reading.period.ends_on}
        return _from_to(
            _("Meter %(meter)s on %(date)s"), formatting.number(reading.real_index), f"{self.index:,}", **facts
        )

    def put_right(self) -> None:
        correct_reading(reading=self._reading(), index=self.index, rolled_over=self.rolled_over)


@dataclass
class HighEstimate(Mistake):
    """Found by the next real reading, so nobody enters or approves it."""

    reading_ids: list[int]
    kind = Correction.Kind.ESTIMATE
    always_reissues = True

    def _true_ups(self) -> list[TrueUp]:
        waiting = TrueUp.objects.filter(reading__in=self.reading_ids).select_related("reading__period")
        return list(waiting.order_by("reading__period__ends_on"))

    def bills(self) -> InvoiceQuerySet:
        return Invoice.objects.bills().filter(period__in=[each.reading.period_id for each in self._true_ups()])

    def summary(self) -> Text:
        changes = [
            _from_to("%(month)s", f"{each.reading.usage:,} m³", f"{each.usage:,} m³", month=each.reading.period.month)
            for each in self._true_ups()
        ]
        return Text(*(" / ".join(language) for language in zip(*changes, strict=True)))

    def put_right(self) -> None:
        for each in self._true_ups():
            set_usage(reading=each.reading, share=UsageShare(each.usage, each.formula))
            each.delete()


@dataclass
class WrongQuantities(Mistake):
    year_id: int
    quantities: dict[str, Any]
    kind = Correction.Kind.QUANTITIES

    def bills(self) -> InvoiceQuerySet:
        return Invoice.objects.priced_on(ContractYear.objects.get(pk=self.year_id))

    def summary(self) -> Text:
        old, new = ContractYear.objects.get(pk=self.year_id).quantities, Quantities.from_json(self.quantities)
        assert old
        subjects = [
            (_("Hourly maximum (m³/h)"), old.max_hourly, new.max_hourly, {}),
            (_("Minimum annual take (m³)"), old.take, new.take, {}),
            *(("%(month)s", a, b, {"month": m}) for m, a, b in zip(old.months, old.monthly, new.monthly, strict=True)),
        ]
        changes = [_from_to(subject, f"{a:,}", f"{b:,}", **values) for subject, a, b, values in subjects if a != b]
        if not changes:
            raise Refusal(_UNCHANGED)
        return Text(*(" / ".join(language) for language in zip(*changes, strict=True)))

    def put_right(self) -> None:
        year, quantities = ContractYear.objects.get(pk=self.year_id), Quantities.from_json(self.quantities)
        tariff = Catalog().nearest(year.contract.tariff_code, year.first_month.last_day)
        refuse_unmet(check_quantities(tariff, year.contract.plan, quantities))
        year.set_quantities(quantities)
        year.save()


@dataclass
class WrongReduction(Mistake):
    curtailment_id: int
    contract_id: int
    hourly: str
    kind = Correction.Kind.REDUCTION

    def _curtailment(self) -> Curtailment:
        curtailment = Curtailment.objects.filter(pk=self.curtailment_id).first()
        if curtailment is None:
            raise Refusal(_("This curtailment has since been deleted."))
        return curtailment

    def bills(self) -> InvoiceQuerySet:
        event = self._curtailment()
        overlapping = Q(period_start__lte=event.last_day, period_end__gte=event.first_day)
        return Invoice.objects.bills().filter(overlapping, contract=self.contract_id)

    def summary(self) -> Text:
        event = self._curtailment()
        old = event.reductions.filter(contract=self.contract_id).values_list("hourly", flat=True).first() or 0
        subject = _("Average reduction in the curtailment of %(date)s")
        return _from_to(subject, f"{old:,.2f}", f"{Decimal(self.hourly):,.2f}", date=event.first_day)

    def put_right(self) -> None:
        event, hourly = self._curtailment(), Decimal(self.hourly)
        contract = curtailable_contracts(event).filter(pk=self.contract_id).first()
        if contract is None:
            raise Refusal(_("This contract has no curtailment discount on that date."))
        if hourly > contract.max_hourly:
            message = _("The reduction cannot exceed the hourly maximum, %(limit)s.")
            raise Refusal(message % {"limit": formatting.number(contract.max_hourly)}, field="hourly")
        event.reductions.filter(contract=contract).delete()
        if hourly:
            Reduction.objects.create(curtailment=event, contract=contract, hourly=hourly)


@dataclass
class WrongPrices(Mistake):
    """`figures` holds the right tons, thousand yen and yen per ton, by the id of the stored figure."""

    figures: dict[str, list[int | None]]
    kind = Correction.Kind.PRICE
    is_wide = True

    def _stored(self) -> list[FeedstockFigure]:
        return list(FeedstockFigure.objects.filter(pk__in=list(self.figures)).order_by("pk"))

    def bills(self) -> InvoiceQuerySet:
        # A split period prices its first days on the month before its own.
        months = {month + later for figure in self._stored() for month in figure.billing_months for later in (0, 1)}
        return Invoice.objects.bills().filter(month__in=months)

    def summary(self) -> Text:
        def shown(values: Any) -> str:
            return " / ".join(f"{value:,}" for value in values if value is not None)

        changes = [
            _from_to(
                "%(fuel)s %(month)s",
                shown(each.values),
                shown(self.figures[str(each.pk)]),
                fuel=each.fuel.upper(),
                month=each.month,
            )
            for each in self._stored()
        ]
        if not changes:
            raise Refusal(_UNCHANGED)
        return Text(*("; ".join(language) for language in zip(*changes, strict=True)))

    def put_right(self) -> None:
        for figure in self._stored():
            figure.tons, figure.thousand_yen, figure.yen_per_ton = self.figures[str(figure.pk)]
            check_plausible(figure)
            figure.save()


@dataclass
class WrongSubsidy(Mistake):
    month: str
    yen_per_m3: str
    kind = Correction.Kind.SUBSIDY
    is_wide = True

    def bills(self) -> InvoiceQuerySet:
        return Invoice.objects.bills().filter(month=Month.parse(self.month))

    def summary(self) -> Text:
        month = Month.parse(self.month)
        old = Subsidy.objects.filter(month=month).values_list("yen_per_m3", flat=True).first() or 0
        return _from_to(_("Subsidy for %(month)s"), f"{old:.2f}", f"{Decimal(self.yen_per_m3):.2f}", month=month)

    def put_right(self) -> None:
        Subsidy.objects.filter(month=Month.parse(self.month)).delete()
        if rate := Decimal(self.yen_per_m3):
            Subsidy.objects.create(month=Month.parse(self.month), yen_per_m3=rate)


@dataclass
class Reissue(Mistake):
    """For a name, an address or a tariff version that has already been put right."""

    invoice_id: int
    kind = Correction.Kind.REISSUE
    always_reissues = True

    def bills(self) -> InvoiceQuerySet:
        return Invoice.objects.bills().filter(pk=self.invoice_id)

    def summary(self) -> Text:
        return in_both_languages(_("Invoice %(number)s"), number=Invoice.objects.get(pk=self.invoice_id).reference)

    def put_right(self) -> None:
        """The records are right already."""


def mistake_of(correction: Correction) -> Mistake:
    kinds: dict[str, Any] = {each.kind: each for each in Mistake.__subclasses__()}
    return kinds[correction.kind](**correction.details)
