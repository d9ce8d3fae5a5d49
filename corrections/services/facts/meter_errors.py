"""A meter that a test found fast or slow, once it had been taken out."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.dated import Span, overwritten
from common.errors import Refusal
from common.ui.forms import DayField, DecimalField
from contracts.models import Contract
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.meters import MeterFact
from corrections.services.facts.recount import Recount, contracts_at
from metering.models import Meter, Period
from tariffs.months import Month

MOST_MONTHS = 3
MOST_PERCENT = Decimal("99.99")
FAST, SLOW, SINCE = "fast_percent", "slow_percent", "error_from"


class MeterError(MeterFact):
    """It reaches whole periods only: those that lie within the three months before the meter's removal."""

    path, label, order = "meters", _("A meter found fast or slow"), 47
    place = 55

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(meter.pk)) for meter in contract.supply_point.meters.exclude(removed_on=None).order_by("pk")]

    def make_fields(self) -> dict[str, forms.Field]:
        error, spans = self.meter.error_percent or 0, self.meter.spans("error_percent")
        return {
            FAST: DecimalField(
                label=_("Fast by (%)"),
                required=False,
                max_value=MOST_PERCENT,
                initial=error if error > 0 else None,
                help_text=_("Record the exchange first. To take an error back, empty it."),
            ),
            SLOW: DecimalField(
                label=_("Slow by (%)"), required=False, max_value=MOST_PERCENT, initial=-error if error < 0 else None
            ),
            SINCE: DayField(
                label=_("Agreed for readings from"),
                required=False,
                initial=spans[-2].last_day + timedelta(1) if error and len(spans) > 1 else None,
                help_text=_("Left empty, every period within the three months before its removal."),
            ),
        }

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.meter.supply_point_id)

    def bills(self) -> Q:
        """One that comes out the same is left alone. The count releases those that change."""
        return Q(period__in=self.meter.readings.values("period"))

    def put_right(self, work: Work) -> None:
        fast, slow = self.right(FAST), self.right(SLOW)
        if fast and slow:
            raise Refusal(_("A meter is either fast or slow. Give only one of the two."), field=SLOW)
        if not fast and not slow and not self.meter.error_percent:
            raise Refusal(_("Give the percentage by which it was fast or slow."), field=FAST)
        work.step(WriteErrors).errors[self.meter.pk] = (fast or (slow and -slow) or None, self.right(SINCE))


class WriteErrors:
    """After the meters are arranged, since the same correction may enter the exchange."""

    precedes_recount = True

    def __init__(self) -> None:
        self.errors: dict[int, tuple[Decimal | None, date | None]] = {}

    def finish(self, work: Work) -> None:
        for meter in Meter.objects.filter(pk__in=self.errors).select_for_update(no_key=True):
            error, since = self.errors[meter.pk]
            spans = [Span(None, date.max)]
            if error:
                spans = overwritten(spans, error, _first_reading_day(meter, since), None)
            meter.rewrite({"error_percent": spans})
            work.step(Recount).site_ids.add(meter.supply_point_id)


def _first_reading_day(meter: Meter, agreed: date | None) -> date:
    if meter.removed_on is None:
        raise Refusal(_("This meter is still in place. Record its exchange first."), field=FAST)
    limit = (Month.of(meter.removed_on) - MOST_MONTHS).day(meter.removed_on.day)
    periods = Period.objects.filter(supply_point=meter.supply_point_id)
    too_early = periods.filter(starts_on__lt=limit).order_by("ends_on").last() if meter.installed_on < limit else None
    earliest = max(too_early.ends_on + timedelta(1), limit) if too_early else limit
    if agreed and agreed < earliest:
        message = _("That reaches back more than three months before its removal. The earliest day is %(date)s.")
        raise Refusal(message % {"date": formatting.day(earliest)}, field=SINCE)
    if agreed and agreed > meter.removed_on and not periods.filter(readings__meter=meter, ends_on__gte=agreed).exists():
        raise Refusal(_("This meter was not in place on that date."), field=SINCE)
    return agreed or earliest
