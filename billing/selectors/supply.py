"""A stored period, with the contract's facts around it, as what the tariffs price."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Protocol

from contracts.models import Contract, Suspension
from metering.models import Period, Reduction
from tariffs.bill_input import CurtailedHours
from tariffs.outages import Outage, days_without_supply
from tariffs.periods import Supply
from tariffs.quantities import Quantities
from tariffs.volumes import Volume


class ReadPeriod(Protocol):
    @property
    def starts_on(self) -> date: ...
    @property
    def ends_on(self) -> date: ...
    @property
    def usage(self) -> Volume | None: ...
    @property
    def rescheduled(self) -> bool: ...
    @property
    def lengthened_by_utility(self) -> bool: ...
    @property
    def cut_off(self) -> str: ...


def supply_of(
    contract: Contract,
    period: ReadPeriod,
    *,
    quantities: Quantities | None,
    meters: int,
    subsidy: Decimal,
    suspensions: Iterable[Suspension],
    reductions: Iterable[Reduction],
    outages: Sequence[Outage] = (),
) -> Supply:
    assert period.usage is not None
    curtailments = []
    for reduction in reductions if quantities else ():
        assert quantities
        if hours := reduction.curtailment.hours_within(period.starts_on, period.ends_on):
            # The hourly maximum may have been lowered since the reduction was entered.
            curtailments.append(CurtailedHours(hours, min(reduction.hourly, Decimal(quantities.max_hourly))))
    terms = contract.terms_on(period.ends_on)
    opens_contract = contract.new_supply and period.starts_on == contract.starts_on
    is_stopped = period.cut_off in (Period.CutOff.ENDS, Period.CutOff.DURING)
    return Supply(
        starts_on=period.starts_on,
        ends_on=period.ends_on,
        usage=period.usage,
        quantities=quantities,
        meters=max(meters, 1),
        subsidy=subsidy,
        curtailments=tuple(curtailments),
        begins_supply=opens_contract or period.cut_off == Period.CutOff.RESTARTS,
        ends_supply=period.ends_on == contract.ends_on,
        cut_off=period.cut_off == Period.CutOff.DURING,
        suspended=is_stopped or any(each.overlaps(period.starts_on, period.ends_on) for each in suspensions),
        moves_out=contract.moved_out,
        rescheduled=period.rescheduled,
        lengthened_by_utility=period.lengthened_by_utility,
        interrupted_days=days_without_supply(outages, period.starts_on, period.ends_on) if outages else 0,
        options=terms.options,
        prices=terms.prices,
        agreed_on=(contract.tariff_code, contract.plan),
    )
