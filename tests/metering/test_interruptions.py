"""The made-up household tariff: to 20 m³, 759 + 145.31 a m³; above, 1,056 + 130.46. It is read on the 10th."""

from datetime import date

import pytest

from billing.models import Invoice
from billing.selectors.runs import stale_drafts
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from metering.models import InterruptedSite, Interruption
from metering.services import interruptions
from tariffs.outages import Outage, days_without_supply
from tests.common.clerk import shown, submit, text
from tests.contracts.held_terms import billed, household, totals
from tests.corrections.entering import approve_latest, correct
from tests.support.builders import bill, draft, make_contract, pdf_text, read, set_prices

# 18 m³: 759 + 145.31 × 18 = 3,374.58.
WHOLE = 3_374
# 18 × 30 ÷ 24 = 22.5 is in the upper band: 1,056 × 24 ÷ 30 + 130.46 × 18 = 3,193.08.
SIX_DAYS = 3_193
# 18 × 30 ÷ 27 = 20 is not: 759 × 27 ÷ 30 + 145.31 × 18 = 3,298.68.
THREE_DAYS = 3_298


def stopped(*contracts, on=date(2026, 10, 20), until=date(2026, 10, 26)):
    event = interruptions.save_interruption(interruption=Interruption(stopped_on=on, restarted_on=until, cause="地震"))
    interruptions.add_sites(interruption=event, site_ids=[each.supply_point_id for each in contracts])
    return event


def november(*contracts):
    set_prices("2026-11", lng=80_000)
    for contract in contracts:
        read(contract, "2026-11", 18)


def test_a_day_counts_once_and_only_in_its_own_period():
    outages = [Outage(date(2026, 10, 8), date(2026, 10, 13)), Outage(date(2026, 10, 11), date(2026, 10, 14))]
    assert days_without_supply(outages, date(2026, 10, 11), date(2026, 11, 10)) == 4
    assert days_without_supply(outages, date(2026, 9, 11), date(2026, 10, 10)) == 2


def test_it_is_recorded_once_for_many_sites_and_each_may_restart_on_its_own_day(client_of):
    one, two, three, clerk = household(), household(), household(), client_of("clerk")
    page = submit(clerk.get("/interruptions/new/"), stopped_on="2026-10-20", restarted_on="2026-10-19", cause="地震")
    assert "cannot restart before it stopped" in text(page)
    url = submit(page, restarted_on="2026-10-26").request["PATH_INFO"]
    adding, numbers = clerk.get(f"{url}add/"), f"{one.supply_point.number}\r\n{two.supply_point.number}\r\n"
    assert "No supply point has this number" in text(submit(adding, numbers=numbers + "9" * 17))
    assert "begins with this: 3" in text(submit(adding, address="架空県"))
    assert not InterruptedSite.objects.exists()
    page = submit(adding, numbers=numbers)
    assert "is before the stop" in text(submit(page, {f"restart{two.supply_point_id}": "2026-10-19"}))
    page = submit(page, {f"restart{two.supply_point_id}": "2026-10-23"})
    assert shown(page)[f"restart{two.supply_point_id}"] == "2026-10-23"
    assert "地震" in text(clerk.get(two.supply_point.get_absolute_url()))
    november(one, two, three)
    bills = bill("2026-11")
    assert [each.total for each in bills] == [SIX_DAYS, THREE_DAYS, WHOLE]
    assert "供給中止" in pdf_text(pdf_of(bills[0]))
    assert "enter it as a correction" in text(submit(page, {f"remove{one.supply_point_id}": "on"}))
    assert InterruptedSite.objects.count() == 2


def test_a_draft_goes_stale_when_the_days_or_the_sites_change(utility):
    one, two = household(), household()
    november(one, two)
    event, run = stopped(one), draft("2026-11")
    event.restarted_on = date(2026, 10, 23)
    interruptions.save_interruption(interruption=event)
    assert [each.contract for each in stale_drafts(run)] == [one]
    interruptions.add_sites(interruption=event, site_ids=[two.supply_point_id])
    assert stale_drafts(run).count() == 2


def test_a_restart_after_the_last_bill_needs_no_correction(utility):
    contract = household()
    event = stopped(contract, on=date(2026, 11, 4), until=None)
    november(contract)
    assert "not_restarted" in draft("2026-11").drafts.get().flags
    bill("2026-11")
    event.restarted_on = date(2026, 11, 9)
    with pytest.raises(Refusal, match=contract.supply_point.number):
        interruptions.save_interruption(interruption=event)
    with pytest.raises(Refusal, match=contract.supply_point.number):
        interruptions.delete_interruption(interruption=event)
    event.restarted_on = date(2026, 11, 13)
    interruptions.save_interruption(interruption=event)
    assert billed(contract, "2026-12", usage=18) == [SIX_DAYS, THREE_DAYS]


def test_a_tariff_without_the_rule_bills_in_full(utility):
    contract = make_contract()
    stopped(contract)
    set_prices("2026-11")
    read(contract, "2026-11", 10_000)
    # 27,500 + 1,346.30 × 50 + 4.18 × 40,000 + 99.66 × 10,000
    assert bill("2026-11")[0].total == 1_258_615


def test_billed_days_and_sites_are_corrected(client_of, staff):
    one, two, clerk = household(), household(), client_of("clerk")
    event = stopped(one)
    november(one, two)
    bill("2026-11")
    page, name = clerk.get(f"/corrections/record/interruptions/{event.pk}/"), f"interruptions-{event.pk}"
    submit(page, {f"{name}-restarted_on": "2026-10-23", f"{name}-missed_sites": two.supply_point.number}, reason="誤り")
    approve_latest(staff)
    assert totals(one) + totals(two) == [THREE_DAYS, THREE_DAYS]
    correct(staff, f"interrupted-sites/{event.pk}/{one.supply_point_id}/", restarted_on="2026-10-26")
    name = f"interrupted-sites-{event.pk}-{two.supply_point_id}"
    submit(clerk.get(f"/corrections/contract/{two.pk}/"), {f"{name}-reached": None}, reason="誤り")
    approve_latest(staff)
    assert totals(one) + totals(two) == [SIX_DAYS, WHOLE]
    assert Invoice.objects.bills().count() == 2
