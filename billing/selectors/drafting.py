"""From a contract's inputs to its drafts, or to the reason why it is held. Nothing here touches the database."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.domain import content, metered
from billing.domain.addressing import addressed
from billing.domain.content import Taxed
from billing.domain.document import Document, Inputs, MonthUsage, Prices
from billing.domain.postponing import put_off, put_off_steps
from billing.models import Draft, PendingCharge
from billing.selectors.inputs import ContractMonth, SharedInputs
from billing.selectors.runs import awaits_final_reading
from billing.selectors.slip_fees import fee_for_period
from billing.selectors.supply import supply_of
from billing.selectors.take_progress import take_progress
from common.text import in_both_languages
from contracts.models import Contract, PaymentMethod
from metering.domain import Conversion, conversion_steps
from metering.models import Period
from metering.selectors.periods import next_reading_day
from metering.selectors.plausibility import departures
from tariffs.bill import Bill, BillInput
from tariffs.contract_months import month_of_period
from tariffs.deadlines import deadline, statutory_tax_rate
from tariffs.errors import MissingPrice, MissingVersion, TariffError
from tariffs.feedstock import Lags, lags_of
from tariffs.months import Month
from tariffs.periods import Prices as PricesOf
from tariffs.periods import bill_input_of
from tariffs.quantities import title_of
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.versions import price_bill, version_for
from tariffs.working import Step, plain_price

logger = logging.getLogger(__name__)

USUAL_DAYS = range(25, 36)

_NO_READING = _("There is no reading for this month.")
_PARTLY_READ = _("Not every meter at this supply point has been read.")
_NO_FINAL_READING = _("The final reading, of %(date)s, is missing.")
_NO_YEAR = _("No contract year covers this month.")
_NOT_COUNTED = _("The usage on record is not what the readings come to. Correct the readings or the meter as well.")
_LACKS = _("The tariff's version of %(date)s asks for %(names)s, which this contract year has not agreed. Enter it.")
_FAULT = _("The calculation failed unexpectedly (%(error)s). An administrator will find the details in the log.")


class LacksQuantity(TariffError):
    def __init__(self, tariff: Tariff, names: list[str], year_id: int) -> None:
        titles = Text(*(" / ".join(words) for words in zip(*(title_of(tariff, name) for name in names), strict=True)))
        super().__init__(in_both_languages(_LACKS, date=tariff.effective_from, names=titles))
        self.year_id = year_id


@dataclass(frozen=True)
class Held:
    reason: Text
    mend_url: str


def draft_contract(shared: SharedInputs, inputs: ContractMonth, month: Month) -> Iterator[dict[str, Any] | Held]:
    """A draft's column values for each unbilled period of the month; usually there is one."""
    contract, pending = inputs.contract, inputs.pending
    if inputs.unbilled_before:
        # A late charge belongs to the first bill after the payment, in whichever order the months are run.
        earlier = shared.utility.obligation_date(inputs.unbilled_before)
        pending = [charge for charge in pending if not (charge.paid_on and charge.may_join(earlier))]
    for period in inputs.periods:
        if period.usage is not None and period.pk not in inputs.billed_period_ids:
            joining = [charge for charge in pending if charge.may_join(shared.utility.obligation_date(period.ends_on))]
            result = _draft_or_hold(shared, inputs, period, joining)
            if isinstance(result, Held) or Draft.Flag.NO_CHARGE not in result["flags"]:
                pending = [charge for charge in pending if charge not in joining]
            yield result
    last = inputs.periods[-1] if inputs.periods else None
    if last is None:
        reason = in_both_languages(_NO_READING)
    elif last.usage is None:
        reason = in_both_languages(_PARTLY_READ)
    elif awaits_final_reading(contract.ends_on, last.ends_on, month):
        reason = in_both_languages(_NO_FINAL_READING, date=contract.ends_on)
    else:
        return
    yield Held(reason, f"{reverse('readings')}?month={month}&q={contract.supply_point.number}")


def _draft_or_hold(
    shared: SharedInputs, inputs: ContractMonth, period: Period, pending: list[PendingCharge]
) -> dict[str, Any] | Held:
    try:
        return draft_period(shared, inputs, period, [*pending, *fees_of(shared, inputs.contract, period)])
    except MissingPrice as error:
        return Held(error.text, f"{reverse('prices')}?month={period.month}")
    except LacksQuantity as error:
        return Held(error.text, reverse("year-edit", args=[error.year_id]))
    except MissingVersion as error:
        return Held(error.text, reverse("tariffs"))
    except TariffError as error:
        return Held(error.text, inputs.contract.get_absolute_url())
    except Exception as error:
        # One bad contract must not stop the other 99,999.
        logger.exception("Could not draft contract %s", inputs.contract.number)
        return Held(in_both_languages(_FAULT, error=type(error).__name__), inputs.contract.get_absolute_url())


def fees_of(shared: SharedInputs, contract: Contract, period: Period) -> list[PendingCharge]:
    versions = shared.catalog.versions[contract.tariff_code]
    tariff = version_for(versions, period.ends_on, shared.utility.obligation_date(period.ends_on))
    fee = fee_for_period(shared.utility, contract, tariff, period)
    return [fee] if fee else []


def _payment_method(inputs: ContractMonth, period: Period) -> str:
    """A first bill is paid in the way that its fee supposes, unless that is by a mandate that has ended since."""
    customer = inputs.contract.customer
    then = customer.as_on(period.ends_on).payment_method
    return customer.payment_method if then == PaymentMethod.DEBIT else then


def bill_input_for(
    shared: SharedInputs, inputs: ContractMonth, period: Period, versions: list[Tariff], prices: PricesOf | None = None
) -> BillInput:
    contract, year = inputs.contract, inputs.year_of(period)
    quantities = year.quantities if year else None
    obligation_date = shared.utility.obligation_date(period.ends_on)
    tariff = version_for(versions, period.ends_on, obligation_date)
    has_the_usual = quantities is not None and not quantities.unagreed
    if tariff.quantities or (not has_the_usual and tariff.needs_quantities):
        if year is None:
            raise TariffError(in_both_languages(_NO_YEAR))
        if names := [name for name in tariff.asks_for(contract.plan) if not (quantities and quantities.has(name))]:
            raise LacksQuantity(tariff, names, year.pk)
    supply = supply_of(
        contract,
        period,
        quantities=quantities,
        meters=inputs.meters_charged(period),
        subsidy=shared.prices.subsidy(
            period.month, quantities, excluded=contract.as_on(period.ends_on).subsidy_excluded
        ),
        suspensions=inputs.suspensions,
        reductions=inputs.reductions,
        outages=inputs.outages,
    )
    return bill_input_of(supply, versions, obligation_date, prices or shared.prices.billable)


class Priced(NamedTuple):
    """`columns` are those that a draft and an invoice share, without the stored form of `document`."""

    columns: dict[str, Any]
    document: Document
    bill_input: BillInput
    tariff: Tariff
    is_free: bool = False


def draft_period(
    shared: SharedInputs, inputs: ContractMonth, period: Period, pending: list[PendingCharge]
) -> dict[str, Any]:
    priced = price_period(shared, inputs, period, pending)
    flags = _flags(inputs, priced.bill_input, priced.tariff)
    if priced.is_free:
        pending, flags = [], [*flags, Draft.Flag.NO_CHARGE.value]
    return priced.columns | {
        "content": priced.document.to_json(),
        "revision": inputs.revision,
        "shared_revision": shared.revision,
        "pending_charge_ids": [charge.pk for charge in pending if charge.pk],
        "flags": flags,
    }


def price_period(shared: SharedInputs, inputs: ContractMonth, period: Period, pending: list[PendingCharge]) -> Priced:
    contract, utility, catalog = inputs.contract, shared.utility, shared.catalog
    versions = catalog.versions[contract.tariff_code]
    obligation_date = utility.obligation_date(period.ends_on)
    bill_input = bill_input_for(shared, inputs, period, versions)
    tariff, others, bill = price_bill(versions, contract.plan, bill_input, obligation_date)
    if bill.is_free:
        # No invoice is issued, so charges wait for the next one, and there is no slip to pay for.
        pending = []
    usual_day, due_step = deadline(tariff, obligation_date, utility.extra_holidays)
    due_on = put_off(shared.extensions, contract.customer_id, period.month, usual_day, tariff)

    extras = [Taxed(charge.amount, charge.tax_rate) for charge in pending]
    added = sum(extra.amount for extra in extras)
    taxes, untaxed = content.tax_summary([Taxed(bill.charge, tariff.tax_rate), *extras])
    late_taxes = content.tax_summary([Taxed(bill.late_charge, tariff.tax_rate), *extras])[0] if bill.late_charge else []
    measured = _metered(inputs, period, tariff.usage_places)
    document = Document(
        title="ガス料金請求書",
        issuer=shared.issuer,
        recipient=content.printed_recipient(contract.customer),
        site=content.printed_site(contract.supply_point),
        contract=content.printed_contract(contract, tariff, bill_input.quantities),
        payment=shared.how_to_pay[_payment_method(inputs, period)],
        meters=tuple(inputs.readings[period.pk]),
        conversions=measured.conversions,
        usage_places=tariff.usage_places,
        estimated=measured.estimated,
        next_reading=str(next_reading_day(contract, period) or ""),
        lines=(*bill.lines, *(charge.line for charge in pending)),
        taxes=tuple(taxes),
        untaxed=untaxed,
        late_tax=sum(each.tax for each in late_taxes) if late_taxes else None,
        prices=_prices(bill, bill_input),
        history=tuple(sorted(MonthUsage(str(month), usage) for month, usage in inputs.history.items())),
        take_progress=take_progress(inputs, period),
        notes=(*content.late_payment_note(tariff), *content.terms_notes(bill, bill_input), *measured.notes),
        working=(
            *measured.steps,
            *shared.prices.steps(period.month, tariff),
            *bill.steps,
            due_step,
            *put_off_steps(usual_day, due_on),
            *(step for charge in pending for step in charge.steps),
        ),
        inputs=Inputs(
            versions=tuple(catalog.version_id(version) for version in (*others, tariff)),
            plan=contract.plan,
            obligation_date=obligation_date,
            bill=bill_input.to_json(),
        ),
    )
    document = addressed(document, utility, contract.customer, inputs.addressee, may_be_covered=True)
    columns = {
        "contract_id": contract.pk,
        "customer_id": contract.customer_id,
        "period_id": period.pk,
        "tariff_version_id": catalog.version_id(tariff),
        "month": period.month.first_day,
        "period_start": period.starts_on,
        "period_end": period.ends_on,
        "due_on": due_on,
        "usage": period.usage,
        "unit_price": bill.unit_price,
        "charge": bill.charge,
        "charge_before_subsidy": bill.charge_before_subsidy,
        "total": bill.charge + added,
        "tax": sum(each.tax for each in taxes),
        "late_total": None if bill.late_charge is None else bill.late_charge + added,
        "postal_code": document.in_window.postal_code,
    }
    return Priced(columns, document, bill_input, tariff, bill.is_free)


@cache
def _window_of(month: Month, lags: Lags) -> tuple[str, str]:
    window = lags.months(month)
    return str(window[0]), str(window[-1])


def _prices(bill: Bill, bill_input: BillInput) -> Prices:
    return Prices(
        base_unit_price=plain_price(bill.base_unit_price),
        unit_price=plain_price(bill.unit_price),
        subsidy=plain_price(bill.parts[-1].subsidy),
        average_price=bill.average_feedstock_price,
        window=_window_of(bill_input.month, lags_of(bill.tariff)),
    )


class Metered(NamedTuple):
    """What a bill says of how its indexes became its usage."""

    conversions: tuple[Conversion, ...] = ()
    steps: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    estimated: bool = False


_AS_READ = Metered()


def _metered(inputs: ContractMonth, period: Period, places: int) -> Metered:
    if not inputs.estimates and not inputs.converted:
        return _AS_READ
    contract, factors = inputs.contract, {dial.meter_id: dial.factors for dial in inputs.dials[period.pk]}
    estimates = [each for each in inputs.estimates if each.period_id == period.pk]
    opens_supply = contract.new_supply and period.starts_on == contract.starts_on
    steps = [metered.estimate_step(each, places, opens_supply=opens_supply) for each in estimates]
    notes = [metered.estimate_note(each, places, factors[each.meter_id]) for each in estimates[::-1] if each.formula]
    if usage := inputs.usage_of(period, places):
        if usage.total != period.usage:
            raise TariffError(in_both_languages(_NOT_COUNTED))
        steps += conversion_steps(usage, [each.serial for each in inputs.readings[period.pk]], places)
    combined_steps, combined_notes = metered.combined_meters(inputs.factors_in_place(period))
    is_estimated = any(reading.is_estimated for reading in estimates)
    return Metered(
        usage.conversions if usage else (), (*steps, *combined_steps), (*notes, *combined_notes), is_estimated
    )


def is_out_of_date(shared: SharedInputs, inputs: ContractMonth, period: Period) -> bool:
    """Whether a meter's factors, or the places that the tariff reads, have changed since the period was read."""
    if period.pk not in inputs.converted or period.usage is None or period.pk in inputs.billed_period_ids:
        return False
    versions = shared.catalog.versions[inputs.contract.tariff_code]
    try:
        places = version_for(versions, period.ends_on, shared.utility.obligation_date(period.ends_on)).usage_places
    except TariffError:
        return False
    usage = inputs.usage_of(period, places)
    return usage is not None and usage.total != period.usage


def _flags(inputs: ContractMonth, bill_input: BillInput, tariff: Tariff) -> list[str]:
    usage = bill_input.usage
    month = month_of_period(bill_input.period_start, bill_input.period_end, supplied_since=inputs.contract.starts_on)
    far = departures(int(usage), month, bill_input.quantities, inputs.history)
    raised = {
        Draft.Flag.NO_USAGE: usage == 0,
        Draft.Flag.FAR_FROM_PLAN: far.plan is not None,
        Draft.Flag.FAR_FROM_BEFORE: far.before is not None,
        Draft.Flag.ODD_LENGTH: bill_input.days not in USUAL_DAYS,
        Draft.Flag.CURTAILED: bool(bill_input.curtailments),
        Draft.Flag.INTERRUPTED: bill_input.interrupted_days > 0,
        Draft.Flag.NOT_RESTARTED: bill_input.interrupted_days > 0
        and any(each.restarted_on is None and each.stopped_on < bill_input.period_end for each in inputs.outages),
        Draft.Flag.TAX_RATE: tariff.tax_rate != statutory_tax_rate(bill_input.period_end),
    }
    return [flag.value for flag, is_raised in raised.items() if is_raised]
