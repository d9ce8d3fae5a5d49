from datetime import date, datetime, time, timedelta
from io import BytesIO

import pytest
import xlsxwriter
from django.utils.timezone import make_aware

from common.imports.importing import IMPORTERS, run_import
from metering.models import Curtailment, HourlyMaximum, LoadDay, Meter
from metering.services.meters import remove_meter
from metering.services.readings import withdraw_reading
from tests.common.clerk import submit, text
from tests.support.builders import make_contract, month, read

pytestmark = pytest.mark.usefixtures("utility")
START = datetime.fromisoformat("2026-10-11")
MAXIMA = "/hourly-maxima/?month=2026-11"


def run(kind, content):
    return run_import(IMPORTERS[kind], BytesIO(content), user=None, today=date(2026, 12, 20), keep=True)


def send(contract, rows, header="供給地点特定番号,メーター番号,日時,使用量", kind="load"):
    lines = [",".join(map(str, [contract.supply_point.number, *row])) for row in rows]
    return run(kind, "\n".join([header, *lines]).encode("cp932"))


def november(meter="", minutes=60, peaks=None, without=()):
    """The period from 11 October to 10 November, at 1 m³ an interval but for the peaks."""
    stamps = (f"{START + timedelta(minutes=minutes * n):%Y-%m-%d %H:%M}" for n in range(1, 31 * 1440 // minutes + 1))
    return [(meter, at, (peaks or {}).get(at, 1)) for at in stamps if at not in without]


def maxima():
    return list(HourlyMaximum.objects.order_by("month").values_list("volume", flat=True))


def messages(report, kind):
    return [message for _row, _column, message in report[kind]]


@pytest.mark.parametrize("load_first", [True, False])
def test_the_last_hour_belongs_to_the_reading_day_whichever_comes_first(load_first):
    contract = make_contract()
    rows = [("", "2026/10/10 24:00", 90), *november()[:-1], ("", "2026/11/10 24:00", 48.9), ("", "2026/11/11 1:00", 80)]
    steps = [lambda: send(contract, rows), lambda: read(contract, "2026-11", 800)]
    for step in steps if load_first else reversed(steps):
        step()
    assert maxima() == [48]
    again = send(contract, rows[::-1])
    assert (again["saved"], again["already_there"], LoadDay.objects.count()) == (0, 746, 33)
    withdraw_reading(reading=contract.periods.get().readings.get())
    assert maxima() == []


def test_half_hours_and_parallel_meters_add_up_by_the_clock_hour():
    contract = make_contract(meters=2)
    read(contract, "2026-11", 800)
    halves = {"2026-10-20 09:30": 10.6, "2026-10-20 10:00": 20, "2026-10-20 10:30": 25}
    report = send(contract, november("M1", 30, halves))
    assert maxima() == []
    assert "2026/10/11 00:00 – 2026/11/10 24:00" in messages(report, "warnings")[0]
    assert not send(contract, november("M2", 60, {"2026-10-20 10:00": 5.5, "2026-10-25 10:00": 30}))["warnings"]
    assert maxima() == [36]


def test_a_sub_meter_needs_no_load_and_what_it_has_is_deducted():
    contract = make_contract(meters=2)
    Meter.objects.filter(serial="M2").update(arrangement="deducted")
    read(contract, "2026-11", 800)
    assert not send(contract, november("M1", 60, {"2026-10-20 10:00": 30, "2026-10-25 10:00": 25}))["warnings"]
    assert maxima() == [30]
    send(contract, november("M2", 60, {"2026-10-20 10:00": 10}))
    assert maxima() == [24]


def test_a_period_with_gaps_has_no_maximum_until_they_are_filled(client_of):
    contract, missing = make_contract(), ["2026-10-20 23:30", "2026-10-21 00:00", "2026-10-21 01:00"]
    period = read(contract, "2026-11", 800)
    gap, no_figure = messages(send(contract, november(minutes=30, without=missing)), "warnings")
    assert "2026/10/20 23:00 – 2026/10/21 01:00" in gap
    assert "no hourly maximum" in no_figure
    assert maxima() == []
    page = text(client_of("clerk").get(period.get_absolute_url()))
    assert all(part in page for part in ("<svg", "Days with gaps", "2026/10/20 23:00 – 2026/10/21 01:00"))
    send(contract, [("", at, 7) for at in missing])
    assert maxima() == [14]


def test_an_exchange_leaves_no_gap():
    contract, new = make_contract(), Meter(serial="N1", initial_index=0)
    remove_meter(meter=Meter.objects.get(), removed_on=date(2026, 10, 20), final_index=1200, replacement=new)
    read(contract, "2026-11", 600)
    assert not send(contract, november("M1")[:228] + november("N1")[228:])["warnings"]
    assert maxima() == [1]


@pytest.mark.parametrize(
    ("source", "figure", "then"), [("agreed", 40, 40), ("failed", None, None), ("load_meter", 40, 1)]
)
def test_load_replaces_only_a_typed_load_meter_figure_and_says_so(source, figure, then):
    contract = make_contract()
    read(contract, "2026-11", 800)
    HourlyMaximum.objects.create(contract=contract, month=month("2026-11"), volume=figure, source=source)
    assert "The load gives 1 m³/h" in messages(send(contract, november()), "warnings")[0]
    assert maxima() == [then]


def test_bad_rows_are_named_and_nothing_is_saved():
    contract = make_contract()
    send(contract, [("", "2026/11/1 1:00", 5)])
    rows = {
        ("", "2026/11/1 1:00", 6): "A different volume, 5,",
        ("", "2026/11/1 24:00", 1): None,
        ("", "2026/11/2 0:00", 1): "Duplicate: row 3",
        ("M1", "2026/11/1 3:00", 1): "both for the whole site and by meter",
        ("X", "2026/11/3 3:00", 1): "no meter X",
        ("", "2026/11/3 3:15", 1): "half hour",
        ("", "2027/11/3 3:00", 1): "future",
        ("", "2026/11/3 4:00", -1): "from 0",
        ("", "", 1): "required",
    }
    found = {row: cause for row, _column, cause in send(contract, rows)["problems"]}
    expected = {row: cause for row, cause in enumerate(rows.values(), 2) if cause}
    assert found.keys() == expected.keys()
    assert all(expected[row] in cause for row, cause in found.items()), found
    assert LoadDay.objects.get().intervals == 1


def test_a_date_and_an_excel_time_make_a_stamp():
    number, file = make_contract().supply_point.number, BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["supply_point", "日付", "時刻", "volume"])
        for row, (clock, style) in enumerate(
            [(time(1), "h:mm"), ("２：００", "@"), (0.125, "0.000"), (1, "[h]:mm")], 1
        ):
            sheet.write_row(row, 0, [number, "R8.11.1", None, row])
            sheet.write(row, 2, clock, book.add_format({"num_format": style}))
    assert not run("load", file.getvalue())["problems"]
    hours = LoadDay.objects.get(day="2026-11-01").volumes[1::2]
    assert (hours[:4], hours[23]) == ([1, 2, 3, None], 4)


def test_monthly_maxima_are_added_once_and_never_changed():
    contract, header = make_contract(), "supply_point,month,volume,source"
    rows = [("2026/11", 48.7, ""), ("2026/12", "", "故障")]
    assert [send(contract, rows, header, "maxima")["saved"] for _again in range(2)] == [2, 0]
    report = send(contract, [("2026/11", 50, ""), ("2026/10", 1, ""), ("2027/1", "", "負荷計")], header, "maxima")
    assert [row for row, _column, _cause in report["problems"]] == [2, 3, 4]
    assert maxima() == [48, None]


def test_the_maxima_grid_does_not_silently_replace_a_colleagues_figure(client_of):
    name, clerk = f"v{make_contract().pk}", client_of("clerk")
    page = clerk.get(MAXIMA)
    submit(clerk.get(MAXIMA), {name: 40})
    page = submit(page, {name: 45})
    assert "Someone else has meanwhile entered 40" in text(page)
    assert maxima() == [40]
    submit(page)
    assert maxima() == [45]


def test_the_three_grids_export_their_figures(client_of):
    contract, clerk = make_contract(name="=架空"), client_of("clerk")
    read(contract, "2026-11", 800)
    send(contract, november(peaks={"2026-10-20 10:00": 47}))
    event = Curtailment.objects.create(
        starts_at=make_aware(START), ends_at=make_aware(START + timedelta(1)), cause="工事"
    )
    event.reductions.create(contract=contract, hourly="12.5")
    pages = {"/readings/?month=2026-11": "1000,1800,800", MAXIMA: "50,47,", f"/curtailments/{event.pk}/?q=": "50,12.5"}
    for url, figures in pages.items():
        assert "export=xlsx" in text(clerk.get(url))
        content = clerk.get(f"{url}&export=csv").getvalue().decode()
        assert figures in content
        assert "'=架空" in content
        assert clerk.get(f"{url}&export=xlsx").getvalue().startswith(b"PK")


def test_load_with_gaps_that_is_already_above_the_typed_figure_says_so(client_of):
    contract = make_contract()
    read(contract, "2026-11", 800)
    HourlyMaximum.objects.create(contract=contract, month=month("2026-11"), volume=40, source="load_meter")
    [warning] = messages(send(contract, [("", "2026/11/1 1:00", 41)]), "warnings")
    assert "The load gives 41 m³/h, but the entry (40, Load meter) stands. The load has gaps" in warning
    assert maxima() == [40]
    assert "shows a higher hour" in client_of("clerk").get(contract.periods.get().get_absolute_url()).text
