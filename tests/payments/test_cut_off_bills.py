"""A household at the base prices of the 2019 Yamanashi example. It pays nothing, and reads 1,090 on 10 January."""

from datetime import date

import pytest

from common.errors import Refusal
from corrections.services.mistakes import WrongFacts
from metering.forms.grid import grid_lines
from operations.selectors import verification
from payments.models import CutOff
from payments.services.ledger.cut_offs import record_cut_off, record_restoring, take_back
from settlements.services.life.moves import undo_move
from tariffs.months import Month
from tests.settlements.stories import correct
from tests.settlements.test_moves import leaving, move
from tests.support.builders import bill, confirmed, draft, issue, make_contract, read, set_prices

TODAY = date(2027, 3, 20)


@pytest.fixture
def household(utility):
    contract = make_contract("yamanashi-home-cogen")
    set_prices("2026-11", "2026-12", "2027-01", "2027-02", "2027-03", lng=78_620, propane=78_620)
    for month in ("2026-11", "2026-12", "2027-01"):
        read(contract, month, 30)
        bill(month)
    return contract


def at(contract, index):
    return {contract.supply_point.meters.get(): index} if index else None


def cut(contract, day, index):
    place = {"customer": contract.customer, "supply_point": contract.supply_point}
    return record_cut_off(**place, cut_on=day, note="", today=TODAY, indexes=at(contract, index))


def restore(contract, day, index):
    given = {"restored_on": day, "restored_because": "分割払い", "indexes": at(contract, index)}
    return record_restoring(cut_off=CutOff.objects.get(), today=TODAY, **given)


def periods(contract):
    later = contract.periods.filter(starts_on__gte=date(2027, 1, 11)).order_by("ends_on")
    return [(f"{each.starts_on:%m/%d}-{each.ends_on:%m/%d}", each.usage, each.cut_off) for each in later]


def charges(contract):
    later = contract.invoices.bills().filter(period_start__gte=date(2027, 1, 11))
    return list(later.order_by("period_end").values_list("charge", flat=True))


def test_the_days_before_a_cut_off_and_from_its_restart_are_prorated_apart(household, staff):
    with pytest.raises(Refusal, match="below the previous index"):
        cut(household, date(2027, 1, 20), 1_089)
    cut_off = cut(household, date(2027, 1, 20), 1_102)
    with pytest.raises(Refusal, match="needs the meters' indexes"):
        restore(household, date(2027, 2, 3), None)
    restore(household, date(2027, 2, 3), 1_102)
    assert grid_lines([household], Month(2027, 2))[-1].read_on == date(2027, 2, 10)
    read(household, "2027-02", 4)
    read(household, "2027-03", 30)
    for month in ("2027-01", "2027-02", "2027-03"):
        issue(confirmed(draft(month)), TODAY)

    divided = [("01/11-01/20", 12, "ends"), ("01/21-02/02", 0, "during"), ("02/03-02/10", 4, "restarts")]
    assert periods(household) == [*divided, ("02/11-03/10", 30, "")]
    # 12 m³ in 10 days is band B: 1,408.21 × 10 ÷ 30 + 141.22 × 12 = 2,164, less 8%.
    # 4 m³ in 8 days is band A: 759.00 × 8 ÷ 30 + 175.08 × 4 = 902, less 8%. Then 1,408.21 + 141.22 × 30, less 8%.
    assert charges(household) == [1_991, 830, 5_193]
    with pytest.raises(Refusal, match="have been billed"):
        take_back(cut_off=cut_off, was_restored=True, today=TODAY)

    # Drawing the contract's periods again leaves the division alone.
    correct(staff, WrongFacts([{"record": f"contracts/{household.pk}/", "set": {"starts_on": "2026-10-12"}}]), TODAY)
    assert (periods(household)[:3], charges(household)) == (divided, [1_991, 830, 5_193])
    assert list(verification.faults()) == []


def test_a_cut_off_entered_late_can_be_taken_back_and_a_short_one_is_ignored(household):
    whole = [("01/11-02/10", 30, "")]
    read(household, "2027-02", 30)
    with pytest.raises(Refusal, match="Later days have been billed"):
        cut(household, date(2027, 1, 5), 1_085)
    cut_off = cut(household, date(2027, 1, 20), 1_102)
    restore(household, date(2027, 1, 28), 1_102)  # The sixth working day.
    assert periods(household) == [
        ("01/11-01/20", 12, "ends"),
        ("01/21-01/27", 0, "during"),
        ("01/28-02/10", 18, "restarts"),
    ]

    take_back(cut_off=cut_off, was_restored=True, today=TODAY)
    assert periods(household) == [("01/11-01/20", 12, "ends"), ("01/21-02/10", 18, "during")]
    take_back(cut_off=cut_off, was_restored=False, today=TODAY)
    assert (periods(household), CutOff.objects.count()) == (whole, 0)

    cut(household, date(2027, 1, 20), 1_102)
    restore(household, date(2027, 1, 27), 1_102)
    bill("2027-02")
    assert (periods(household), charges(household)) == (whole, [5_193])


def test_undoing_a_move_on_the_day_of_a_cut_off_keeps_the_cut_offs_reading(household):
    cut(household, day := date(2027, 1, 20), 1_102)

    undo_move(made=move(household, leaving(household, day, 1_102), today=TODAY), today=TODAY)

    assert periods(household) == [("01/11-01/20", 12, "ends")]


def test_a_tariff_with_a_whole_months_basic_charge_only_notes_the_indexes(utility):
    contract = make_contract()
    set_prices("2026-11")
    read(contract, "2026-11", 9_000)
    bill("2026-11")

    cut_off = cut(contract, date(2026, 12, 18), 12_345)

    assert (cut_off.cut_indexes, cut_off.divides_periods, contract.periods.count()) == ("M1: 12,345", False, 1)
