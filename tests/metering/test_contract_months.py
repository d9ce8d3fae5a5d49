"""Contracts start in November 2026 on 50 m³/h, and are read on the 10th."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils.timezone import make_aware

from common.errors import Refusal
from contracts.models import Contract, ContractYear
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import save_year
from corrections.services.mistakes import WrongReduction
from metering.models import Curtailment, HourlyMaximum
from metering.panels.load import load_panel
from metering.panels.usage import plan_against_actual
from metering.selectors.periods import contract_month_on, contracts_with_month, curtailable_contracts, lacking_maxima
from metering.selectors.plausibility import usage_warnings
from metering.services.curtailments import save_curtailment, set_reductions
from metering.services.maxima import set_hourly_maxima
from metering.services.readings import withdraw_reading
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.common.clerk import submit, text
from tests.metering.test_load import START, send
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, read

pytestmark = pytest.mark.usefixtures("utility")
NOVEMBER, DECEMBER, LAST_DAY = Month(2026, 11), Month(2026, 12), date(2026, 11, 30)


def ending(day=LAST_DAY, **options):
    contract = make_contract("bushu-industrial", "type2", **options)
    Contract.objects.filter(pk=contract.pk).update(ends_on=day)
    contract.refresh_from_db()
    return contract


def read_both(contract):
    return read(contract, NOVEMBER, 10_000), read(contract, NOVEMBER, 6_500, on=LAST_DAY)


def send_load(contract):
    """11 October to 30 November, with 45 m³/h before the reading and 70 after it."""
    peaks = {"2026-11-11 00:00": 45, "2026-11-11 01:00": 70}
    stamps = (f"{START + timedelta(hours=n):%Y-%m-%d %H:%M}" for n in range(1, 51 * 24 + 1))
    send(contract, [("", at, peaks.get(at, 1)) for at in stamps])


def maxima():
    return dict(HourlyMaximum.objects.values_list("month", "volume"))


@pytest.mark.parametrize(
    ("last_day", "read_on", "has_december"),
    [(30, None, True), (30, 10, True), (11, None, True), (10, None, False), (9, 8, True), (12, 12, False)],
)
def test_days_after_the_last_regular_reading_have_the_next_months_maximum(last_day, read_on, has_december):
    contract = ending(NOVEMBER.day(last_day))
    if read_on:
        read(contract, NOVEMBER, 10_000, on=NOVEMBER.day(read_on))
    assert (not set_hourly_maxima(figures={(contract.pk, DECEMBER): (70, "load_meter")})) == has_december
    assert contracts_with_month(DECEMBER).exists() == has_december
    assert set_hourly_maxima(figures={(contract.pk, DECEMBER + 1): (70, "load_meter")})
    assert not contracts_with_month(DECEMBER + 1).exists()


def test_the_last_days_maximum_is_asked_for_and_taken_by_the_page_and_the_import(client_of):
    typed, imported = ending(), ending()
    read_both(typed), read(imported, NOVEMBER, 10_000)
    assert list(lacking_maxima(DECEMBER, Catalog())) == [typed]
    submit(client_of("clerk").get("/hourly-maxima/?month=2026-12&missing=1"), {f"v{typed.pk}": 70})
    assert not lacking_maxima(DECEMBER, Catalog())
    assert send(imported, [("2026-12", 60)], "供給地点特定番号,検針月,実績最大使用量", "maxima")["saved"] == 1
    assert [each.hourly_maxima.get(month=DECEMBER).volume for each in (typed, imported)] == [70, 60]


@pytest.mark.parametrize("load_first", [True, False])
def test_each_period_takes_its_maximum_from_its_own_days(load_first):
    contract = ending()
    for step in (send_load, read_both) if load_first else (read_both, send_load):
        step(contract)
    assert maxima() == {NOVEMBER: 45, DECEMBER: 70}
    last = contract.periods.latest("ends_on")
    assert load_panel(last)["recorded"].volume == 70
    withdraw_reading(reading=last.readings.get())
    assert maxima() == {NOVEMBER: 45}


@pytest.mark.parametrize(("from_load", "november"), [(True, 45), (False, 70)])
def test_the_upgrade_parts_a_maximum_derived_over_both_periods_and_keeps_a_typed_one(from_load, november):
    contract = ending()
    read_both(contract), send_load(contract)
    HourlyMaximum.objects.filter(month=DECEMBER).delete()
    HourlyMaximum.objects.update(volume=70, from_load=from_load)
    before = MigrationLoader(connection).project_state(("metering", "0005_covering_indexes"))
    import_module("metering.migrations.0006_maxima_by_contract_month").derive_apart(before.apps, None)
    assert maxima() == {NOVEMBER: november, DECEMBER: 70}


def test_the_last_days_are_held_against_the_next_months_plan():
    contract = ending(monthly=(10_000, 6_500, *[10_000] * 10))
    periods = read_both(contract)
    assert list(usage_warnings(period.pk for period in periods)) == []
    rows = plan_against_actual(contract, contract.years.get(), LAST_DAY, Catalog())["rows"]
    assert [row["actual"] for row in rows[:3]] == [10_000, 6_500, None]


def renewed(max_hourly):
    contract, first = make_contract(), Month(2027, 11)
    year = ContractYear(contract=contract, first_month=first, last_month=first + 11)
    year.set_quantities(Quantities(first, max_hourly, (10_000,) * 12, 90_000))
    year.save()
    return contract


def curtail(first, days=3):
    start = make_aware(datetime.fromisoformat(first))
    return save_curtailment(curtailment=Curtailment(starts_at=start, ends_at=start + timedelta(days), cause="x"))


@pytest.mark.parametrize(
    ("next_year", "first", "limit"),
    [
        (100, "2027-10-01", 50),
        (100, "2027-10-09", 50),
        (100, "2027-10-11", 100),
        (40, "2027-10-08", 50),
        (40, "2027-10-09", 40),
        (40, "2027-10-11", 40),
    ],
)
def test_a_reduction_is_limited_by_the_years_that_its_hours_fall_in(next_year, first, limit):
    contract, event = renewed(next_year), curtail(first)
    too_much = limit + Decimal("0.01")
    assert set_reductions(curtailment=event, hourly={contract.pk: too_much})
    with pytest.raises(Refusal):
        WrongReduction(event.pk, contract.pk, str(too_much)).put_right()
    assert not set_reductions(curtailment=event, hourly={contract.pk: Decimal(limit)})


@pytest.mark.parametrize("day", ["2026-10-20", "2026-11-10", "2026-11-12", "2026-11-13", "2026-12-11", "2027-10-20"])
def test_a_curtailments_month_goes_by_the_reading_as_taken(day):
    contract = make_contract()
    read(contract, NOVEMBER, 10_000, on=date(2026, 11, 12))
    found = curtailable_contracts(curtail(day, days=1)).get()
    assert (found.from_month, found.max_hourly) == (contract_month_on(contract, date.fromisoformat(day)), 50)


def test_a_curtailment_cannot_be_moved_into_a_year_that_its_reduction_exceeds():
    contract, event = renewed(100), curtail("2027-10-11")
    assert not set_reductions(curtailment=event, hourly={contract.pk: Decimal(100)})
    event.starts_at -= timedelta(hours=1)
    with pytest.raises(Refusal, match=f"{contract.number}: .*50"):
        save_curtailment(curtailment=event)
    assert Curtailment.objects.get().first_day == date(2027, 10, 11)


def test_a_reduction_counts_only_up_to_a_maximum_that_was_lowered_afterwards(client_of):
    contract, event = make_contract(max_hourly=100), curtail("2026-11-01")
    assert not set_reductions(curtailment=event, hourly={contract.pk: Decimal(100)})
    save_year(year=contract.years.get(), quantities=Quantities(NOVEMBER, 50, (10_000,) * 12, 90_000))
    assert "Counts only up to the hourly maximum" in text(client_of("clerk").get(event.get_absolute_url()))
    live_months(contract, [10_000])
    # 262,015 × 72 ÷ 744 = 25,356.29 comes off 1,258,615.
    assert contract.invoices.get().total == 1_233_258
