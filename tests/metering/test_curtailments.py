import pytest

from metering.models import Curtailment, Reduction
from tests.common.clerk import shown, submit, text
from tests.support.builders import bill, make_contract, read, set_prices


def record(client, starts_at="2026-11-01T10:00", ends_at="2026-11-01T15:30"):
    return submit(client.get("/curtailments/new/"), starts_at=starts_at, ends_at=ends_at, cause="導管工事")


def reductions():
    return list(Reduction.objects.order_by("contract").values_list("hourly", flat=True))


def test_a_curtailment_is_recorded_once_for_many_contracts_or_for_none(client_of):
    one, two = (f"c{make_contract().pk}" for _ in range(2))
    page = record(client_of("sales"))
    assert "(5 h 30 min)" in text(page)
    page = submit(page, {one: "２０", two: 51})
    assert "cannot exceed the hourly maximum, 50" in text(page)
    assert reductions() == []
    submit(page, {two: "12.5"})
    assert reductions() == [20, 12.5]
    assert shown(page.client.get(f"{page.request['PATH_INFO']}edit/"))["ends_at"] == "2026-11-01T15:30"
    assert "covers the same hours" in text(submit(record(page.client), {one: 5}))


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("2026-11-02T10:00", "2026-11-01T10:00", "The end must be after the start"),
        ("0001-01-01T00:00", "2026-11-01T10:00", "not a possible date"),
        ("2026-11-01T10:00", "9999-12-31T23:59", "not a possible date"),
    ],
)
def test_impossible_times_are_refused(client_of, start, end, cause):
    assert cause in text(record(client_of("clerk"), start, end))
    assert not Curtailment.objects.exists()


def test_an_invoiced_curtailment_is_fixed(client_of):
    contract, clerk = make_contract(), client_of("clerk")
    page = submit(record(clerk), {f"c{contract.pk}": 20})
    read(contract, "2026-11", 10_000)
    set_prices("2026-11")
    bill("2026-11")
    url = page.request["PATH_INFO"]
    assert "already been invoiced" in text(submit(page, {f"c{contract.pk}": 30}))
    assert "already been invoiced" in text(submit(clerk.get(f"{url}edit/"), ends_at="2026-11-01T18:00"))
    assert "already been invoiced" in text(clerk.post(f"{url}delete/"))
    assert reductions() == [20]


def test_a_stale_page_keeps_the_other_clerks_reduction_and_warns_before_replacing_it(client_of):
    one, two = (f"c{make_contract().pk}" for _ in range(2))
    stale = record(client_of("clerk"))
    submit(client_of("sales").get(stale.request["PATH_INFO"]), {one: 20})
    submit(stale, {two: 30})
    assert reductions() == [20, 30]
    warned = submit(stale, {one: 25})
    assert "meanwhile entered 20" in text(warned)
    assert reductions() == [20, 30]
    submit(warned)
    assert reductions() == [25, 30]
