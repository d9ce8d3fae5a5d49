"""Small made-up utilities for tests, built through the services."""

import itertools
from datetime import timedelta
from decimal import Decimal
from io import BytesIO

from pypdf import PdfReader

from billing.models import FeedstockFigure, Invoice
from billing.services import runs
from config.runtime.locks import wait_until
from contracts.models import Contract, Customer, SupplyPoint
from contracts.services.contracts import save_contract
from contracts.services.customers import save_customer, save_supply_point
from metering.models import Meter
from metering.services.meters import save_meter
from metering.services.readings import ReadingEntry, record_readings
from metering.services.sites import load_sites
from tariffs.months import Month
from tariffs.quantities import Quantities

PASSWORD = "made-up password"
_numbers = itertools.count(1)

# These prices leave each business tariff's unit price at its base (the change is under 100 yen a ton).
BASE_PRICES = {
    "okayama-cogen": {"lng": 85_680, "lpg": 85_680},
    "kambara-cogen": {"lng": 92_320},
    "bushu-industrial": {"lng": 84_760, "lpg": 84_760},
    "cogen-2022": {"lng": 83_210, "lpg": 83_210},
}


def month(text):
    return Month.parse(text) if isinstance(text, str) else text


def make_site(*, name="架空工業株式会社", meters=1, customer=None, installed_on, reading_day=10, group="", **fields):
    number = next(_numbers)
    details = {"kana": "カクウコウギョウ", "postal_code": "000-0001", "address": "架空県見本市1-1", **fields}
    customer = customer or save_customer(customer=Customer(name=name, **details))
    site = SupplyPoint(
        customer=customer,
        number=f"{number:016d}1",
        address="架空県見本市1-1",
        reading_day=reading_day,
        reading_group=group,
    )
    save_supply_point(supply_point=site)
    for position in range(1, meters + 1):
        save_meter(meter=Meter(supply_point=site, serial=f"M{position}", installed_on=installed_on, initial_index=1000))
    return site


def make_contract(
    tariff="okayama-cogen",
    plan="standard",
    *,
    first_month="2026-11",
    max_hourly=50,
    monthly=(10_000,) * 12,
    take=90_000,
    site=None,
    terms=None,
    **site_options,
):
    """An eligible contract, read on the 10th, whose meters open at 1,000. `terms` overrides contract fields."""
    first = month(first_month)
    fields = {
        "starts_on": (first - 1).day(site_options.get("reading_day", 10)) + timedelta(1),
        "has_cogeneration": True,
        "rated_output_kw": Decimal(1 if "home" in tariff else 100),
        "accepts_curtailment": True,
        "plannable_usage": True,
        "gas_engine": True,
        "premises": "dwelling",
        "used_in_living_rooms": True,
        "allows_inspection": True,
        **(terms or {}),
    }
    site = site or make_site(installed_on=fields["starts_on"], **site_options)
    contract = Contract(supply_point=site, tariff_code=tariff, plan=plan, first_month=first, **fields)
    return save_contract(contract=contract, quantities=Quantities(first, max_hourly, tuple(monthly), take))


def set_prices(*months, lng=85_680, lpg=85_680, propane=85_680):
    """Approved three-month prices for these billing months."""
    FeedstockFigure.objects.bulk_create(
        [
            FeedstockFigure(basis="published", month=each, fuel=fuel, yen_per_ton=price, approved=True)
            for each in dict.fromkeys(map(month, months))
            for fuel, price in {"lng": lng, "lpg": lpg, "propane": propane}.items()
        ],
        update_conflicts=True,
        unique_fields=["basis", "month", "fuel", "first_lag", "last_lag"],
        update_fields=["yen_per_ton", "approved"],
    )


def read(contract, in_month, usage, *, on=None):
    """Read every meter on the regular day; the first one takes the usage."""
    point = contract.supply_point
    day = on or month(in_month).day(point.reading_day)
    site = load_sites([point.pk])[point.pk]
    entries = [
        ReadingEntry(row, point.number, meter.serial, day, site.previous_index(meter) + (0 if row else usage))
        for row, meter in enumerate(meter for meter in site.meters if meter.in_place_on(day))
    ]
    assert not record_readings(entries=entries, today=day).refusals
    return contract.periods.get(ends_on=day)


def work(run):
    """Do a run's chunks here. If a worker is up it may take some first, so wait for those."""
    for chunk in run.chunks.order_by("pk"):
        runs.work_chunk(chunk_id=chunk.pk)
    finished = wait_until(lambda: run.refresh_from_db() or not run.is_working, seconds=20)
    assert finished, list(run.chunks.values_list("error", flat=True))
    return run


def draft(in_month, group=""):
    return work(runs.start_run(month=month(in_month), reading_group=group, actor="clerk"))


def confirmed(run):
    """Vouch for the usage of every held draft."""
    for held in run.drafts.filter(held=True):
        runs.confirm_usage(draft=held, reason="Read again on site", actor="clerk")
    run.refresh_from_db()
    return run


def issue(run, today=None):
    return work(runs.issue_run(run=run, reviewed_round=run.round, actor="approver", today=today or run.month.day(20)))


def bill(in_month, today=None):
    """Draft and issue a month, check that running again finds nothing to do, and return its live bills."""
    run = issue(draft(in_month), today)
    assert not draft(in_month).drafts.exists()
    return list(Invoice.objects.bills().filter(month=run.month).order_by("number"))


def pdf_text(content):
    return "\n".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)


def sign_in(page, live_server, role, language="en"):
    """Sign a browser in through the form, as the user that the `staff` fixture made for this role."""
    page.context.clear_cookies()
    page.context.add_cookies([{"name": "django_language", "value": language, "url": live_server.url}])
    page.goto(f"{live_server.url}/sign-in/")
    page.fill("[name=username]", role)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_url(f"{live_server.url}/")
