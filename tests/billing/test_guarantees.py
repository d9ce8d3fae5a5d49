"""What the database itself holds, tried past the services and from several connections."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from billing.models import BillRun, Invoice, PendingCharge, Subsidy
from billing.selectors.runs import stale_drafts
from billing.services import issuing, runs
from common.errors import Refusal
from config.runtime.locks import wait_until
from contracts.models import ContractYear, Customer, SupplyPoint, TariffVersion, Utility
from metering.models import Meter, Period, Reading
from metering.services.readings import withdraw_reading
from tariffs.months import Month
from tests.support.builders import bill, draft, issue, make_contract, read, set_prices
from tests.support.racing import at_once, on_own_connection, wait_for_a_blocked_connection

MONTH = Month(2026, 11)


@pytest.fixture
def contract(utility):
    set_prices(MONTH)
    contract = make_contract(group="A")
    read(contract, MONTH, 9_000)
    return contract


def issue_all(run):
    return issuing.issue_drafts(
        run=run, first_contract_id=0, last_contract_id=runs.LAST_ID, issued_on=date(2026, 11, 20)
    )


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_invoice SET total = 1",
        "UPDATE billing_invoice SET total = 1, cancelled = true",
        "DELETE FROM billing_invoice",
        "UPDATE metering_period SET usage = 1",
        "UPDATE metering_reading SET index = 1",
        "DELETE FROM metering_reading",
        "UPDATE contracts_tariffversion SET source = source || ' ' WHERE code = 'okayama-cogen'",
    ],
)
def test_an_issued_invoice_and_what_it_rests_on_cannot_be_changed(contract, statement):
    bill(MONTH)

    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_period_cannot_have_two_live_bills(contract):
    [twin] = bill(MONTH)
    twin.pk, twin.number = None, 2

    with pytest.raises(DatabaseError, match="one_bill_a_period"), transaction.atomic():
        twin.save()


CHANGES = {
    "reading": lambda contract: Reading.objects.update(index=5),
    "period": lambda contract: Period.objects.update(rescheduled=True),
    "meter": lambda contract: Meter.objects.update(serial="other"),
    "customer": lambda contract: Customer.objects.update(address="elsewhere"),
    "site": lambda contract: SupplyPoint.objects.update(name="other"),
    "quantities": lambda contract: ContractYear.objects.update(max_hourly=51),
    "price": lambda contract: set_prices(MONTH, lng=90_000),
    "subsidy": lambda contract: Subsidy.objects.create(month=MONTH, yen_per_m3=Decimal(1)),
    "tariff": lambda contract: TariffVersion.objects.filter(code="sample-general").delete(),
    "utility": lambda contract: Utility.objects.update(name="other"),
    "charge": lambda contract: PendingCharge.objects.create(contract=contract, source="x", key="x", amount=1),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_draft_whose_inputs_changed_is_not_issued(contract, change):
    run = draft(MONTH)
    assert not stale_drafts(run).exists()

    CHANGES[change](contract)

    assert stale_drafts(run).count() == 1
    assert issue_all(run) == []


def test_the_database_refuses_an_invoice_from_an_older_revision(contract):
    [invoice] = bill(MONTH)
    Invoice.objects.update(cancelled=True)
    Customer.objects.update(address="elsewhere")
    invoice.pk, invoice.number = None, 2

    with pytest.raises(DatabaseError, match="inputs of this draft have changed"), transaction.atomic():
        invoice.save()


def test_a_rolled_back_issue_returns_its_numbers(contract):
    run = draft(MONTH)
    with transaction.atomic():
        assert issue_all(run)
        transaction.set_rollback(True)

    assert issue(run).invoices.get().number == 1


def two_runs_over_the_same_contracts():
    for _each in range(11):
        read(make_contract(group="A"), MONTH, 9_000)
    return draft(MONTH), draft(MONTH, "A")


def test_two_simultaneous_runs_on_a_worker_give_one_invoice_each_and_no_gap(worker, contract, settings):
    settings.RUN_CHUNK_SIZE = 2
    for _each in range(11):
        read(make_contract(group="A"), MONTH, 9_000)

    def finished():
        return not any(run.is_working for run in BillRun.objects.all())

    def start(group):
        return lambda: runs.start_run(month=MONTH, reading_group=group, actor="clerk")

    def approve(run):
        return lambda: runs.issue_run(run=run, reviewed_round=run.round, actor="approver", today=date(2026, 11, 20))

    assert all(isinstance(run, BillRun) for run in at_once(start(""), start(""), start("A")))
    assert wait_until(finished, seconds=60)
    whole, group = BillRun.objects.order_by("reading_group")
    at_once(approve(whole), approve(group), approve(whole))
    assert wait_until(finished, seconds=60)

    assert sorted(Invoice.objects.values_list("number", flat=True)) == list(range(1, 13))
    assert Invoice.objects.values("contract").distinct().count() == 12
    assert {run.state for run in BillRun.objects.all()} == {BillRun.State.DONE}


@pytest.mark.parametrize("locked", [True, False], ids=["with the lock", "control: without it"])
def test_issuers_take_turns(transactional_db, contract, monkeypatch, locked):
    first, second = two_runs_over_the_same_contracts()
    if not locked:
        monkeypatch.setattr(issuing, "lock_numbering", lambda: 1)
        monkeypatch.setattr(issuing, "lock_together", lambda customer_ids: None)

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        issue_all(first)
        rival = pool.submit(on_own_connection(transaction.atomic(lambda: issue_all(second))))
        wait_for_a_blocked_connection()

    if locked:
        assert rival.result() == []
    else:
        assert isinstance(rival.exception(), DatabaseError)
    assert Invoice.objects.count() == 12


def test_a_reading_withdrawn_while_its_draft_is_being_issued_is_refused(transactional_db, contract):
    run, reading = draft(MONTH), Reading.objects.get()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        issue_all(run)
        clerk = pool.submit(on_own_connection(lambda: withdraw_reading(reading=reading)))
        wait_for_a_blocked_connection()

    assert isinstance(clerk.exception(), Refusal)
    assert Reading.objects.get().usage == Invoice.objects.get().usage == 9_000
