"""A stored version was accepted once. Whatever has happened to it or to the checks since, the office goes on."""

from datetime import date
from types import SimpleNamespace

import pytest
from django.db import connection
from django.urls import reverse

from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import TariffVersion
from contracts.services.tariffs import approve_version, enter_version
from operations.selectors import doctor, verification
from payments.selectors.ledger import balance_of
from settlements.models import Settlement
from tariffs.errors import InvalidTariff
from tariffs.files import parse_tariff, read_stored, shipped_sources
from tests.access.api import OPERATIONS
from tests.api.caller import Caller
from tests.common.clerk import text
from tests.payments.books import pay
from tests.settlements.stories import live_months
from tests.support.builders import bill, draft, make_contract, read, set_prices
from tests.test_access import APPS, answer

pytestmark = pytest.mark.usefixtures("utility")
OKAYAMA = shipped_sources()["okayama-cogen"]
STEEP = OKAYAMA.replace("0.000274", "0.001")
BROKEN = "format = = 1"
REASON = "okayama-cogen in force from 2026/11/01 cannot be read"


def dated(source, day):
    return source.replace("effective_from = 2026-06-01", f"effective_from = {day}")


def store(source, day="2026-11-01", approved=True):
    fields = {"code": "okayama-cogen", "effective_from": date.fromisoformat(day), "approved": approved}
    return TariffVersion.objects.create(source=dated(source, day), **fields)


def damage(versions):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        assert versions.update(source=BROKEN)
        cursor.execute("SET LOCAL session_replication_role = origin; SET CONSTRAINTS ALL DEFERRED")


@pytest.mark.parametrize(
    ("code", "old", "new", "cause"),
    [
        ("okayama-cogen", "0.000274", "0.001", "daily_interest is 0.1%"),
        ("okayama-cogen", "lng = 0.", "lng = 3.", "a weight is a fraction"),
        ("okayama-cogen", "[adjustment]", "[adjustment]\ncap = 1", "cap must not be below"),
        ("okayama-cogen", "[clauses]", "tax_included = false\n[clauses]", "tax is charged twice"),
        ("cogen-2022", "short = 2", "short = 5", "short must be less"),
        ("kambara-cogen", "previous_until = 2026", "previous_until = 2025", "must not be before"),
    ],
)
def test_plausibility_is_checked_on_entry_only(code, old, new, cause):
    source = shipped_sources()[code].replace(old, new)
    assert read_stored(source).id == code
    with pytest.raises(InvalidTariff, match=cause):
        parse_tariff(source)


def test_an_implausible_version_bills_once_approved_but_cannot_be_entered_or_approved(staff, client_of):
    contract, version = make_contract(), store(STEEP)
    live_months(contract, [10_000])
    invoice = contract.invoices.get()
    assert (invoice.tariff_version, invoice.total) == (version, 262_015 + 996_600)
    assert "cannot be read" not in text(client_of("clerk").get("/"))
    assert client_of("clerk").get(reverse("tariff-revise", args=[version.pk])).status_code == 200
    with pytest.raises(Refusal, match="daily_interest"):
        enter_version(source=dated(STEEP, "2027-01-01"), user=staff["clerk"])
    with pytest.raises(Refusal, match="daily_interest"):
        approve_version(version=store(STEEP, "2027-01-01", approved=False), user=staff["approver"])
    assert not TariffVersion.objects.get(effective_from="2027-01-01").approved


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (BROKEN, "not valid TOML"),
        (OKAYAMA.replace("[payment]", "[payment]\nnovel = 1"), "payment.novel: is not a known key"),
        (shipped_sources()["kambara-cogen"], "that of another version"),
    ],
    ids=["syntax", "unknown rule", "misfiled"],
)
def test_an_unreadable_version_holds_only_its_own_bills_until_a_later_one_is_approved(source, cause, staff, client_of):
    held, other, version = make_contract(), make_contract("kambara-cogen"), store(source)
    set_prices("2026-11")
    read(held, "2026-11", 10_000), read(other, "2026-11", 10_000)
    assert [invoice.contract for invoice in bill("2026-11")] == [other]
    assert REASON in str(draft("2026-11").holds.get(contract=held))

    clerk = client_of("clerk")
    assert "cannot be read: okayama-cogen, 2026/11/01" in text(clerk.get("/"))
    page = text(clerk.get(version.get_absolute_url()))
    assert cause in page
    assert "format = " in page
    assert REASON in text(clerk.get(held.get_absolute_url()))

    mended = enter_version(source=dated(OKAYAMA, "2026-11-02"), user=staff["clerk"])
    approve_version(version=mended, user=staff["approver"])
    assert clerk.get(mended.get_absolute_url()).status_code == 200
    bill("2026-11")
    assert (held.invoices.get().tariff_version, held.invoices.get().total) == (mended, 262_015 + 996_600)


def test_days_before_an_unreadable_version_are_billed_as_ever():
    contract = make_contract()
    store(BROKEN, "2026-11-11")
    live_months(contract, [10_000])
    assert contract.invoices.get().total == 262_015 + 996_600


def test_jobs_receipts_verify_and_the_doctor_go_on_beside_a_damaged_version(monkeypatch):
    stuck, other = make_contract(), make_contract("kambara-cogen")
    for contract in (stuck, other):
        live_months(contract, [10_000] * 3, hourly=70)
    damage(TariffVersion.objects.filter(code="okayama-cogen"))
    invoice, owed = stuck.invoices.earliest("number"), balance_of(stuck.customer)
    pay(invoice, date(2027, 2, 1))
    assert balance_of(stuck.customer) == owed - invoice.total

    for today in (date(2027, 2, 2), date(2027, 11, 2)):
        for name in scheduling.JOBS:
            if scheduling.JOBS[name].daily:
                scheduling.run_to_end(name=name, today=today)
    assert (stuck.years.count(), other.years.count()) == (1, 2)
    assert [each.year.contract for each in Settlement.objects.filter(state="proposed")] == [other]

    faults = [*verification.invoices.faults(), *verification.late_charges.faults()]
    assert len(faults) == 3 + 1
    assert all("cannot be recomputed" in fault and "okayama-cogen" in fault for fault in faults)
    monkeypatch.setattr(doctor, "CHECKS", [c for c in doctor.CHECKS if c.name in ("database", "migrations", "tariffs")])
    state, _name, found = list(doctor.examine())[-1]
    assert (state, found.partition(",")[0]) == ("warning", "okayama-cogen 2026-06-01 cannot be read")


def test_only_routes_that_need_a_damaged_version_are_refused_and_none_fails(staff, client_of, settings):
    settings.API_REQUESTS_A_MINUTE = 10**6
    samples, admin = SimpleNamespace(**staff), client_of("admin")
    for module in APPS.values():
        module.add_samples(samples)
    admin.defaults["HTTP_AUTHORIZATION"] = Caller(staff["admin"]).headers["Authorization"]
    routes = {name: route.arguments for module in APPS.values() for name, route in module.ROUTES.items()}
    routes |= {name: sample or "" for name, (sample, _roles) in OPERATIONS.items()}

    def status_of(name):
        values = [getattr(samples, sample) for sample in routes[name].split()]
        return answer(admin, "get", reverse(name, args=[getattr(value, "pk", value) for value in values]))

    for code in ("other", *shipped_sources()):
        TariffVersion.objects.create(code=code, effective_from=date(2001, 1, 1), source=BROKEN, approved=True)
    refused_anyway = {name for module in APPS.values() for name, route in module.ROUTES.items() if route.status == 409}
    assert {name for name in routes if (status := status_of(name)) == 409 or status >= 500} == refused_anyway

    damage(TariffVersion.objects.all())
    found = {name: status_of(name) for name in routes}
    assert [name for name, status in found.items() if status >= 500] == []
    assert [name for name, status in found.items() if status == 409 and not routes[name]] == []
    assert {found[name] for name in ("contract", "customer", "tariff", "invoice")} == {200}
