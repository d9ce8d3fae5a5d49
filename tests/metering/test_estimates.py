from datetime import date
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command

from billing.models import Invoice
from common.imports.importing import IMPORTERS, run_import
from common.jobs.scheduling import run_to_end
from contracts.services.customers import save_supply_point
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongReading
from metering.models import Meter, Period, Reading, TrueUp
from metering.services.meters import remove_meter
from metering.services.readings import withdraw_reading
from settlements.selectors.settling.facts import load_year
from tests.common.clerk import shown, submit, text
from tests.support.builders import bill, make_contract, read, set_prices

pytestmark = pytest.mark.usefixtures("utility")
TODAY = date(2027, 12, 20)
HEADER = "supply_point,meter,read_on,index,推定"


def send(contract, *rows):
    """Rows of month, index (None to estimate) and, if not M1, the meter."""
    lines = [
        f"{contract.supply_point.number},{(*meter, 'M1')[0]},{month}-10,{index or ''},{'' if index else 'はい'}"
        for month, index, *meter in rows
    ]
    file = BytesIO("\n".join([HEADER, *lines]).encode())
    return run_import(IMPORTERS["readings"], file, user=None, today=TODAY, keep=True)


def causes(report):
    return " ".join(cause for _row, _column, cause in report["problems"])


def usages():
    return list(Period.objects.order_by("ends_on").values_list("usage", flat=True))


def charge(usage, unit_sen=9966):
    """Okayama: 27,500 + 1,346.30 × 50 + 4.18 × 40,000, and the unit price."""
    return 262_015 + usage * unit_sen // 100


@pytest.mark.parametrize("in_one_file", [True, False])
@pytest.mark.parametrize(
    ("estimates", "total", "expected"),
    [
        (1, 2500, [1000, 1500]),
        (1, 1000, [1000, 0]),
        (1, 999, [499, 500]),
        (2, 3100, [1000, 1000, 1100]),
        (2, 1001, [333, 334, 334]),
    ],
)
def test_the_next_real_reading_takes_up_the_difference_or_shares_the_total(estimates, total, expected, in_one_file):
    contract, months = make_contract(), ["2026-12", "2027-01", "2027-02"]
    rows = [("2026-11", 2000), *((month, None) for month in months[:estimates]), (months[estimates], 2000 + total)]
    for some in [rows] if in_one_file else [[row] for row in rows]:
        assert not causes(send(contract, *some))
    again = send(contract, *rows)
    assert (again["saved"], again["already_there"]) == (0, len(rows))
    assert usages() == [1000, *expected]


def test_an_estimate_needs_a_previous_period_and_a_later_reading():
    contract = make_contract()
    assert "no previous period" in causes(send(contract, ("2026-11", None)))
    contract.ends_on = date(2026, 12, 10)
    contract.save()
    assert "final reading cannot be estimated" in causes(send(contract, ("2026-11", 2000), ("2026-12", None)))


def test_a_utility_may_refuse_a_reading_below_the_estimate(utility):
    utility.shares_overestimates = False
    utility.save()
    report = send(make_contract(), ("2026-11", 2000), ("2026-12", None), ("2027-01", 2999))
    assert "Only 999 m³ was used since the last real reading, but 1,000 m³ was estimated" in causes(report)


def test_only_the_unread_one_of_parallel_meters_is_estimated():
    months = {"2026-11": (2000, 1300), "2026-12": (2900, None), "2027-01": (3900, 2000)}
    rows = [(month, index, f"M{n}") for month, pair in months.items() for n, index in enumerate(pair, 1)]
    send(make_contract(meters=2), *rows)
    assert usages() == [1300, 900 + 300, 1000 + 400]


def test_the_index_at_removal_trues_up_the_old_meter():
    contract = make_contract()
    send(contract, ("2026-11", 2000), ("2026-12", None))
    new = Meter(serial="N1", initial_index=0)
    remove_meter(meter=Meter.objects.get(), removed_on=date(2026, 12, 20), final_index=3300, replacement=new)
    send(contract, ("2027-01", None, "N1"), ("2027-02", 1900, "N1"))
    assert usages() == [1000, 1000, 300 + 700, 1200]


def test_withdrawing_a_mistyped_reading_restores_the_estimate():
    send(make_contract(), ("2026-11", 2000), ("2026-12", None), ("2027-01", 2100))
    withdraw_reading(reading=Reading.objects.get(index=2100))
    assert usages() == [1000, 1000]


@pytest.fixture
def estimated():
    """December is invoiced on an estimate of 10,000 m³. January's prices differ."""
    contract = make_contract()
    set_prices("2026-11", "2026-12")
    set_prices("2027-01", lng=95_680, lpg=95_680)
    send(contract, ("2026-11", 11_000), ("2026-12", None))
    bill("2026-11"), bill("2026-12")
    return contract


def test_an_invoiced_overestimate_comes_back_once_at_its_own_months_price(estimated, client_of, settings):
    old = Invoice.objects.get(month="2026-12")
    assert (old.charge, old.content["estimated"]) == (charge(10_000), True)
    assert old.content["meters"] == [["M1", 11_000, None, 10_000]]
    send(estimated, ("2027-01", 19_001))
    run_to_end(name="true-ups", today=date(2027, 1, 15))
    assert not Correction.objects.exists()
    assert "becomes 4,000 m³" in text(client_of("clerk").get(old.period.get_absolute_url()))
    [january] = bill("2027-01")
    assert (january.usage, january.unit_price != old.unit_price) == (4001, True)
    for _again in range(2):
        run_to_end(name="true-ups", today=date(2027, 1, 20))
    new = Invoice.objects.bills().get(month="2026-12")
    assert (new.usage, new.charge) == (4000, charge(4000))
    assert Invoice.objects.get(kind="credit").total == -old.total
    assert not TrueUp.objects.exists()
    for today, is_reminded in (("2027-01-26", True), ("2027-01-27", False)):
        settings.YAKKAN_TODAY = today
        assert ("to print and post" in client_of("clerk").get("/").text) == is_reminded
    periods = load_year(estimated.years.get()).periods
    assert [(each.usage, each.charge) for each in periods[1:]] == [(4000, charge(4000)), (4001, january.charge)]
    clerk = client_of("clerk")
    assert "8,001 ÷ 2" in text(clerk.get(new.get_absolute_url()))
    assert "10,000 m³ → 4,000 m³" in text(clerk.get(Correction.objects.get().get_absolute_url()))


@pytest.mark.parametrize(
    ("month", "index", "expected"),
    [
        ("2026-11", 10_000, [9000, 4500, 4501]),
        ("2026-12", 12_000, [10_000, 1000, 7001]),
        ("2027-01", 31_500, [10_000, 10_000, 10_500]),
    ],
)
def test_correcting_a_reading_around_an_estimate_bills_the_whole_run_again(estimated, staff, month, index, expected):
    send(estimated, ("2027-01", 19_001))
    bill("2027-01")
    run_to_end(name="true-ups", today=TODAY)
    mistake = WrongReading(Reading.objects.get(period__month=month).pk, index)
    correction = request_correction(mistake=mistake, reason="誤検針", user=staff["clerk"], today=TODAY)
    approve_correction(correction=correction, user=staff["approver"], today=TODAY)
    assert usages() == expected
    assert list(Invoice.objects.bills().order_by("month").values_list("usage", flat=True)) == expected


def test_the_grid_estimates_and_then_takes_a_real_index_instead(client_of):
    read(make_contract(), "2026-11", 1000)
    page = client_of("clerk").get("/readings/?month=2026-12")

    def enter(page, index, estimated):
        name = next(name for name in shown(page) if name.endswith("-index"))
        return submit(page, {name: index, name.replace("-index", "-estimated"): estimated})

    page = enter(page, "", "on")
    assert usages() == [1000, 1000]
    assert "Readings saved: 0" in text(submit(page))
    assert "but not both" in text(enter(page, 2500, "on"))
    assert "Usage of 500 m³ is far from the plan, 10,000 m³." in text(enter(page, 2500, None))
    assert usages() == [1000, 500]


def test_a_blank_index_needs_the_mark_even_when_only_parsing(tmp_path):
    def parse(content):
        (file := tmp_path / "readings.csv").write_text(content)
        call_command("import", "readings", str(file), "--parse-only", stdout=(out := StringIO()), stderr=StringIO())
        return out.getvalue()

    row = "00000000000000001,A,2026/12/10,"
    assert '"estimated": true' in parse(f"{HEADER}\n{row},yes")
    for content in (f"{HEADER}\n{row},no", f"{HEADER}\n{row},", f"supply_point,meter,read_on,index\n{row}"):
        with pytest.raises(CommandError, match="1 error"):
            parse(content)


def test_usage_far_from_the_plan_or_last_year_is_saved_with_a_warning():
    contract = make_contract(first_month="2026-11")
    months = [str(contract.first_month + count) for count in range(13)]
    used = [7000, 6999, *[10_000] * 10, 10_501]
    report = send(contract, *((month, 1000 + sum(used[: n + 1])) for n, month in enumerate(months)))
    assert [(row, cause) for row, _column, cause in report["warnings"]] == [
        (3, "Usage of 6,999 m³ is far from the plan, 10,000 m³."),
        (14, "Usage of 10,501 m³ is far from that of Nov 2026, 7,000 m³."),
    ]
    assert usages() == used


def test_a_new_reading_day_marks_only_the_period_that_moves_to_it(client_of):
    contract = make_contract("cogen-2022", "type1")
    contract.supply_point.reading_day = 25
    save_supply_point(supply_point=contract.supply_point)
    assert not read(contract, "2026-11", 100, on=date(2026, 11, 10)).rescheduled
    withdraw_reading(reading=read(contract, "2026-12", 100).readings.get())
    moved = read(contract, "2026-12", 100)
    assert (moved.days, moved.rescheduled, read(contract, "2027-01", 100).rescheduled) == (45, True, False)
    submit(client_of("clerk").get(moved.get_absolute_url()), rescheduled=None)
    assert not Period.objects.filter(rescheduled=True).exists()
