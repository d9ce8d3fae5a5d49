"""Meters near the end of their term, and meters with no contract."""

import io
from datetime import date
from decimal import Decimal

from django.urls import reverse

from common.imports.importing import IMPORTERS, run_import
from metering.models import LONG_AGO, Meter, VacantIndex
from settlements.models import Termination
from settlements.services.life.terminations import Ending, terminate
from tests.api.caller import Caller
from tests.support.builders import make_contract, make_site, month, read

TURNING = "Meters that turn with no contract"


def test_meters_are_listed_half_a_year_before_their_term_ends(client_of):
    def meter(installed_on, **fields):
        meters = make_site(installed_on=installed_on).meters
        meters.update(**fields)
        return meters.get()

    due = {
        meter(date(2020, 1, 1), certified_until=month("2027-06")),
        meter(date(2017, 6, 30), capacity=16),
        meter(date(2020, 6, 30), capacity=25),
    }
    meter(date(2010, 1, 1), certified_until=month("2027-07"))
    meter(date(2020, 6, 30), capacity=16)
    meter(LONG_AGO, capacity=6)
    clerk = client_of("clerk")
    page = clerk.get(reverse("meters-to-exchange"))
    assert (set(page.context["page"].rows), page.text.count("Jun 2027")) == (due, 3)
    assert "Meters to exchange" in clerk.get("/").text


def test_capacity_and_term_come_by_file_and_with_an_exchange(staff):
    content = (
        "お客さま番号,お客さま名,フリガナ,郵便番号,住所,供給地点特定番号,定例検針日,メーター番号,開始指示数,号数,検定満期\n"
        "7,架空商店,カクウ,000-0001,見本市1,00000000000000001,10,A,0,2.5,2031/4\n"
    )
    run_import(IMPORTERS["customers"], io.BytesIO(content.encode()), user=None, today=date(2026, 12, 1), keep=True)
    old = Meter.objects.get()
    assert (old.capacity, old.certified_until) == (Decimal("2.5"), month("2031-04"))
    exchange = {"removed_on": "2026-12-01", "index": 5, "serial": "B", "initial_index": 0}
    url = reverse("api-meter-remove", args=[old.pk])
    new = Caller(staff["clerk"]).ok("post", url, exchange | {"capacity": "6", "certified_until": "2036-10"})
    assert (new["replacement"]["capacity"], new["replacement"]["certified_until"]) == ("6", "2036-10")


def test_a_meter_that_turns_after_its_contract_ended_is_brought_up_until_explained(client_of):
    clerk, contract = client_of("clerk"), make_contract()
    make_contract()
    read(contract, "2026-11", 9_000)
    ending = Ending(Termination(cause="unavoidable", reason="x", afterwards="nothing"), date(2026, 11, 10))
    terminate(contract=contract, ending=ending, today=date(2026, 11, 20))
    meter = contract.supply_point.meters.get()

    def enter(index, read_on="2026-12-10", cause=""):
        return clerk.post(
            reverse("vacant-index", args=[meter.pk]), {"read_on": read_on, "index": index, "cause": cause}
        )

    def listed():
        return [(each, each.has_turned) for each in clerk.get(reverse("vacant-meters")).context["page"].rows]

    assert listed() == [(meter, False)]
    assert "A contract runs here" in enter(10_000, "2026-11-10").text
    assert "below the previous index" in enter(9_999).text
    assert not VacantIndex.objects.exists()
    enter(10_000)
    assert (listed(), TURNING in clerk.get("/").text) == ([(meter, False)], False)
    enter(10_040)
    assert (listed(), TURNING in clerk.get("/").text) == ([(meter, True)], True)
    enter(10_040, cause="A leak test")
    assert (listed(), TURNING in clerk.get("/").text) == ([(meter, True)], False)


def test_a_contract_entered_late_accounts_for_the_gas(client_of):
    clerk, site = client_of("clerk"), make_site(installed_on=date(2026, 10, 1))
    clerk.post(reverse("vacant-index", args=[site.meters.get().pk]), {"read_on": "2026-11-01", "index": 1_500})
    assert TURNING in clerk.get("/").text
    make_contract(site=site)
    assert TURNING not in clerk.get("/").text
