"""What a change of options or own prices comes to in yen, for whoever approves it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property, partial

from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import SharedInputs
from billing.selectors.unbilled import awaiting_bills, likely_charge, likely_prices
from common import formatting
from common.approvals import Figure
from common.errors import Refusal
from common.text import in_both_languages, local
from contracts.models import Contract
from metering.models import Period
from tariffs.errors import TariffError
from tariffs.months import Month
from tariffs.periods import Supply, bill_input_of
from tariffs.quantities import Quantities
from tariffs.terms import Terms, TermsChange
from tariffs.versions import price_bill
from tariffs.volumes import Volume, cut

_AGAINST_PLAN = _("%(contract)s, %(first)s to %(last)s, %(usage)s m³: at the plan's prices, and at its own")
_BACK_TO_PLAN = _("%(contract)s, %(first)s to %(last)s, %(usage)s m³: at its own prices, and at the plan's")


def billed_differently(before: Contract, after: Contract) -> date | None:
    """The latest billed reading whose terms are not the same in both."""
    closed = (after.invoices.bills(), after.free_months.all())
    days = [day for rows in closed for day in rows.values_list("period_end", flat=True)]
    return max((day for day in days if day and before.terms_on(day) != after.terms_on(day)), default=None)


class TermsEstimate:
    """Charges before any subsidy, at the latest feedstock prices, for one contract `before` and `after` a change."""

    def __init__(self, shared: SharedInputs, before: Contract, after: Contract) -> None:
        self.shared, self.before, self.after = shared, before, after

    def figures(self, change: TermsChange) -> list[Figure]:
        """Own prices are compared over a year. Options give up money only on readings that were taken without them."""
        if change.prices:
            return [self._year(change)]
        return [figure for figure in self._already_read() if figure.given_up > 0]

    def _year(self, change: TermsChange) -> Figure:
        supplies = list(self._months(change))
        plan = sum(self._charge(each, Terms(self.after.terms_on(each.ends_on).options)) for each in supplies)
        holder = self.after if change.given.prices else self.before
        own = sum(self._charge(each, holder.terms_on(each.ends_on)) for each in supplies)
        label = in_both_languages(
            _AGAINST_PLAN if change.given.prices else _BACK_TO_PLAN,
            contract=self.after.number,
            first=Month.of(supplies[0].ends_on),
            last=Month.of(supplies[-1].ends_on),
            usage=formatting.number(sum(each.usage for each in supplies)),
        )
        return Figure(label, plan, own) if change.given.prices else Figure(label, own, plan)

    def _already_read(self) -> Iterator[Figure]:
        for label, period in awaiting_bills(self.after.periods.all()):
            if self.before.terms_on(period.ends_on) != self.after.terms_on(period.ends_on):
                yield Figure(label, *(likely_charge(self.shared, each, period) for each in (self.before, self.after)))

    def _months(self, change: TermsChange) -> Iterator[Supply]:
        """The change's first twelve regular readings. One that holds none is priced for a month to its last day."""
        contract = self.after
        reading_day = contract.supply_point.reading_day
        first = max(change.first_day or date.min, contract.starts_on, contract.first_month.first_day)
        last = min(change.last_day or date.max, contract.ends_on or date.max)
        days = ((Month.of(first) + offset).day(reading_day) for offset in range(13))
        for day in [day for day in days if first <= day <= last][:12] or [change.last_day or first]:
            month = Month.of(day)
            yield self._supply((month - 1).day(day.day) + timedelta(1), day, self._usage(month))

    def _usage(self, month: Month) -> Volume:
        """As planned; or else as last read in that month of the year; or else as last read."""
        quantities = self._quantities(month)
        if quantities and any(quantities.monthly or ()):
            return quantities.monthly[(month - quantities.first_month) % 12]
        same_month = [period for period in self._periods if period.month.month == month.month]
        return next((period.usage or 0 for period in (*same_month, *self._periods)), 0)

    @cached_property
    def _periods(self) -> list[Period]:
        return list(self.after.periods.exclude(usage=None).order_by("-ends_on")[:24])

    @cached_property
    def _years(self) -> list[Quantities]:
        return [agreed for year in self.after.years.order_by("-first_month") if (agreed := year.quantities)]

    def _quantities(self, month: Month) -> Quantities | None:
        """A year that is not agreed yet is taken to renew as it is."""
        return next(iter([each for each in self._years if each.first_month <= month] or self._years[::-1]), None)

    @cached_property
    def _meters(self) -> int:
        if bill := self.after.invoices.bills().order_by("period_end").last():
            return bill.document.priced_from.bill_input.meters
        return max(self.after.supply_point.meters.filter(removed_on=None).count(), 1)

    def _supply(self, starts_on: date, ends_on: date, usage: Volume) -> Supply:
        contract = self.after
        places = self.shared.catalog.nearest(contract.tariff_code, ends_on).usage_places
        return Supply(
            starts_on=starts_on,
            ends_on=ends_on,
            usage=cut(usage, places),
            quantities=self._quantities(Month.of(ends_on)),
            meters=self._meters,
            agreed_on=(contract.tariff_code, contract.plan),
        )

    def _charge(self, supply: Supply, terms: Terms) -> int:
        versions = self.shared.catalog.versions[self.after.tariff_code]
        obligation_date = self.shared.utility.obligation_date(supply.ends_on)
        supply = replace(supply, options=terms.options, prices=terms.prices)
        try:
            bill_input = bill_input_of(supply, versions, obligation_date, partial(likely_prices, self.shared))
            return price_bill(versions, self.after.plan, bill_input, obligation_date)[2].charge
        except TariffError as error:
            raise Refusal(local(error.text)) from error
