"""Contracts with options and own prices. LNG is at the made-up tariffs' base price, so nothing is adjusted."""

from datetime import date
from pathlib import Path

from billing.services.terms import change_terms
from contracts.models import TariffVersion
from tariffs.files import read_stored
from tariffs.terms import TermsChange
from tests.support.builders import bill, make_contract, read, set_prices

OPTIONS = (Path(__file__).parents[1] / "cases/more-tariffs/options.toml").read_text(encoding="utf-8")
# 30 m³ in band B: 1,056 + 130.46 × 30 = 4,969.8.
PLAIN = 4_969
# 3% of it is 149.07, and 13% is 645.97.
BATH, FLOOR_IN_WINTER, DEBIT = 149, 645, 55


def add_version(source=OPTIONS, approved=True):
    tariff = read_stored(source)
    return TariffVersion.objects.create(
        code=tariff.id, effective_from=tariff.effective_from, source=source, approved=approved
    )


def household(**held):
    if not TariffVersion.objects.filter(code="options").exists():
        add_version()
    return make_contract("options", terms={"terms": held or None})


def hold(contract, first_day=None, last_day=None, **change):
    days = (day and date.fromisoformat(day) for day in (first_day, last_day))
    return change_terms(contract=contract, change=TermsChange(*days, **change), today=date(2026, 12, 1))


def billed(contract, *months, usage=30):
    for month in months:
        set_prices(month, lng=80_000)
        read(contract, month, usage)
        bill(month)
    return totals(contract)


def totals(contract):
    return list(contract.invoices.bills().order_by("period_end").values_list("total", flat=True))
