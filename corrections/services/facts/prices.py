"""What all contracts share: feedstock prices, subsidies and tariff versions."""

from datetime import date, timedelta
from functools import cached_property

import tomlkit
from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Subsidy
from billing.selectors.pricebook import bills_priced_on
from billing.services.prices import check_plausible
from common import formatting
from common.errors import Refusal
from common.tables import cells
from common.text import local
from common.ui.forms import DayField, DecimalField, parse_month
from contracts.models import TariffVersion
from contracts.selectors.catalog import Catalog
from contracts.services.tariffs import checked_tariff, replace_version, void_version
from corrections.services.facts.base import NO_BILLS, Fact, Work
from corrections.services.facts.fields import fields_of, tick
from tariffs.months import Month
from tariffs.outline import differences


class Price(Fact):
    path, label, order, is_shared = "feedstock-figures", _("A wrong feedstock price"), 10, True

    @cached_property
    def figure(self) -> FeedstockFigure:
        return self.load(FeedstockFigure.objects.all())

    def name(self) -> str:
        return self.figure.title

    def make_fields(self) -> dict[str, forms.Field]:
        is_published = self.figure.basis == FeedstockFigure.Basis.PUBLISHED
        fields = fields_of(self.figure, *(["yen_per_ton"] if is_published else ["tons", "thousand_yen"]))
        for field in fields.values():
            field.required = True
        return fields

    def bills(self) -> Q:
        # A split period prices its first days on the month before its own.
        reach = NO_BILLS
        for bills, months in bills_priced_on(self.figure, Catalog()):
            reach |= bills & Q(month__in={month + later for month in months for later in (0, 1)})
        return reach

    def free_months(self) -> Q:
        return self.bills()

    def put_right(self, work: Work) -> None:
        figure = self.load(FeedstockFigure.objects.all())
        for name, value in self.values.items():
            setattr(figure, name, value)
        check_plausible(figure)
        figure.save()


class SubsidyRate(Fact):
    path, label, order, is_shared = "subsidies", _("A wrong subsidy"), 10, True

    @cached_property
    def month(self) -> Month:
        try:
            return parse_month(self.key)
        except cells.CellError as error:
            raise Refusal(str(error)) from error

    def name(self) -> str:
        return str(_("Subsidy for %(month)s")) % {"month": formatting.month(self.month)}

    def make_fields(self) -> dict[str, forms.Field]:
        stored = Subsidy.objects.filter(month=self.month).values_list("yen_per_m3", flat=True).first() or 0
        return {"yen_per_m3": DecimalField(label=_("Yen per m³, with tax"), max_value=200, initial=stored)}

    def bills(self) -> Q:
        return Q(month=self.month)

    def free_months(self) -> Q:
        return self.bills()

    def put_right(self, work: Work) -> None:
        Subsidy.objects.filter(month=self.month).delete()
        if rate := self.values["yen_per_m3"]:
            Subsidy.objects.create(month=self.month, yen_per_m3=rate)


def _bills_of(version: TariffVersion, right_first_day: date) -> Q:
    days = (version.effective_from, right_first_day)
    reached = Q(contract__tariff_code=version.code, period_end__gte=min(days))
    later = TariffVersion.objects.filter(code=version.code, approved=True, replaced=False, effective_from__gt=max(days))
    if (following := later.order_by("effective_from").first()) is None:
        return reached
    # A change-over can keep a version in use for some time after the next has begun.
    return reached & (Q(tariff_version=version) | Q(period_start__lt=following.effective_from + timedelta(1)))


class Version(Fact):
    """An approved version is replaced as a whole. The wrong one is kept, for the invoices that were priced on it."""

    path, label, order, is_shared = "tariffs", _("A wrong tariff version"), 10, True

    @cached_property
    def version(self) -> TariffVersion:
        return self.load(TariffVersion.objects.filter(approved=True))

    def name(self) -> str:
        return f"{local(self.version.tariff.text)} {formatting.day(self.version.effective_from)}"

    def make_fields(self) -> dict[str, forms.Field]:
        version = self.version
        return {
            "source": forms.CharField(
                label=_("Tariff file"), initial=version.source, strip=False, max_length=200_000, widget=forms.Textarea
            ),
            "effective_from": DayField(label=_("In force from"), initial=version.effective_from),
        }

    @cached_property
    def source(self) -> str:
        source: str = self.right("source")
        if "effective_from" not in self.values:
            return source
        checked_tariff(source)
        document = tomlkit.parse(source)
        document["effective_from"] = self.values["effective_from"]
        return tomlkit.dumps(document)

    @property
    def first_day(self) -> date:
        return checked_tariff(self.source).effective_from

    def differences(self) -> list[str]:
        if self.version.unreadable:
            return [str(_("Replaced by a file that can be read"))]
        found = differences(self.version.tariff, checked_tariff(self.source))
        lines = [f"{local(each.label)} {local(each.old)} → {local(each.new)}" for each in found]
        if self.first_day != self.version.effective_from:
            days = " → ".join(map(formatting.day, (self.version.effective_from, self.first_day)))
            lines.insert(0, f"{_('In force from')} {days}")
        return lines or [str(_("No setting differs"))]

    def bills(self) -> Q:
        return _bills_of(self.version, self.first_day)

    def free_months(self) -> Q:
        return self.bills()

    def put_right(self, work: Work) -> None:
        replace_version(version=self.version, source=self.source, user=work.user)


class VersionInForce(Fact):
    """A version whose figures are right, but which came after its bills, or never should have come."""

    path, label, order, is_shared = "tariffs", _("Entered late, or by mistake"), 11, True

    @cached_property
    def version(self) -> TariffVersion:
        return Version(self.key).version

    def name(self) -> str:
        return Version(self.key).name()

    def make_fields(self) -> dict[str, forms.Field]:
        return {
            "entered_late": tick(_("Price on this version the bills that were issued before it was entered")),
            "voided": tick(_("This version never should have been"), _("The version before it then stays in force.")),
        }

    def differences(self) -> list[str]:
        return [str(self.fields[name].label) for name in self.values]

    def bills(self) -> Q:
        return _bills_of(self.version, self.version.effective_from)

    def free_months(self) -> Q:
        return self.bills()

    def put_right(self, work: Work) -> None:
        if self.right("voided"):
            void_version(version=self.version)
