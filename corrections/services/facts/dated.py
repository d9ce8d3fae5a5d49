"""Dated fields that were wrong: all along, or for the readings between two days. See `common.dated`."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.selectors.answers import bills_resting_on
from billing.selectors.slip_fees import FEE
from common.dated import Dated, Span, overwritten
from common.errors import Refusal
from common.ui.forms import DayField, IntegerField
from contracts.models import Contract, Customer, PaymentMethod, SupplyPoint, Use, Utility
from corrections.services.facts.base import BillFact, Fact, Work
from corrections.services.facts.fields import fields_of, tick
from corrections.services.facts.recount import Recount, contracts_at
from metering.domain import Factors
from metering.forms.meters import PressureField, multiplier_field
from metering.models import LoadDay, Meter, Period
from metering.services.load_maxima import derive_for_periods

FIRST, LAST = "wrong_from", "wrong_until"


class YesOrNo(forms.Field):
    """Unlike a tick, it can be left unanswered."""

    def __init__(self, **options: Any) -> None:
        choices = [("", "—"), ("True", _("Yes")), ("False", _("No"))]
        super().__init__(widget=forms.Select(choices=choices), **options)

    def to_python(self, value: Any) -> bool | None:
        if value in (None, ""):
            return None
        if str(value) not in ("True", "False"):
            raise forms.ValidationError(_("Give true or false."))
        return str(value) == "True"


class DatedFact(Fact):
    model: ClassVar[type[Dated]]
    names: ClassVar[tuple[str, ...]]
    # Values that a correction leaves on the days that had them.
    spared: ClassVar[tuple[Any, ...]] = ()

    @cached_property
    def subject(self) -> Any:
        return self.load(self.model._default_manager.all())

    def name(self) -> str:
        return f"{self.model._meta.verbose_name} {self.subject}"

    def input_for(self, name: str) -> forms.Field:
        field = fields_of(self.subject, name)[name]
        return YesOrNo(label=field.label) if isinstance(field, forms.BooleanField) else field

    def make_fields(self) -> dict[str, forms.Field]:
        fields = {name: self.input_for(name) for name in self.names}
        for name, field in fields.items():
            field.required, field.initial = not self.subject.column(name).null, getattr(self.subject, name)
            if len(self.subject.spans(name)) > 1 or field.initial in self.spared:
                # No one value is on record, so today's too can be given as the right one for earlier days.
                field.initial = None
                field.help_text = _("On record: %(values)s") % {"values": self.subject.history_in_words(name)}
        whole = _("Leave both days empty if it was wrong all along.")
        return fields | {
            FIRST: DayField(label=_("Only for readings from"), required=False, help_text=whole),
            LAST: DayField(label=_("Only for readings until"), required=False),
        }

    def right_spans(self, record: Dated) -> dict[str, list[Span]]:
        first, last = self.values.get(FIRST), self.values.get(LAST)
        return {
            name: overwritten(record.spans(name), self.values[name], first, last, sparing=self.spared)
            for name in self.names
            if name in self.values
        }

    def differences(self) -> list[str]:
        record = self.subject
        return [
            f"{record.column(name).verbose_name} {record.history_in_words(name)} → {record.in_words(name, spans)}"
            for name, spans in self.right_spans(record).items()
        ]

    def bills(self) -> Q:
        days = (self.values.get(FIRST) or date.min, self.values.get(LAST) or date.max)
        return bills_resting_on(self.subject) & Q(period_end__range=days)

    def put_right(self, work: Work) -> None:
        first, last = self.values.get(FIRST), self.values.get(LAST)
        if first and last and last < first:
            raise Refusal(_("The last day cannot be before the first."), field=LAST)
        record = self.load(self.model._default_manager.select_for_update(no_key=True))
        spans = self.right_spans(record)
        if not spans:
            raise Refusal(_("Give the right value for those days as well."))
        record.rewrite(spans)
        self.follow_up(record, work)

    def follow_up(self, record: Any, work: Work) -> None:
        """Check the record as it now is, and mend what was derived from it."""


class SubsidyExclusion(DatedFact):
    path, label, place = "contracts", _("Exclusion from subsidies"), 70
    model, names = Contract, ("subsidy_excluded",)

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.pk))]

    def contract_ids(self) -> Iterable[int]:
        return [self.subject.pk]


class PaymentTerms(DatedFact):
    path, label, place = "customers", _("Payment method and slip fee"), 72
    model, names = Customer, ("payment_method", "slip_fee_exempt")
    # Direct debit starts and stops with a mandate.
    spared = (PaymentMethod.DEBIT,)

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.customer_id))]

    def input_for(self, name: str) -> forms.Field:
        if name != "payment_method":
            return super().input_for(name)
        choices = [choice for choice in PaymentMethod.choices if choice[0] not in self.spared]
        return forms.ChoiceField(label=_("Payment method"), choices=[("", "—"), *choices])


class SlipFeeTerms(DatedFact):
    path, label, order, is_shared = "utility", _("Slip fee"), 10, True
    model, names = Utility, ("slip_fee", "slip_fee_from")


class ReadingDay(DatedFact):
    """Bills go by the days of their readings. This is about the days on which months and years are taken to end.

    The site's use, which only the returns go by, is put right with it.
    """

    path, label, order, place = "supply-points", _("Regular reading day, and use of the gas"), 20, 74
    model, names = SupplyPoint, ("reading_day", "use")

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.supply_point_id))]

    def input_for(self, name: str) -> forms.Field:
        if name == "use":
            return forms.ChoiceField(label=_("Use of the gas"), choices=[("", "—"), *Use.choices])
        return IntegerField(label=_("Regular reading day"), min_value=1, max_value=31)

    def make_fields(self) -> dict[str, forms.Field]:
        fields = super().make_fields()
        fields["use"].required = False
        return fields

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.subject.pk)

    def follow_up(self, record: SupplyPoint, work: Work) -> None:
        if "reading_day" not in self.values:
            return
        # The next period is marked as moving only if the day changes after the latest reading.
        latest = record.periods.order_by("ends_on").last()
        record.reading_day_changed = bool(latest and record.as_on(latest.ends_on).reading_day != record.reading_day)
        record.save(update_fields=["reading_day_changed"])


class MeterParticulars(DatedFact):
    path, label, order, place = "meters", _("Meter particulars"), 20, 53
    model, names = Meter, ("digits", "capacity", "unmeasurable", "multiplier", "pressure", "arrangement")

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(meter.pk)) for meter in contract.supply_point.meters.order_by("installed_on", "pk")]

    def input_for(self, name: str) -> forms.Field:
        if name == "digits":
            return IntegerField(label=_("Digits on the dial"), min_value=3, max_value=11)
        if name == "multiplier":
            return multiplier_field()
        if name == "pressure":
            return PressureField()
        if name == "arrangement":
            return forms.ChoiceField(label=_("How it counts"), choices=[("", "—"), *Meter.Arrangement.choices])
        return super().input_for(name)

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.subject.supply_point_id)

    def follow_up(self, record: Meter, work: Work) -> None:
        days = [span.last_day for name in self.names for span in record.spans(name)]
        if any(then.unmeasurable and not then.capacity for then in map(record.as_on, days)):
            raise Refusal(_("Enter its capacity, which stands in for the load meter."), field="capacity")
        if self.values.keys() & {"digits", *Factors._fields}:
            work.step(Recount).site_ids.add(record.supply_point_id)
        if "arrangement" in self.values and LoadDay.objects.filter(meter__supply_point=record.supply_point_id).exists():
            derive_for_periods(periods=Period.objects.filter(supply_point=record.supply_point_id))


class FeeOnOneBill(BillFact):
    """Kept on the contract, for the days of that bill, so that it outlasts the bill's being issued again."""

    path, label, place = "invoices", _("A slip fee charged in error"), 40

    def make_fields(self) -> dict[str, forms.Field]:
        assert self.invoice.period_end
        field = tick(_("No slip fee on this bill"))
        field.initial = self.invoice.contract.as_on(self.invoice.period_end).slip_fee_waived
        return {"slip_fee_waived": field}

    def contract_ids(self) -> Iterable[int]:
        return [self.invoice.contract_id]

    def bills(self) -> Q:
        return Q(pk=self.invoice.pk)

    def put_right(self, work: Work) -> None:
        bill, waived = self.invoice, self.values["slip_fee_waived"]
        if bill.cancelled:
            raise Refusal(_("This invoice has since been cancelled."))
        if waived and not any(line.key == FEE for line in bill.lines):
            raise Refusal(_("This invoice has no slip fee."))
        contract = Contract.objects.select_for_update(no_key=True).get(pk=bill.contract_id)
        spans = overwritten(contract.spans("slip_fee_waived"), waived, bill.period_start, bill.period_end)
        contract.rewrite({"slip_fee_waived": spans})
