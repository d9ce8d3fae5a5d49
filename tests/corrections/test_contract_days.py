"""Wrong first and last days, and void contracts. Okayama's basic charge is 262,015 a month, and a m³ costs 99.66."""

from datetime import date

import pytest
from django.urls import reverse

from billing.models import Invoice
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import Contract
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts
from metering.models import Meter, Period, Reading
from metering.services.maxima import set_hourly_maxima
from metering.services.meters import remove_meter
from metering.services.readings import ReadingEntry, record_readings
from operations.selectors import verification
from payments.selectors.ledger import balance_of
from payments.services.accounts.month_end import close_month
from payments.services.ledger.late_charges import invoice_unbilled_charges
from settlements.models import Forecast, Settlement, Termination
from settlements.services.life.changes import succeed
from settlements.services.life.renewals import renew
from tariffs.months import Month
from tests.api.caller import Caller
from tests.payments.books import check_books, pay, still_open, waiting_charges
from tests.settlements.stories import all_owed, approve, end_on, final_bill, live_months, settle, terms
from tests.support.builders import bill, draft, make_contract, read, set_prices

BASIC, MONTH = 262_015, 1_158_955  # The month is of 9,000 m³.
TODAY = date(2027, 4, 25)
OKAYAMA = ("okayama-cogen", "standard")


def charge(usage):
    return BASIC + usage * 9966 // 100


def change(contract, **values):
    return {"record": f"contracts/{contract.pk}/", "set": values}


def books_hold():
    check_books()
    assert list(verification.faults()) == []


@pytest.fixture
def correct(staff):
    def carry_out(*changes, today=TODAY):
        asked = request_correction(mistake=WrongFacts(list(changes)), reason="誤り", user=staff["clerk"], today=today)
        approve_correction(correction=asked, user=staff["approver"], today=today)
        books_hold()
        return asked

    return carry_out


def standing(contract):
    bills = contract.invoices.bills().order_by("period_end")
    return [(f"{each.period_start:%m/%d}-{each.period_end:%m/%d}", each.charge) for each in bills]


def charges(contract):
    return [yen for _days, yen in standing(contract)]


def years(contract):
    return [str(year) for year in contract.years.order_by("first_month")]


def billed(months, **options):
    contract = make_contract(**options)
    live_months(contract, [9_000] * months)
    return contract


def left_on_the_20th(staff):
    """Billed to 10 January, and for 3,000 m³ more to the 20th. The fee is for February to October."""
    contract = billed(3)
    end_on(contract, date(2027, 1, 20))
    final_bill(contract, date(2027, 1, 20), 3_000)
    set_hourly_maxima(figures={(contract.pk, Month(2027, 2)): (40, "load_meter")})
    assert approve(settle(date(2027, 1, 21)), staff["approver"]).amount == BASIC * 9
    return contract


def settled(contract):
    return sum(each.amount or 0 for each in Settlement.objects.filter(year__contract=contract))


def test_a_later_first_day_prorates_the_first_bill_and_correcting_it_back_restores_it(correct):
    contract = make_contract(terms={"new_supply": True})
    live_months(contract, [8_000, 9_000])
    pay(contract.invoices.earliest("number"), date(2026, 11, 25))

    correct(change(contract, starts_on="2026-10-21"))

    # ⌊262,015 × 21 ÷ 30⌋ + 797,280
    assert standing(contract) == [("10/21-11/10", 980_690), ("11/11-12/10", MONTH)]
    assert contract.invoices.filter(cancelled=True).count() == 1
    assert balance_of(contract.customer) == 980_690 + MONTH - 1_059_295
    correct(change(contract, starts_on="2026-10-11"))
    assert charges(contract) == [1_059_295, MONTH]


def test_a_first_day_a_month_later_cancels_a_bill_and_moves_the_year(correct):
    contract = billed(3)

    correct(change(contract, starts_on="2026-11-11"))

    assert standing(contract) == [("11/11-12/10", MONTH), ("12/11-01/10", MONTH)]
    assert years(contract) == ["2026-12 – 2027-11"]
    correct(change(contract, starts_on="2026-10-11", first_month="2026-11"))
    assert (charges(contract), years(contract)) == ([MONTH] * 3, ["2026-11 – 2027-10"])


def test_a_first_day_a_month_earlier_shares_the_first_index_out_by_days(correct):
    contract = make_contract()
    contract.supply_point.meters.update(installed_on=date(2026, 9, 1))
    live_months(contract, [6_100])
    set_prices("2026-10")

    correct(change(contract, starts_on="2026-09-11"))

    assert standing(contract) == [("09/11-10/10", charge(3_000)), ("10/11-11/10", charge(3_100))]
    assert years(contract) == ["2026-10 – 2027-09"]


def test_a_last_day_keyed_wrongly_takes_its_final_reading_along(correct, staff):
    contract = left_on_the_20th(staff)
    set_prices("2027-02")

    correct(change(contract, ends_on="2027-02-05"))

    assert standing(contract)[-1] == ("01/11-02/05", charge(3_000))
    assert settled(contract) == BASIC * 8
    assert all_owed(TODAY) == {}


def test_an_earlier_last_day_needs_its_index_and_voids_what_follows(correct, staff):
    contract = left_on_the_20th(staff)
    with pytest.raises(Refusal, match=r"2027.01.05.*M1"):
        correct(change(contract, ends_on="2027-01-05"))

    correct(change(contract, ends_on="2027-01-05", final_index=1_000 + 18_000 + 7_000))

    assert standing(contract)[2:] == [("12/11-01/05", charge(7_000))]
    correct(change(contract, ends_on="2027-01-20"))
    assert standing(contract)[2:] == [("12/11-01/10", MONTH), ("01/11-01/20", charge(3_000))]
    assert settled(contract) == BASIC * 9


def test_a_termination_that_never_happened_gives_the_fee_back_and_billing_goes_on(correct, staff):
    contract = left_on_the_20th(staff)

    correct(change(contract, ends_on=None), today=date(2027, 2, 5))

    assert (charges(contract), settled(contract), Termination.objects.count()) == ([MONTH] * 3, 0, 0)
    assert balance_of(contract.customer) == MONTH * 3
    live_months(contract, [9_000])
    assert standing(contract)[-1] == ("01/11-02/10", MONTH)
    books_hold()


def test_a_termination_never_entered_cancels_the_later_bills_and_proposes_the_fee(correct):
    contract = billed(4)

    correct(change(contract, ends_on="2026-12-20", final_index="22000", afterwards="other_retailer"))

    assert standing(contract)[2:] == [("12/11-12/20", charge(3_000))]
    assert all_owed(TODAY) == {"termination_fee": BASIC * 10}
    assert not Contract.objects.billed_in(Month(2027, 1)).exists()


def test_a_termination_never_entered_refunds_what_a_later_year_was_billed(correct, staff):
    contract, today = make_contract(), date(2028, 2, 20)
    live_months(contract, [10_000] * 12)
    scheduling.run_to_end(name="renewals", today=date(2027, 11, 1))
    live_months(contract, [10_000] * 3, hourly=60)
    assert approve(settle(date(2028, 2, 1)), staff["approver"]).amount > 0

    correct(change(contract, ends_on="2027-10-10", cause="expiry"), today=today)

    assert (len(charges(contract)), settled(contract), all_owed(today)) == (12, 0, {})
    assert balance_of(contract.customer) == charge(10_000) * 12


def switched_in_january():
    old = billed(3)
    new = end_on(old, date(2027, 1, 10), new=OKAYAMA, quantities=terms("2027-02")).successor
    live_months(new, [8_000, 7_000])
    return old, new


def test_a_switch_a_month_later_gives_the_month_to_the_old_contract(correct):
    old, new = switched_in_january()
    with pytest.raises(Refusal, match=f"{old}.*{new}"):
        correct(change(old, ends_on="2027-02-10"))
    with pytest.raises(Refusal, match=f"{new}"):
        correct(change(new, starts_on="2027-02-11"))

    correct(change(old, ends_on="2027-02-10"), change(new, starts_on="2027-02-11"))

    assert (charges(old), charges(new)) == ([MONTH] * 3 + [charge(8_000)], [charge(7_000)])
    assert (years(new), all_owed(TODAY)) == (["2027-03 – 2028-02"], {})


def test_a_switch_in_mid_period_divides_its_gas_at_the_index_given(correct):
    old, new = switched_in_january()

    correct(change(new, starts_on="2027-01-21"), change(old, ends_on="2027-01-20", final_index=[31_000]))

    assert standing(old)[-1] == ("01/11-01/20", charge(3_000))
    # A first period of 21 days: ⌊262,015 × 21 ÷ 30⌋ + 5,000 × 99.66
    assert standing(new) == [("01/21-02/10", 183_410 + 498_300), ("02/11-03/10", charge(7_000))]


def test_a_switch_that_never_happened_gives_all_the_months_back(correct):
    old, new = switched_in_january()

    correct(change(old, ends_on=None), change(new, voided=True))

    assert (charges(old), charges(new)) == ([MONTH] * 3 + [charge(8_000), charge(7_000)], [])
    assert "取り消した請求に代えて" in old.invoices.latest("number").document.notes[0]
    assert "この契約ではご請求しません" in new.invoices.latest("number").document.notes[0]
    assert all_owed(TODAY) == {}


def test_a_void_contract_owes_nothing_and_nothing_more_happens_to_it(correct, staff, client_of):
    contract = make_contract()
    live_months(contract, [9_000], hourly=60)
    pay(contract.invoices.get(), date(2027, 1, 5))
    live_months(contract, [9_000] * 2, hourly=60)
    assert contract.invoices.latest("number").total > MONTH
    approve(settle(date(2027, 2, 1)), staff["approver"])

    correct(change(contract, voided=True))

    assert (charges(contract), waiting_charges(), balance_of(contract.customer)) == ([], [], -MONTH)
    assert [still_open(each) for each in contract.invoices.filter(total__gt=0)] == [0] * 4
    for job in ("forecasts", "renewals"):
        scheduling.run_to_end(name=job, today=TODAY if job == "forecasts" else date(2027, 12, 1))
    assert (Forecast.objects.count(), len(years(contract)), all_owed(date(2027, 12, 1))) == (0, 1, {})
    with pytest.raises(Refusal, match="No contract is to be billed"):
        draft("2027-02")
    clerk = client_of("clerk")
    assert "This contract is void" in clerk.get(contract.get_absolute_url()).content.decode()
    for invoice in contract.invoices.all():
        assert clerk.get(invoice.get_absolute_url()).status_code == 200
    for settlement in Settlement.objects.all():
        assert clerk.get(settlement.get_absolute_url()).status_code == 200
    clerk.post(reverse("contract-delete", args=[contract.pk]))
    assert Contract.objects.get().voided


def test_a_void_contract_is_brought_back_with_its_readings_and_its_settlement(correct, staff):
    contract = make_contract()
    live_months(contract, [9_000] * 3, hourly=60)
    excess = approve(settle(date(2027, 2, 1)), staff["approver"]).amount
    correct(change(contract, voided=True))
    with pytest.raises(Refusal, match=str(contract)):
        correct(change(contract, starts_on="2026-10-12"))

    correct(change(contract, voided=False))

    assert (charges(contract), settled(contract)) == ([MONTH] * 3, excess)


def test_verify_names_a_bill_that_stands_for_a_void_contract(utility):
    billed(1)
    Contract.objects.update(voided=True)
    assert list(verification.faults()) == ["Invoice 00000001: it stands, though its period or its contract is void."]


@pytest.mark.parametrize("takes_over", [True, False])
def test_the_right_contract_has_the_void_ones_days_and_its_payments(correct, takes_over):
    wrong = billed(1)
    pay(wrong.invoices.get(), date(2026, 11, 25))
    correct(change(wrong, voided=True), today=date(2026, 12, 1))
    right = make_contract(site=wrong.supply_point)

    if takes_over:
        correct(change(right, take_over_readings=True))
    else:
        read(right, "2026-11", 9_000)
        bill("2026-11", date(2026, 12, 2))

    assert (standing(right), balance_of(right.customer)) == ([("10/11-11/10", MONTH)], 0)
    assert Reading.objects.get().index == 10_000
    books_hold()
    with pytest.raises(Refusal, match=f"{wrong}.*{right}|{right}.*{wrong}"):
        correct(change(wrong, voided=False))


def test_the_next_contract_is_not_billed_for_a_void_ones_gas(correct):
    old, new = switched_in_january()
    before = list(new.invoices.bills())

    correct(change(old, voided=True))

    assert (charges(old), list(new.invoices.bills())) == ([], before)


def test_a_first_day_that_makes_a_households_supply_new_adds_its_first_days_to_the_year(correct):
    contract = make_contract("yamanashi-home-cogen")
    live_months(contract, [30] * 2)
    right = make_contract("yamanashi-home-cogen", terms={"new_supply": True, "starts_on": date(2026, 10, 26)})
    live_months(right, [30] * 2)

    correct(change(contract, starts_on="2026-10-26", new_supply=True))

    assert (standing(contract), years(contract)) == (standing(right), ["2026-11 – 2027-11"])
    with pytest.raises(Refusal, match=r"2026.12.10"):
        correct(change(contract, ends_on="2026-11-20", final_index=1_040))


def test_a_last_day_before_an_exchange_and_back_again_counts_each_meter_once(correct):
    contract = billed(1)
    site = contract.supply_point
    second = Meter(supply_point=site, serial="M2", installed_on=date(2026, 11, 25), initial_index=0)
    remove_meter(meter=site.meters.get(), removed_on=date(2026, 11, 25), final_index=14_000, replacement=second)
    live_months(contract, [5_000, 9_000])

    correct(change(contract, ends_on="2026-11-20", final_index=12_000))

    assert charges(contract) == [MONTH, charge(2_000)]
    correct(change(contract, ends_on=None))
    assert charges(contract) == [MONTH] * 3


def test_parallel_meters_each_take_a_final_index_in_a_closed_month(correct):
    contract = billed(2, meters=2)
    close_month(month=Month(2026, 11), today=TODAY)
    close_month(month=Month(2026, 12), today=TODAY)

    correct(change(contract, ends_on="2026-11-20", final_index="12000 1500"))

    assert contract.invoices.bills().latest("period_end").usage == 2_500


def test_a_contract_cannot_end_on_an_estimate_without_its_real_index(correct):
    contract = billed(1)
    entry = ReadingEntry(0, contract.supply_point.number, "M1", date(2026, 12, 10), None)
    record_readings(entries=[entry], today=TODAY)
    set_prices("2026-12")
    bill("2026-12")
    with pytest.raises(Refusal, match="real index"):
        correct(change(contract, ends_on="2026-12-10"))

    correct(change(contract, ends_on="2026-12-10", final_index=18_000))

    assert charges(contract) == [MONTH, charge(8_000)]


def test_a_termination_that_never_happened_brings_back_the_year_that_it_dropped(correct):
    contract = billed(2)
    renew(year=contract.years.get(), quantities=terms("2027-11", hourly=55), today=date(2026, 12, 5))
    end_on(contract, date(2026, 12, 10))

    correct(change(contract, ends_on=None))

    assert list(contract.years.order_by("first_month").values_list("max_hourly", flat=True)) == [50, 55]


def test_a_succession_must_stay_within_the_contract(correct):
    contract, heir = billed(2), make_contract().customer
    succeed(contract=contract, successor=heir, effective_on=date(2026, 12, 1), reason="合併", today=TODAY)
    with pytest.raises(Refusal, match="succession"):
        correct(change(contract, ends_on="2026-11-10"))


def november_paid_late():
    """26 days late: ⌊1,053,596 × 26 × 0.000274⌋ = 7,505, which January's bill carries."""
    contract = billed(2)
    pay(contract.invoices.earliest("number"), date(2027, 1, 5))
    live_months(contract, [9_000])
    assert contract.invoices.latest("number").total == MONTH + 7_505
    return contract


def test_a_late_charge_for_a_void_period_is_given_back(correct):
    contract = november_paid_late()

    correct(change(contract, starts_on="2026-11-11"), today=date(2027, 1, 25))

    assert sum(each.total for each in contract.invoices.bills()) + sum(waiting_charges()) == MONTH * 2
    correct(change(contract, voided=True))
    assert (waiting_charges(), balance_of(contract.customer)) == ([], -MONTH)


def test_a_late_charge_on_a_bill_cancelled_alone_is_still_owed(correct):
    contract = november_paid_late()

    correct(change(contract, ends_on="2026-12-10"))

    assert waiting_charges() == [7_505]
    assert invoice_unbilled_charges(contract=Contract.objects.get(), today=TODAY).total == 7_505
    books_hold()
    correct(change(contract, voided=True))
    assert invoice_unbilled_charges(contract=Contract.objects.get(), today=TODAY).total == -7_505
    assert balance_of(contract.customer) == -MONTH
    books_hold()


@pytest.mark.parametrize(
    "values",
    [
        {"ends_on": "2026-10-01"},
        {"first_month": "2027-01"},
        {"final_index": 5_000},
        {"cause": "utility"},
        {"ends_on": "2026-11-20", "final_index": "11000 12000"},
        {"ends_on": "2026-11-20", "final_index": 9_000},
        {"ends_on": "2026-12-10", "cause": "expiry"},
        {"voided": True, "ends_on": "2026-12-10"},
        {"take_over_readings": True},
    ],
)
def test_days_that_contradict_the_records_are_refused_and_write_nothing(correct, values):
    contract = billed(2)
    with pytest.raises(Refusal):
        correct(change(contract, **values))
    assert (Invoice.objects.live().count(), Period.with_void.count(), Correction.objects.count()) == (2, 2, 0)


def test_the_page_offers_both_sides_of_a_switch(staff, client_of, settings):
    old, new = switched_in_january()
    settings.YAKKAN_TODAY = str(TODAY)
    clerk, address = client_of("clerk"), reverse("correct-contract", args=[new.pk])
    form = clerk.get(address).context["form"]
    typed = {each.name: each.value() for each in form if each.value() not in (None, False)}
    typed |= {f"contracts-{old.pk}-ends_on": "2027-02-10", f"contracts-{new.pk}-starts_on": "2027-02-11"}

    clerk.post(address, typed | {"reason": "誤り"})

    approve_correction(correction=Correction.objects.get(), user=staff["approver"], today=TODAY)
    assert (len(charges(old)), len(charges(new))) == (4, 1)


def test_the_api_takes_a_last_day_and_shows_a_void_contract(staff, settings):
    contract = billed(2)
    settings.YAKKAN_TODAY = str(TODAY)
    clerk, approver = Caller(staff["clerk"]), Caller(staff["approver"])
    for values in ({"ends_on": "2026-11-10", "cause": "utility"}, {"ends_on": None}, {"voided": True}):
        asked = clerk.ok("post", "corrections/", {"reason": "誤り", "changes": [change(contract, **values)]})
        approver.ok("post", f"corrections/{asked['id']}/approve/", {"seen": asked["seen"]})
    assert asked["difference"] == -2 * MONTH
    assert clerk.ok("get", f"contracts/{contract.pk}/")["voided"] is True
