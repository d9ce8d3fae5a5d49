"""A made-up book of any size, on every rate plan, written straight into the tables."""

import random
from datetime import date
from itertools import cycle

from django.db import connection, transaction

from bench.variety import vary
from billing.models import FeedstockFigure, Fuel
from billing.services.installation import install_reference_data
from common.imports.importing import batches
from contracts.models import Contract, ContractYear, Customer, SupplyPoint, Utility
from contracts.services.tariffs import install_tariffs
from metering.models import Meter
from payments.services.accounts.month_end import close_month
from tariffs.files import example_sources, pattern_sources
from tariffs.months import Month

FIRST_MONTH = Month(2026, 9)
READING_DAY = 10
WARM_UP, GROUPS = "warm-up", 20
WARM_UP_CONTRACTS = 40
# Each plan, with a usual month's volume on it.
PLANS = (
    ("okayama-cogen", "standard", 20_000),
    ("kambara-cogen", "standard", 6_000),
    ("bushu-industrial", "type1", 60_000),
    ("bushu-industrial", "type2", 4_000),
    ("cogen-2022", "type1", 50_000),
    ("cogen-2022", "type2", 5_000),
    ("yamanashi-home-cogen", "standard", 70),
    ("sample-general", "standard", 40),
    ("household", "standard", 30),
)


def set_up_utility() -> Utility:
    install_reference_data()
    install_tariffs(sources=list(example_sources().values()))
    return Utility.objects.create(
        name="見本ガス株式会社（架空）",
        postal_code="000-0000",
        address="架空県見本市瓦斯町1-1",
        phone="000-000-0000",
        registration_number="T9000000000000",
        transfer_account="架空銀行 本店 普通 0000000",
        general_tariff="sample-general",
        slip_company_code="900000",
    )


def add_prices() -> None:
    FeedstockFigure.objects.bulk_create(
        FeedstockFigure(
            basis="trade",
            month=FIRST_MONTH + offset,
            fuel=fuel,
            tons=10**6,
            thousand_yen=10**6 * (90 + offset),
            approved=True,
        )
        for offset in range(-5, 10)
        for fuel in Fuel.values
    )


@transaction.atomic
def add_contracts(numbers: range, *, group: str = "") -> None:
    install_tariffs(sources=[pattern_sources()["household"]])  # It has options.
    chance, starts_on = random.Random(numbers.start), (FIRST_MONTH - 13).day(READING_DAY + 1)
    for batch in batches(zip(numbers, cycle(PLANS))):
        contracts = []
        years = []
        meters = []
        for number, (code, plan, usual) in batch:
            contract = _contract(number, code, plan, starts_on, group or f"G{number % GROUPS:02d}")
            vary(contract, chance, is_household=usual < 1000)
            contracts.append(contract)
            serial = f"M{number}"
            meters.append(
                Meter(
                    supply_point=contract.supply_point,
                    serial=serial,
                    search_text=serial.lower(),
                    installed_on=starts_on,
                    initial_index=0,
                )
            )
            year = ContractYear(contract=contract, first_month=FIRST_MONTH, last_month=FIRST_MONTH + 11)
            if usual >= 1000:
                level = usual * chance.randint(50, 150) // 100
                year.monthly = [level * chance.randint(95, 105) // 100 for _month in range(12)]
                year.max_hourly, year.take = sum(year.monthly) // 1500, sum(year.monthly) * 3 // 4
            years += [] if code == "sample-general" else [year]
        Customer.objects.bulk_create(contract.customer for contract in contracts)
        SupplyPoint.objects.bulk_create(contract.supply_point for contract in contracts)
        Contract.objects.bulk_create(contracts)
        ContractYear.objects.bulk_create(years)
        Meter.objects.bulk_create(meters)
        with connection.cursor() as cursor:
            ids = [contract.pk for contract in contracts]
            cursor.execute(_EARLIER_YEAR, {"ids": ids, "first_month": FIRST_MONTH.first_day, "day": READING_DAY})


def _contract(number: int, code: str, plan: str, starts_on: date, group: str) -> Contract:
    address = f"架空県見本市工業団地{number % 90 + 1}-{number}"
    customer = Customer(
        number=str(1_000_000 + number),
        name=f"架空第{number}工業株式会社",
        kana=f"カクウダイ{number}コウギョウ",
        postal_code=f"{number * 7 % 1000:03d}-{number % 10_000:04d}",
        address=address,
    )
    site = SupplyPoint(
        customer=customer, number=f"{number:016d}1", address=address, reading_group=group, reading_day=READING_DAY
    )
    return Contract(
        number=f"K{number:07d}",
        customer=customer,
        supply_point=site,
        tariff_code=code,
        plan=plan,
        starts_on=starts_on,
        first_month=FIRST_MONTH,
    )


# Twelve months from an old system, so that the first invoices have full charts.
_EARLIER_YEAR = """
INSERT INTO metering_period (supply_point_id, contract_id, month, starts_on, ends_on, usage, billed_elsewhere)
SELECT supply_point_id, c.id, month, (month - interval '1 month')::date + %(day)s, month + %(day)s - 1,
       coalesce(y.monthly[place], 20 + c.id %% 90) * (90 + (c.id * 7 + place * 13) %% 21) / 100, true
FROM contracts_contract c LEFT JOIN contracts_contractyear y ON y.contract_id = c.id,
     generate_series(1, 12) AS place,
     LATERAL (SELECT (%(first_month)s::date + (place - 13) * interval '1 month')::date AS month) AS earlier
WHERE c.id = ANY(%(ids)s) ORDER BY month, c.id
"""

# Every tenth round of plans uses 60% of its plan and exceeds its hourly maximum, so that settlements arise.
_READ = """
WITH periods AS (
  INSERT INTO metering_period (supply_point_id, contract_id, month, starts_on, ends_on, usage)
  SELECT supply_point_id, c.id, %(month)s, %(starts_on)s, %(ends_on)s,
         coalesce(y.monthly[%(position)s], 20 + c.id %% 90) * CASE WHEN c.id / 9 %% 10 = 0 THEN 60 ELSE 100 END / 100
  FROM contracts_contract c
  LEFT JOIN contracts_contractyear y ON y.contract_id = c.id AND y.first_month = c.first_month
  ORDER BY c.id
  RETURNING id, supply_point_id, usage
), maxima AS (
  INSERT INTO metering_hourlymaximum (contract_id, month, volume, source)
  SELECT contract_id, %(month)s,
         max_hourly * CASE WHEN contract_id / 9 %% 10 = 0 THEN 115 ELSE 90 END / 100, 'load_meter'
  FROM contracts_contractyear WHERE max_hourly IS NOT NULL AND first_month = %(first_month)s
)
INSERT INTO metering_reading (period_id, meter_id, previous_index, index, usage, at_removal)
SELECT p.id, m.id, counted, counted + p.usage, p.usage, false
FROM periods p JOIN metering_meter m USING (supply_point_id),
LATERAL (SELECT coalesce(max(index), 0) AS counted FROM metering_reading WHERE meter_id = m.id) AS so_far
"""


def read_month(month: Month) -> None:
    values: dict[str, date | int] = {
        "month": month.first_day,
        "first_month": FIRST_MONTH.first_day,
        "starts_on": (month - 1).day(READING_DAY + 1),
        "ends_on": month.day(READING_DAY),
        "position": (month - FIRST_MONTH) % 12 + 1,
    }
    with connection.cursor() as cursor:
        cursor.execute(_READ, values)


# All but one customer in a hundred pay in full.
_PAY = """
WITH paid AS (
  DELETE FROM billing_openitem WHERE customer_id %% 100 <> 0 AND outstanding > 0 RETURNING *
), receipts AS (
  INSERT INTO payments_entry (
    customer_id, kind, method, amount, unapplied, paid_on, booked_on, invoice_ids, delayed_by_utility, note, source
  )
  SELECT customer_id, 'receipt', 'transfer', outstanding, 0, %(day)s, %(day)s, ARRAY[invoice_id], false, '', ''
  FROM paid ORDER BY invoice_id
  RETURNING id, invoice_ids, amount
)
INSERT INTO payments_allocation (from_entry_id, to_invoice_id, amount) SELECT id, invoice_ids[1], amount FROM receipts
"""


def collect_and_close(month: Month) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_PAY, {"day": month.day(25)})
    close_month(month=month, today=(month + 1).first_day)


def settle_tables() -> None:
    """What autovacuum and the checkpointer would have done in the weeks between two runs."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
