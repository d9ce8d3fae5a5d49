"""The made-up summer tariff charges nothing from June to October for a month with no usage."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.db import IntegrityError, transaction

from billing.models import FreeMonth, Invoice
from billing.selectors.runs import count_unbilled
from billing.services.documents import issue_bills
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import TariffVersion
from metering.models import Reading
from payments.selectors.ledger import balance_of
from tests.common.clerk import shown, submit, text
from tests.contracts.held_terms import add_version, hold, totals
from tests.corrections.entering import correct, verified
from tests.payments.books import pay
from tests.settlements.stories import end_on
from tests.support.builders import confirmed, draft, issue, make_contract, month, read

SUMMER = (Path(__file__).parents[1] / "cases/more-tariffs/summer.toml").read_text(encoding="utf-8")
# 3,850 + 1,181.40 × 50, and 69.04 × 100.
BASIC, HUNDRED = 62_920, 69_824


@pytest.fixture
def contract(utility):
    add_version(SUMMER)
    return make_contract("summer", first_month="2026-08", monthly=(100,) * 12, take=0)


def close(contract, in_month, usage):
    period = read(contract, in_month, usage)
    issue(confirmed(draft(in_month)))
    return period


def nothing_is_left(in_month):
    run = draft(in_month)
    return not (run.drafts.exists() or run.holds.exists())


def test_a_free_month_is_closed_with_no_invoice_and_takes_no_number(contract, client_of):
    period, approver = read(contract, "2026-08", 0), client_of("approver")
    run = draft("2026-08")
    assert "Drafts with no usage and no charge: 1" in text(approver.get(run.get_absolute_url()))
    issue(run)
    assert not Invoice.objects.exists()
    assert count_unbilled(month("2026-08")) == 0
    assert nothing_is_left("2026-08")
    assert contract.number in text(approver.get(f"{run.get_absolute_url()}?show=free"))
    assert "No charge, so no invoice" in text(approver.get(period.get_absolute_url()))
    assert approver.get("/readings/?month=2026-08").status_code == 200
    close(contract, "2026-09", 100)
    assert list(Invoice.objects.values_list("number", "total")) == [(1, HUNDRED)]
    verified()


def test_what_a_free_month_rests_on_stays(contract):
    close(contract, "2026-08", 0)
    for change in (lambda: Reading.objects.update(index=1100), lambda: TariffVersion.objects.update(source="")):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_outside_the_season_no_usage_pays_the_basic_charge(utility):
    add_version(SUMMER)
    contract = make_contract("summer", monthly=(100,) * 12, take=0)
    close(contract, "2026-11", 0)
    assert totals(contract) == [1_000]


def test_a_corrected_reading_bills_a_free_month_and_frees_a_billed_one(contract, staff):
    august = close(contract, "2026-08", 0)
    september = close(contract, "2026-09", 100)
    pay(Invoice.objects.get(), date(2026, 9, 25))
    correct(staff, f"readings/{august.readings.get().pk}/", index=1100)
    assert list(Invoice.objects.bills().values_list("period", "total")) == [(august.pk, HUNDRED)]
    assert FreeMonth.objects.get().period == september
    assert balance_of(contract.customer) == 0
    correct(staff, f"readings/{august.readings.get().pk}/", index=1000)
    assert list(Invoice.objects.bills().values_list("period", "total")) == [(september.pk, HUNDRED)]
    assert FreeMonth.objects.get().period == august
    assert nothing_is_left("2026-08")


def test_a_version_that_was_free_by_mistake_is_replaced(contract, staff):
    close(contract, "2026-08", 0)
    version = TariffVersion.objects.get(code="summer")
    correct(staff, f"tariffs/{version.pk}/", source=SUMMER.replace("no_charge_without_usage = true\n", ""))
    assert totals(contract) == [BASIC]
    assert not FreeMonth.objects.exists()


def test_a_void_contract_loses_its_free_months(contract, staff):
    close(contract, "2026-08", 0)
    correct(staff, f"contracts/{contract.pk}/", voided=True)
    assert not FreeMonth.objects.exists()


def test_a_bill_outside_a_run_is_free_too(contract):
    read(contract, "2026-08", 0)
    assert issue_bills(contract=contract, month=month("2026-08"), today=date(2026, 8, 20)) == ([], [])
    assert FreeMonth.objects.get().run is None
    verified()


def test_a_late_charge_passes_a_free_month_and_is_invoiced_once_the_contract_has_ended(utility):
    add_version(SUMMER + 'surcharge = 0.03\nlate_clause = "22"\n')
    contract = make_contract("summer", first_month="2026-08", monthly=(100,) * 12, take=0)
    close(contract, "2026-08", 100)
    pay(Invoice.objects.get(), date(2026, 9, 25))
    close(contract, "2026-09", 0)
    read(contract, "2026-10", 0)
    end_on(contract, date(2026, 10, 10))
    issue(confirmed(draft("2026-10")))
    assert FreeMonth.objects.count() == 2
    scheduling.run_to_end(name="unbilled-charges", today=date(2026, 10, 21))
    # 69,824 × 1.03 = 71,918.72
    assert list(Invoice.objects.order_by("number").values_list("kind", "total")) == [
        ("bill", HUNDRED),
        ("charges", 2_094),
    ]
    verified()


def test_a_later_multiplier_leaves_a_free_month_as_it_was(contract, staff, client_of):
    august, meter = close(contract, "2026-08", 0), contract.supply_point.meters.get()
    page = submit(client_of("clerk").get(f"/meters/{meter.pk}/"), multiplier=10)
    assert "Readings up to 2026/08/10 were billed" in text(page)
    meter.multiplier = 10
    meter.save()
    correct(staff, f"readings/{august.readings.get().pk}/", index=1100)
    assert totals(contract) == [HUNDRED]


def test_own_prices_for_a_free_month_need_a_correction(contract):
    close(contract, "2026-08", 0)
    with pytest.raises(Refusal, match="has been billed"):
        hold(contract, "2026-08-01", prices={"flow_rate": Decimal(1)})


def test_a_mid_term_change_cannot_begin_in_a_free_month(contract, client_of):
    close(contract, "2026-08", 100)
    close(contract, "2026-09", 0)
    page = client_of("admin").get(f"/contracts/{contract.pk}/change/")
    assert shown(page)["first_month"] == "2026-10"
    assert "has already been invoiced" in text(submit(page, first_month="2026-09", max_hourly=60, reason="増設"))
    assert contract.years.count() == 1
