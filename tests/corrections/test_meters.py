"""Corrections of readings and meters. Okayama's usual contract is read on the 10th; its meter opens at 1,000."""

from datetime import date

import pytest

from billing.services.pdfs import pdf_of
from common.errors import Refusal
from corrections.documents.letters import letter_pdf
from corrections.models import Correction
from corrections.services.mistakes import WrongFacts
from metering.models import Meter, Period, Reading, TrueUp
from metering.services.meters import remove_meter, save_meter
from metering.services.readings import ReadingEntry, record_readings
from operations.selectors.verification import faults
from payments.selectors.ledger import balance_of
from payments.services.accounts.month_end import close_month
from tariffs.months import Month
from tests.api.caller import Caller
from tests.common.clerk import submit, text
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import correct, live_months
from tests.support.builders import bill, make_contract, pdf_text, set_prices

TODAY = date(2027, 2, 20)
NOVEMBER, DECEMBER, JANUARY, FEBRUARY = date(2026, 11, 10), date(2026, 12, 10), date(2027, 1, 10), date(2027, 2, 10)


@pytest.fixture
def put_right(staff, settings):
    """Takes pairs of a record, or the path of a new one, and its right values."""
    settings.YAKKAN_TODAY = str(TODAY)

    def changing(*pairs):
        changes = [{"record": path_of(record), "set": values} for record, values in pairs]
        return correct(staff, WrongFacts(changes), TODAY)

    yield changing
    check_books()
    assert not list(faults())


def path_of(record):
    return record if isinstance(record, str) else f"{record._meta.model_name}s/{record.pk}/"


def charge(usage):
    """27,500 + 1,346.30 × 50 + 4.18 × 40,000, and 99.66 a m³."""
    return 262_015 + usage * 9966 // 100


def bills(contract):
    return list(contract.invoices.bills().order_by("period_end"))


def usages(contract):
    """Of the standing bills, each of which must be priced on its usage."""
    assert [each.charge for each in bills(contract)] == [charge(each.usage) for each in bills(contract)]
    return [each.usage for each in bills(contract)]


def enter(contract, day, **indexes):
    """By meter; None is an estimate. Returns the reasons for refusing."""
    number = contract.supply_point.number
    entries = [ReadingEntry(row, number, serial, day, index) for row, (serial, index) in enumerate(indexes.items())]
    return " ".join(map(str, record_readings(entries=entries, today=TODAY).refusals.values()))


def billed(contract, day, **indexes):
    assert not enter(contract, day, **indexes)
    set_prices(f"{day:%Y-%m}")
    bill(f"{day:%Y-%m}")


def okayama(*months):
    contract = make_contract()
    live_months(contract, months)
    return contract


def meter(contract, serial="M1"):
    return contract.supply_point.meters.get(serial=serial)


def readings(contract):
    return list(Reading.objects.filter(period__contract=contract).order_by("period__ends_on", "pk"))


def exchange(contract, day, final_index, opening):
    new = Meter(serial="M2", initial_index=opening)
    remove_meter(meter=meter(contract), removed_on=day, final_index=final_index, replacement=new)


def second_meter(contract, **values):
    known = {"supply_point": contract.supply_point_id, "serial": "M2", "installed_on": "2026-10-11", "initial_index": 0}
    return "meters/", known | values


def test_two_readings_that_block_each_other_are_corrected_together(put_right):
    contract = okayama(1_000, 1_000, 25_000, 9_000)
    november, december, *_later = readings(contract)
    untouched = bills(contract)[-1]
    with pytest.raises(Refusal, match=r"Meter M1 on .*10,000 cannot be above the meter's next index, 3,000"):
        put_right((november, {"index": 10_000}))
    assert not Correction.objects.exists()

    put_right((november, {"index": 10_000}), (december, {"index": 19_000}))

    assert (usages(contract), bills(contract)[-1]) == ([9_000] * 4, untouched)


def test_a_rollover_is_kept_when_the_index_before_it_is_corrected(put_right):
    contract = make_contract()
    Meter.objects.update(digits=5, initial_index=86_000)
    billed(contract, NOVEMBER, M1=95_000)
    billed(contract, DECEMBER, M1=4_000)

    put_right((readings(contract)[0], {"index": 88_000}))

    assert usages(contract) == [2_000, 16_000]


def test_a_true_up_waits_on_through_a_correction_that_does_not_reach_it(put_right):
    contract = okayama(9_000)
    billed(contract, DECEMBER, M1=None)
    enter(contract, JANUARY, M1=16_000)

    put_right((meter(contract), {"initial_index": 2_000}))

    assert (usages(contract), TrueUp.objects.get().usage) == ([8_000, 9_000], 3_000)


def test_a_new_meters_wrong_opening_index_is_refunded(put_right):
    contract = make_contract()
    exchange(contract, date(2026, 10, 25), 5_000, opening=1_000)
    billed(contract, NOVEMBER, M2=10_000)
    pay(bills(contract)[0], DECEMBER)

    put_right((meter(contract, "M2"), {"initial_index": 5_000}))

    assert (bills(contract)[0].total, balance_of(contract.customer)) == (1_158_955, 1_158_955 - 1_557_595)
    assert bills(contract)[0].content["meters"] == [["M1", 1_000, 5_000, 4_000], ["M2", 5_000, 10_000, 5_000]]


def test_an_exchanges_day_moves_both_meters_and_its_final_index_the_bill(put_right):
    contract = make_contract()
    exchange(contract, date(2026, 10, 25), 5_000, opening=0)
    billed(contract, NOVEMBER, M2=5_000)

    assert not put_right((meter(contract), {"removed_on": "2026-10-28"})).effects.exists()
    assert meter(contract, "M2").installed_on == date(2026, 10, 28)

    put_right((meter(contract), {"final_index": 4_000}))
    assert usages(contract) == [8_000]


def test_an_exchange_entered_after_the_reading_that_it_preceded(put_right):
    contract = okayama(9_000)
    exchange(contract, date(2026, 11, 15), 10_500, opening=8_000)
    billed(contract, DECEMBER, M2=19_000)
    assert usages(contract) == [9_000, 500 + 11_000]

    put_right((meter(contract, "M2"), {"installed_on": "2026-11-05"}))

    assert usages(contract) == [9_500 + 2_000, 9_000]


def test_an_exchange_that_was_never_entered_and_one_that_never_happened(put_right):
    contract = okayama(9_000, 2_000, 9_000)
    removal = (meter(contract), {"removed_on": "2026-11-20", "final_index": 13_000})
    with pytest.raises(Refusal, match="left without a meter"):
        put_right(removal)

    put_right(removal, second_meter(contract, installed_on="2026-11-20", initial_index=6_000))

    assert usages(contract) == [9_000, 3_000 + 6_000, 9_000]
    assert bills(contract)[2].content["meters"] == [["M2", 12_000, 21_000, 9_000]]

    put_right((meter(contract, "M2"), {"never_installed": True}))

    assert usages(contract) == [9_000, 2_000, 9_000]
    assert list(Meter.objects.values_list("serial", "removed_on")) == [("M1", None)]


def test_crossed_meters_take_their_readings_with_them(put_right, staff, client_of):
    a, b = make_contract(), make_contract()
    Meter.objects.filter(supply_point=b.supply_point).update(initial_index=50_000)
    enter(a, NOVEMBER, M1=10_000)
    billed(b, NOVEMBER, M1=61_000)
    of_a, of_b = meter(a), meter(b)

    put_right((of_a, {"supply_point": b.supply_point_id}), (of_b, {"supply_point": a.supply_point_id}))

    assert [bills(each)[0].total for each in (a, b)] == [1_358_275, 1_158_955]
    assert not enter(a, DECEMBER, M1=70_000) + enter(b, DECEMBER, M1=12_000)

    page = client_of("clerk").get(f"/corrections/record/meters/{of_a.pk}/")
    submit(page, {f"meters-{of_a.pk}-crossed_with": a.supply_point.number}, reason="戻す")
    back = Correction.objects.latest("pk")
    assert sorted(back.effects.values_list("contract", "new_total")) == [(a.pk, 1_158_955), (b.pk, 1_358_275)]


def test_two_sites_swapped_readings_are_corrected_together(put_right):
    a, b = make_contract(), make_contract()
    enter(a, NOVEMBER, M1=12_000)
    billed(b, NOVEMBER, M1=10_000)

    put_right((readings(a)[0], {"index": 10_000}), (readings(b)[0], {"index": 12_000}))

    assert usages(a) + usages(b) == [9_000, 11_000]


def test_a_parallel_meter_is_added_with_its_past_indexes_and_taken_away_again(put_right):
    contract = okayama(8_000, 8_000)
    with pytest.raises(Refusal, match=r"Meter M2 on .*no index from that day or later"):
        put_right(second_meter(contract, indexes={"2026-11-10": 2_000}))

    put_right(second_meter(contract, indexes={"2026-11-10": 2_000, "2026-12-10": 2_500}))
    assert [each.total for each in bills(contract)] == [1_258_615, charge(8_500)]

    put_right((meter(contract, "M2"), {"never_installed": True}))
    assert usages(contract) == [8_000, 8_000]


def test_a_parallel_meters_one_index_is_shared_by_days_and_the_next_reading_takes_the_rest(put_right):
    contract = okayama(8_000, 8_000)

    # 31 days, 30 days, and 10 since the last reading.
    put_right(second_meter(contract, checked_on="2026-12-20", checked_index=710))
    assert usages(contract) == [8_310, 8_300]
    put_right((meter(contract, "M2"), {"checked_index": 7_100}))
    assert usages(contract) == [11_100, 11_000]

    assert "below the index of 7,100" in enter(contract, JANUARY, M1=25_000, M2=7_000)
    billed(contract, JANUARY, M1=25_000, M2=9_000)
    assert usages(contract) == [11_100, 11_000, 8_000 + 2_900]
    assert put_right((meter(contract), {"initial_index": 1_100})).effects.count() == 1


def test_only_a_month_still_waiting_for_an_index_promises_to_settle_the_difference(put_right):
    contract = okayama(8_000)
    set_prices("2026-12", "2027-01")
    late = {"meter": meter(contract).pk, "read_on": str(JANUARY), "index": 15_100}
    letter = put_right(("readings/", late)).letters.get()
    billed(contract, FEBRUARY, M1=None)

    _november, shared, _january, estimated = (pdf_text(pdf_of(each)) for each in bills(contract))
    assert "日数で按分しました" in shared
    assert ["差は次回以降に精算します" in each for each in (shared, estimated)] == [False, True]
    assert "訂正前の請求書" not in pdf_text(letter_pdf(letter))


def test_the_contracts_page_says_how_to_name_a_crossed_meter_at_a_site_with_two(client_of):
    page = client_of("clerk").get(f"/corrections/contract/{make_contract(meters=2).pk}/")
    assert "The other supply point's number." in text(page)


@pytest.mark.parametrize(
    ("right", "expected"),
    [({"initial_index": 0}, [10_000, 8_610]), ({}, [8_310, 8_300])],
    ids=["opening index too", "date alone"],
)
def test_a_meter_registered_late_is_dated_back_and_forward_again(put_right, right, expected):
    contract = okayama(8_000)
    late = {"installed_on": date(2026, 11, 11), "initial_index": 2_000}
    save_meter(meter=Meter(supply_point=contract.supply_point, serial="M2", **late))
    billed(contract, DECEMBER, M1=17_000, M2=2_610)

    put_right((meter(contract, "M2"), {"installed_on": "2026-10-11", **right}))
    assert usages(contract) == expected

    put_right((meter(contract, "M2"), {"installed_on": "2026-11-11", "initial_index": 2_000}))
    assert usages(contract) == [8_000, 8_610]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"initial_index": 10_001}, "cannot be above the meter's next index"),
        ({"installed_on": "2026-11-11"}, "would not have been in place"),
        ({"removed_on": "2026-11-01"}, "or neither"),
        ({"removed_on": "2026-10-01", "final_index": 1_000}, "before it was installed"),
        ({"indexes": "2026-11-09 5000"}, "is not a reading date"),
        ({"supply_point": 0}, "There is no record"),
    ],
)
def test_a_meter_that_contradicts_its_readings_is_refused(put_right, values, cause):
    contract = okayama(9_000)
    before = list(Meter.objects.values())

    with pytest.raises(Refusal, match=cause):
        put_right((meter(contract), values))

    assert (usages(contract), list(Meter.objects.values())) == ([9_000], before)


def test_supply_entered_four_months_late_is_billed_from_one_index(put_right, staff, client_of):
    contract = make_contract()
    assert "Supply that was never billed" in enter(contract, FEBRUARY, M1=37_000)
    page = client_of("clerk").get(f"/corrections/contract/{contract.pk}/")
    name = f"readings-of-{meter(contract).pk}"
    typed = {f"{name}-read_on": "2027-02-10", f"{name}-index": "37,000", "reason": "登録漏れ"}
    set_prices("2026-11", "2026-12", "2027-01")
    assert "price" in submit(page, typed).context["form"].non_field_errors()[0]
    assert not Period.objects.exists()
    set_prices("2027-02", lng=95_680, lpg=95_680)

    submit(page, typed)
    approver, address = Caller(staff["approver"]), f"corrections/{Correction.objects.get().pk}/"
    approver.ok("post", f"{address}approve/", {"seen": approver.ok("get", address)["seen"]})

    # 36,000 m³ over 31, 30, 31 and 31 days. February: 96,080 a ton is 10,000 above the base, so 8.91 more a m³.
    expected = [charge(9_073), charge(8_780), charge(9_073), 262_015 + 9_074 * (9966 + 891) // 100]
    assert [each.total for each in bills(contract)] == expected
    assert "36,000 × 30 ÷ 123" in text(client_of("clerk").get(bills(contract)[1].get_absolute_url()))
    for each in bills(contract):
        pay(each, TODAY, invoice_ids=[each.pk])
    assert (waiting_charges(), balance_of(contract.customer)) == ([], 0)

    put_right((readings(contract)[-1], {"index": 13_300}))
    assert [each.usage for each in bills(contract)] == [3_100, 3_000, 3_100, 3_100]


def test_a_gap_after_an_estimate_is_billed_up_to_the_last_reading_day(put_right):
    contract = okayama(9_000)
    billed(contract, DECEMBER, M1=None)
    set_prices("2027-01", "2027-02")
    late = {"supply_point": contract.supply_point.number, "meter": "M1", "index": 10_000 + 9_000 + 7_200}
    with pytest.raises(Refusal, match="ordinary reading"):
        put_right(("readings/", late | {"read_on": "2027-01-10"}))

    # 31 days, 31 days, and 10 that are left for March.
    assert put_right(("readings/", late | {"read_on": "2027-02-20"})).effects.count() == 2

    assert usages(contract) == [9_000, 9_000, 3_100, 3_100]


def test_a_gap_needs_every_parallel_meter_and_takes_in_an_exchange(put_right):
    contract = make_contract(meters=2)
    new = Meter(serial="N1", initial_index=0)
    remove_meter(meter=meter(contract), removed_on=date(2026, 11, 20), final_index=5_100, replacement=new)
    set_prices("2026-11", "2026-12")
    late = [
        ("readings/", {"meter": meter(contract, serial).pk, "read_on": "2026-12-10", "index": index})
        for serial, index in (("N1", 2_000), ("M2", 7_100))
    ]
    with pytest.raises(Refusal, match="M2 is still unread"):
        put_right(late[0])

    put_right(*late)

    assert usages(contract) == [3_100 + 3_100, 1_000 + 2_000 + 3_000]


def test_a_bill_paid_late_in_a_closed_month_is_corrected_and_corrected_back(put_right):
    contract = okayama(9_000)
    pay(bills(contract)[0], date(2026, 12, 21))
    close_month(month=Month(2026, 12), today=TODAY)

    put_right((meter(contract), {"initial_index": 2_000}))
    # Eleven days at 0.0274% on 962,996, the charge without tax.
    assert (usages(contract), sum(waiting_charges())) == ([8_000], 2_902)

    put_right((meter(contract), {"initial_index": 1_000}))
    # What comes back is an increase, which has a deadline of its own and so was not paid late.
    assert (usages(contract), sum(waiting_charges()), balance_of(contract.customer)) == ([9_000], 2_902, 0)


def test_a_meter_is_added_from_the_contracts_page_and_meters_and_readings_link_to_their_own(put_right, client_of):
    contract, clerk = okayama(8_000), client_of("clerk")
    typed = {"serial": "M2", "installed_on": "2026-10-11", "initial_index": "0", "indexes": "2026/11/10 2,000"}

    page = clerk.get(f"/corrections/contract/{contract.pk}/")
    submit(page, {f"meters-{name}": value for name, value in typed.items()}, reason="登録漏れ")

    assert Correction.objects.get().effects.get().new_total == 1_258_615
    for record, shown_on in ((meter(contract), contract.supply_point), (readings(contract)[0], contract.periods.get())):
        address = f"/corrections/record/{path_of(record)}"
        assert address in clerk.get(shown_on.get_absolute_url()).text
        assert clerk.get(address).status_code == 200
