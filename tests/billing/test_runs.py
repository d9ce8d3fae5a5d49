"""A month's run, with amounts worked from the tariffs.

The usual contract is Okayama's with 50 m³/h and 10,000 m³ a month. Its basic charge is
27,500 + 1,346.30 × 50 + 4.18 × 40,000 = 262,015, and the usual prices leave the unit price at 99.66.
"""

from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import BillRun, FeedstockFigure, Invoice, OpenItem, PendingCharge
from billing.services import prices, runs
from billing.services.pdfs import pdf_of, print_file
from common.errors import Refusal
from common.models import AuditEntry
from contracts.models import Contract
from metering.models import Curtailment
from metering.services.curtailments import save_curtailment, set_reductions
from metering.services.readings import ReadingEntry, record_readings
from tariffs.months import Month
from tests.support.builders import BASE_PRICES, bill, draft, issue, make_contract, pdf_text, read, set_prices

pytestmark = pytest.mark.usefixtures("utility")


def held(run):
    return {hold.contract.number: hold.reason[1] for hold in run.holds.all()}


def test_a_bill_holds_its_amounts_deadline_and_working():
    set_prices("2026-11")
    read(make_contract(), "2026-11", 9_000)

    [invoice] = bill("2026-11")

    assert (invoice.total, invoice.tax) == (1_158_955, 105_359)  # 262,015 + 99.66 × 9,000
    assert (invoice.period_start, invoice.period_end) == (date(2026, 10, 11), date(2026, 11, 10))
    assert invoice.due_on == date(2026, 12, 10)
    assert sum(Decimal(line.amount) for line in invoice.lines) == invoice.total
    assert ["unit_price", "10(1)"] in [step[:2] for step in invoice.content["working"]]
    assert OpenItem.objects.get().outstanding == 1_158_955
    assert AuditEntry.objects.get(table="billing_invoice").actor == "approver"


def test_an_early_charge_comes_with_its_late_amount():
    set_prices("2026-11", **BASE_PRICES["kambara-cogen"])
    read(make_contract("kambara-cogen"), "2026-11", 9_000)

    [invoice] = bill("2026-11")

    # 9,900 + 550 × 50 + 0.55 × 40,000 + 116.24 × 9,000, and 3% more.
    assert (invoice.total, invoice.late_total, invoice.due_on) == (1_105_560, 1_138_726, date(2026, 11, 30))


def test_the_utilitys_own_holidays_and_obligation_day_move_the_deadline(utility):
    utility.obligation_days, utility.extra_holidays = 1, [date(2026, 12, 11)]
    utility.save()
    set_prices("2026-11")
    read(make_contract(), "2026-11", 9_000)

    assert bill("2026-11")[0].due_on == date(2026, 12, 14)


def test_parallel_meters_make_one_bill_and_wait_for_each_other():
    set_prices("2026-11")
    site = make_contract(meters=2).supply_point
    day = date(2026, 11, 10)
    record_readings(entries=[ReadingEntry(1, site.number, "M1", day, 5_000)], today=day)
    assert list(held(draft("2026-11")).values()) == ["Not every meter at this supply point has been read."]

    record_readings(entries=[ReadingEntry(1, site.number, "M2", day, 6_000)], today=day)
    [invoice] = bill("2026-11")

    assert (invoice.usage, invoice.total) == (9_000, 1_158_955)


def test_trade_figures_are_pooled_over_months_five_to_three_back():
    trade = {"06": (1, 500), "07": (1_000, 90_000), "08": (3_000, 300_000), "09": (1_000, 110_100), "10": (1, 900)}
    for number, (tons, value) in trade.items():
        FeedstockFigure.objects.create(
            basis="trade", month=f"2026-{number}", fuel="lng", tons=tons, thousand_yen=value, approved=True
        )
    read(make_contract("kambara-cogen", first_month="2026-12"), "2026-12", 100)

    # 500,100,000 ÷ 5,000 = 100,020; 7,700 above base; 116.24 + 0.074 × 77 × 1.1 = 122.5078.
    assert bill("2026-12")[0].unit_price == Decimal("122.50")


def test_each_month_adjusts_from_the_base_price_and_not_from_last_months():
    set_prices("2026-11", "2026-12", lng=100_020)
    contract = make_contract("kambara-cogen")
    read(contract, "2026-11", 100)
    read(contract, "2026-12", 100)

    assert [bill(month)[0].unit_price for month in ("2026-11", "2026-12")] == [Decimal("122.50")] * 2


def test_a_curtailment_across_the_reading_date_is_split_by_its_hours():
    set_prices("2026-11", "2026-12")
    contract = make_contract()
    start = datetime(2026, 11, 10, 18, tzinfo=ZoneInfo("Asia/Tokyo"))
    event = save_curtailment(curtailment=Curtailment(starts_at=start, ends_at=start + timedelta(hours=24), cause="x"))
    assert not set_reductions(curtailment=event, hourly={contract.pk: Decimal(25)})
    read(contract, "2026-11", 0)
    read(contract, "2026-12", 0)

    # 262,015 × (1 − 6 ÷ 744 × 25 ÷ 50) and 262,015 × (1 − 18 ÷ 720 × 25 ÷ 50).
    assert [bill(month)[0].total for month in ("2026-11", "2026-12")] == [260_958, 258_739]


def test_the_subsidy_lowers_the_bill_except_for_the_largest_and_excluded_contracts():
    set_prices("2026-11")
    prices.set_subsidy(first=Month(2026, 11), last=Month(2026, 11), yen_per_m3=Decimal("7.5"))
    for options in ({}, {"terms": {"subsidy_excluded": True}}, {"monthly": [900_000] * 12, "take": 9_000_000}):
        read(make_contract(**options), "2026-11", 1_000)

    assert [each.charge_before_subsidy - each.charge for each in bill("2026-11")] == [7_500, 0, 0]


def test_a_short_first_period_of_a_new_supply_is_prorated():
    set_prices("2026-11", **BASE_PRICES["cogen-2022"])
    terms = {"starts_on": date(2026, 10, 27), "new_supply": True}
    read(make_contract("cogen-2022", "type2", terms=terms), "2026-11", 1_000)

    # (27,500 + 929.50 × 50 + 1.50 × 40,000) × 15 ÷ 30 + 94.02 × 1,000
    assert bill("2026-11")[0].total == 161_007


def test_each_held_contract_has_its_reason_and_the_rest_is_billed():
    FeedstockFigure.objects.create(basis="published", month="2026-07", fuel="lng", yen_per_ton=92_320, approved=True)
    good, unread = (make_contract("kambara-cogen", first_month="2026-07") for _each in range(2))
    no_price = make_contract(first_month="2026-07")
    no_version = make_contract("bushu-industrial", "type2", first_month="2026-07")
    for contract in (good, no_price, no_version):
        read(contract, "2026-07", 9_000)

    run = issue(draft("2026-07"))

    assert [invoice.contract for invoice in run.invoices.all()] == [good]
    reasons = held(run)
    assert reasons[unread.number] == "There is no reading for this month."
    assert "LPG price for Jul 2026 (trade of Feb 2026 to Apr 2026) has not been entered" in reasons[no_price.number]
    assert "付則2(3)" in reasons[no_version.number]
    assert run.holds.get(contract=no_price).mend_url == "/prices/?month=2026-07"

    read(unread, "2026-07", 9_000)
    assert [(each.number, each.contract) for each in bill("2026-07")] == [(1, good), (2, unread)]


def test_a_price_bills_only_after_a_second_person_has_approved_it(staff):
    month = Month(2026, 11)
    read(make_contract("kambara-cogen"), month, 100)
    figure = FeedstockFigure(basis="published", month=month, fuel="lng", yen_per_ton=85_000)
    prices.enter_figure(figure=figure, user=staff["admin"])
    seen = prices.fingerprint([figure])
    assert list(held(draft(month)).values()) == ["The LNG price for Nov 2026 is awaiting approval."]

    with pytest.raises(Refusal, match="second person"):
        prices.approve_prices(month=month, seen=seen, user=staff["admin"])
    with pytest.raises(Refusal, match="changed"):
        prices.approve_prices(month=month, seen="other figures", user=staff["approver"])
    prices.approve_prices(month=month, seen=seen, user=staff["approver"])

    # 116.24 − 0.074 × 73 × 1.1 = 110.2978: truncating the sum takes 5.95 off, not 5.94.
    assert bill(month)[0].unit_price == Decimal("110.29")
    with pytest.raises(Refusal, match="have been issued"):
        prices.enter_figure(
            figure=FeedstockFigure(basis="published", month=month, fuel="lng", yen_per_ton=86_000), user=staff["clerk"]
        )
    assert FeedstockFigure.objects.get().yen_per_ton == 85_000


def test_a_published_price_that_contradicts_the_trade_figures_holds_the_bill():
    set_prices("2026-11", lng=90_000)
    for month in ("2026-06", "2026-07", "2026-08"):
        FeedstockFigure.objects.create(basis="trade", month=month, fuel="lng", tons=10, thousand_yen=910, approved=True)
    contract = make_contract("kambara-cogen")
    read(contract, "2026-11", 100)

    assert "(90,000) differs from the trade figures (91,000)" in held(draft("2026-11"))[contract.number]


def test_a_value_typed_in_yen_rather_than_thousands_is_refused(client_of):
    figures = {
        "lng-2026-07-tons": "5,000,000",
        "lng-2026-07-thousand_yen": "45000000000",
        "lpg-2026-12-yen_per_ton": 90000,
    }

    page = client_of("clerk").post("/prices/?month=2026-12", figures)

    assert "9,000,000 yen a ton" in page.text
    assert not FeedstockFigure.objects.exists()


def test_a_reading_group_is_billed_alone_and_the_month_takes_the_rest():
    set_prices("2026-11")
    first, second = make_contract(group="A"), make_contract(group="B")
    read(first, "2026-11", 1)
    read(second, "2026-11", 1)

    assert [each.contract for each in issue(draft("2026-11", "B")).invoices.all()] == [second]
    run = issue(draft("2026-11"))

    assert [each.contract for each in run.invoices.all()] == [first]
    assert run.state == BillRun.State.DONE


def test_unusual_bills_are_flagged_and_can_be_set_aside(client_of):
    set_prices("2026-11")
    usual, odd = make_contract(), make_contract()
    read(usual, "2026-11", 9_000)
    read(odd, "2026-11", 19_000)
    flagged = draft("2026-11").drafts.exclude(flags=["first_bill"]).get()
    assert (flagged.contract, flagged.flags) == (odd, ["far_from_plan", "first_bill"])

    client_of("clerk").post(flagged.get_absolute_url(), {"aside": "yes"})
    run = issue(draft("2026-11"))

    assert [each.contract for each in run.invoices.all()] == [usual]
    assert run.drafts.get().set_aside


def test_an_approver_cannot_issue_a_round_that_they_did_not_see():
    set_prices("2026-11")
    read(make_contract(), "2026-11", 1)
    seen = draft("2026-11")
    draft("2026-11")

    with pytest.raises(Refusal, match="calculated again"):
        issue(seen)


def test_a_pending_charge_lands_on_one_invoice_and_tax_is_rounded_once():
    set_prices("2026-11", "2026-12")
    contract = make_contract()
    read(contract, "2026-11", 9_000)
    read(contract, "2026-12", 9_000)
    for key, amount, rate in (("late_surcharge", 10, Decimal("0.10")), ("late_interest", 17, None)):
        PendingCharge.objects.create(contract=contract, source=key, key=key, label=key, amount=amount, tax_rate=rate)
    december = draft("2026-12")

    [november] = bill("2026-11")

    # Taxed apart, 1,158,955 and 10 would give 105,359 + 0.
    assert (november.total, november.tax, november.content["untaxed"]) == (1_158_982, 105_360, 17)
    with pytest.raises(Refusal, match="no draft to issue"):
        issue(december)
    assert bill("2026-12")[0].total == 1_158_955


def test_the_queries_of_a_chunk_do_not_grow_with_its_contracts():
    def queries(month, contracts):
        set_prices(month)
        for contract in contracts:
            read(contract, month, 9_000)
        with CaptureQueriesContext(connection) as captured:
            assert issue(draft(month)).invoices.count() == len(contracts)
        return len(captured)

    few = [make_contract() for _each in range(2)]
    with_few = queries("2026-11", few)
    many = few + [make_contract(first_month="2026-12", meters=2) for _each in range(15)]

    assert queries("2026-12", many) == with_few


def test_running_again_passes_over_a_billed_contract_unless_it_has_more_to_bill():
    set_prices("2026-11")
    _stays, leaves = contracts = [make_contract() for _each in range(2)]
    for contract in contracts:
        read(contract, "2026-11", 9_000)
    bill("2026-11")
    with CaptureQueriesContext(connection) as captured:
        assert held(draft("2026-11")) == {}
    assert not [query for query in captured if "metering_reading" in query["sql"]]

    Contract.objects.filter(pk=leaves.pk).update(ends_on=date(2026, 11, 25))
    assert held(draft("2026-11")) == {leaves.number: "The final reading, of 2026/11/25, is missing."}
    read(leaves, "2026-11", 4_000, on=date(2026, 11, 25))
    assert list(draft("2026-11").drafts.values_list("contract", "usage")) == [(leaves.pk, 4_000)]


def test_chunks_cover_every_contract(settings):
    settings.RUN_CHUNK_SIZE = 2
    set_prices("2026-11")
    for _each in range(5):
        read(make_contract(), "2026-11", 1)

    assert runs.start_run(month=Month(2026, 11), actor="clerk").chunks.count() == 3
    assert [invoice.number for invoice in bill("2026-11")] == [1, 2, 3, 4, 5]


def test_the_print_file_is_in_postal_code_order():
    set_prices("2026-11")
    for name, postal_code in (("架空<b>北", "900-0001"), ("架空南", "100-0001")):
        read(make_contract(name=name, postal_code=postal_code), "2026-11", 1)

    text = pdf_text(print_file(run=issue(draft("2026-11")), part=1))

    assert text.index("架空南") < text.index("架空<b>北")


def test_a_stored_pdf_keeps_the_old_name_and_is_checked_against_its_hash(settings):
    set_prices("2026-11")
    contract = make_contract(name="架空旧社")
    read(contract, "2026-11", 1)
    bill("2026-11")
    contract.customer.name = "架空新社"
    contract.customer.save()

    content = pdf_of(Invoice.objects.get())

    assert "架空旧社" in pdf_text(content)
    assert pdf_of(Invoice.objects.get()) == content
    (settings.MEDIA_ROOT / Invoice.objects.get().pdf.path).write_bytes(content + b" ")
    with pytest.raises(Refusal, match="altered"):
        pdf_of(Invoice.objects.get())
