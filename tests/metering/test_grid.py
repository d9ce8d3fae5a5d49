import pytest

from common.errors import Refusal
from metering.models import Meter, Period, Reading
from metering.services.readings import withdraw_reading
from tests.common.clerk import shown, submit, text
from tests.support.builders import bill, make_contract, read, set_prices

NOVEMBER, DECEMBER = "/readings/?month=2026-11", "/readings/?month=2026-12"


@pytest.fixture
def clerk(client_of):
    return client_of("clerk")


def enter(page, *indexes, day=None):
    """Type down the column; None skips a line."""
    names = [name for name in shown(page) if name.endswith("-index")]
    typed = {name: index for name, index in zip(names, indexes, strict=False) if index is not None}
    days = {name.replace("-index", "-day"): day for name in typed if day}
    return submit(page, typed | days)


def usages():
    return list(Period.objects.order_by("contract", "ends_on").values_list("usage", flat=True))


def exchange(client, meter, on, index):
    return submit(client.get(f"/meters/{meter.pk}/remove/"), removed_on=on, index=index, serial="N1", initial_index=5)


def test_a_reading_is_entered_in_full_width_then_corrected_then_withdrawn(clerk):
    make_contract()
    page = enter(clerk.get(NOVEMBER), "１，５００")
    assert usages() == [500]
    page = enter(page, 1600)
    assert usages() == [600]
    enter(page, "")
    assert usages() == []


@pytest.mark.parametrize(
    ("index", "day", "cause"),
    [
        (999, None, "999 is below the previous index, 1,000"),
        (1500, "2026-12-10", "The reading for Nov 2026 is missing"),
        (1500, "2026-12-21", "in the future"),
        (1500, "0001-01-01", "not a possible date"),
        ("9" * 15, None, "or less"),
        ("1\0", None, "is not a number"),
    ],
)
def test_one_bad_line_names_its_cause_and_saves_no_line(clerk, index, day, cause):
    make_contract(), make_contract()
    page = clerk.get(NOVEMBER)
    good = next(name for name in shown(page) if name.endswith("-index"))
    bad = [name for name in shown(page) if name.endswith("-index")][1]
    page = submit(page, {good: 1200, bad: index, bad.replace("index", "day"): day or "2026-11-10"})
    assert cause in text(page)
    assert shown(page)[good] == "1200"
    assert usages() == []


def test_parallel_meters_have_a_usage_only_once_all_are_read(clerk):
    make_contract(meters=2)
    page = enter(clerk.get(NOVEMBER), 1100)
    assert usages() == [None]
    enter(page, None, 1030)
    assert usages() == [130]


def test_deleting_a_meter_entered_by_mistake_completes_the_period(clerk):
    make_contract(meters=2)
    enter(clerk.get(NOVEMBER), 1100)
    clerk.post(f"/meters/{Meter.objects.get(serial='M2').pk}/delete/")
    assert usages() == [100]


def test_an_exchange_adds_up_both_meters(clerk):
    make_contract()
    old = Meter.objects.get()
    assert "in the future" in text(exchange(clerk, old, "2062-11-01", 1300))
    assert "last index was 1,000" in text(clerk.get(f"/meters/{old.pk}/remove/"))
    exchange(clerk, old, "2026-11-01", 1300)
    assert "already been removed" in text(submit(clerk.get(f"/meters/{old.pk}/"), initial_index=2000))
    assert "adds 300 m³ from the removed meter M1" in text(enter(clerk.get(NOVEMBER), 45))
    assert usages() == [300 + 40]


def test_the_line_after_an_estimate_says_why_its_usage_is_not_the_difference(clerk):
    read(make_contract(first_month="2026-10"), "2026-10", 100)
    page = clerk.get(NOVEMBER)
    submit(page, {next(name for name in shown(page) if name.endswith("-index")).replace("index", "estimated"): "on"})
    page = clerk.get(DECEMBER)
    assert "the 100 m³ estimated since is trued up" in text(page)
    assert "250 − 100" in text(enter(page, 1350))


def test_a_reading_past_a_later_removal_is_not_billed_as_a_turn_of_the_dial(clerk):
    make_contract()
    Meter.objects.update(digits=5)
    exchange(clerk, Meter.objects.get(), "2026-11-15", 1300)
    assert "later removed, 1,300" in text(enter(clerk.get(NOVEMBER), 1400))
    enter(clerk.get(NOVEMBER), 1250)
    enter(clerk.get(DECEMBER), 105)
    assert usages() == [250, 50 + 100]


def test_a_parallel_meter_is_corrected_after_an_exchange_on_the_reading_day(clerk):
    read(make_contract(meters=2), "2026-11", 100)
    exchange(clerk, Meter.objects.get(serial="M1"), "2026-11-10", 1110)
    enter(enter(clerk.get(NOVEMBER), None, 1020), None, None, 5)
    enter(clerk.get(DECEMBER), 1020, 6)
    assert usages() == [100 + 20, 10 + 1]


def test_a_rollover_is_recognised_near_the_top_of_the_dial_and_otherwise_must_be_marked(clerk):
    make_contract()
    Meter.objects.update(digits=4, initial_index=9900)
    enter(clerk.get(NOVEMBER), 900)
    page = enter(clerk.get(DECEMBER), 800)
    assert "below the previous index" in text(page)
    name = next(name for name in shown(page) if name.endswith("-index"))
    submit(page, {name.replace("index", "rolled"): "on"})
    assert usages() == [1000, 9900]


def test_a_reading_that_a_later_one_counts_from_is_fixed(clerk):
    contract = make_contract()
    read(contract, "2026-11", 100), read(contract, "2026-12", 200)
    assert "A later reading counts from this one" in text(enter(clerk.get(NOVEMBER), 1150))
    assert usages() == [100, 200]


def test_a_reading_invoiced_since_the_page_was_opened_cannot_be_changed(clerk):
    read(make_contract(), "2026-11", 100)
    page = clerk.get(NOVEMBER)
    set_prices("2026-11")
    bill("2026-11")
    assert "changed or invoiced this reading" in text(enter(page, 1150))
    assert usages() == [100]


def test_a_stale_page_saves_its_own_lines_and_leaves_the_other_clerks(clerk, client_of):
    read(make_contract(), "2026-11", 100)
    make_contract(), make_contract()
    stale = clerk.get(NOVEMBER)
    enter(client_of("admin").get(NOVEMBER), 1111, 1222)
    enter(stale, None, None, 1333)
    assert usages() == [111, 222, 333]


@pytest.mark.parametrize(("was_read", "typed"), [(False, 1500), (True, 1500), (True, "")])
def test_a_stale_page_neither_overwrites_nor_withdraws_even_when_saved_again(clerk, client_of, was_read, typed):
    contract = make_contract()
    make_contract()
    if was_read:
        read(contract, "2026-11", 100)
    stale = clerk.get(NOVEMBER)
    enter(client_of("admin").get(NOVEMBER), 1222)
    warned = enter(stale, typed, 1333)
    assert f"{contract.supply_point.number} M1: someone else" in text(warned)
    assert usages() == [222]
    submit(warned)
    assert usages() == [222, 333]


def test_pressing_save_twice_is_harmless(clerk):
    make_contract()
    page = clerk.get(NOVEMBER)
    enter(page, 1500)
    assert "someone else" not in text(enter(page, 1500))
    assert usages() == [500]


def test_a_reading_replaced_a_moment_ago_is_not_withdrawn_again(clerk):
    read(make_contract(meters=2), "2026-11", 100)
    replaced = Reading.objects.get(meter__serial="M1")
    enter(clerk.get(NOVEMBER), 1200)
    with pytest.raises(Refusal, match="Someone else"):
        withdraw_reading(reading=replaced)
    assert usages() == [200]
