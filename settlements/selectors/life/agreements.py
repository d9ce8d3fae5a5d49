"""One term of a contract, agreed or only proposed, as its papers describe it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.domain import content
from billing.selectors.inputs import load_shared_inputs
from common.errors import Refusal
from common.text import local
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import Holding, holdings
from metering.domain import meters_charged
from settlements.models import PaperFile, Renewal
from settlements.selectors.life.contracts import term_end
from settlements.selectors.life.holders import holder_on
from settlements.selectors.life.papers import file_of
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


class Gist(NamedTuple):
    """What a delivery is compared with. `terms_key` differs when the quantities, options or own prices do."""

    file: PaperFile
    tariff_code: str
    plan: str
    first_month: Month | None
    terms_key: str
    concluded_on: date | None


@dataclass(frozen=True)
class Agreement:
    """`versions` price the term, the earliest first. A contract on the general tariff has no `ends_on` as a rule."""

    reference: str
    recipient: dict[str, str]
    site: SupplyPoint | None
    site_address: str
    file: PaperFile
    versions: list[Tariff]
    plan_id: str
    quantities: Quantities | None
    meters: int
    holdings: list[Holding]
    subsidies: Mapping[Month, Decimal]
    supply_starts_on: date
    first_month: Month
    starts_on: date
    ends_on: date | None
    contract_number: str = ""
    concluded_on: date | None = None
    terminated_on: date | None = None

    @property
    def tariff(self) -> Tariff:
        return self.versions[0]

    @property
    def gist(self) -> Gist:
        key = _terms_key(self.quantities, self.holdings)
        return Gist(self.file, self.tariff.id, self.plan_id, self.first_month, key, self.concluded_on)


def _terms_key(quantities: Quantities | None, held: list[Holding]) -> str:
    agreed = sorted(quantities.agreed().items()) if quantities else None
    terms = [(each.terms.to_json(), each.first_day, each.last_day) for each in held]
    return sha256(json.dumps([agreed, terms], sort_keys=True, default=str).encode()).hexdigest()


def gist_of(contract: Contract, year: ContractYear | None) -> Gist:
    """Cheap enough for the contract's page. Only the first term has a contract date here."""
    file = file_of(contract)
    if year is None:
        return Gist(file, contract.tariff_code, contract.plan, None, "", file.concluded_on)
    reading = contract.supply_point.regular_reading
    key = _terms_key(year.quantities, holdings_between(contract, reading(year.first_month), reading(year.last_month)))
    concluded_on = None if year.first_month > contract.first_month else file.concluded_on
    return Gist(file, contract.tariff_code, contract.plan, year.first_month, key, concluded_on)


def versions_pricing(catalog: Catalog, code: str, plan_id: str, first: date, last: date) -> list[Tariff]:
    """For the readings between two days."""
    if unreadable := catalog.unreadable_between(code, first, last):
        raise Refusal(local(unreadable.reason))
    opening = catalog.nearest(code, first)
    if plan_id not in opening.plans:
        raise Refusal(_("The tariff no longer has this rate plan, so its papers cannot be printed."))
    later = (each for each in catalog.versions[code] if opening.effective_from < each.effective_from <= last)
    return [opening, *(each for each in later if plan_id in each.plans)]


def holdings_between(contract: Contract, first: date, last: date | None) -> list[Holding]:
    return [each for each in holdings(contract) if each.overlaps(first, last)]


def year_in_hand(contract: Contract, today: date) -> ContractYear | None:
    """The latest that has begun, or else the first."""
    years = contract.years.order_by("first_month")
    return years.filter(first_month__lte=Month.of(today)).last() or years.first()


def agreement_of(contract: Contract, year: ContractYear | None, today: date) -> Agreement:
    """Without a year, as on the general tariff, it gives the prices of today."""
    if contract.voided:
        raise Refusal(_("This contract is void, so it has no papers."))
    shared, site, file = load_shared_inputs(), contract.supply_point, file_of(contract)
    if year:
        first_month, last_month, ends_on = year.first_month, year.last_month, term_end(year)
    else:
        first_month = max(contract.first_month, Month.of(min(today, contract.ends_on or today)))
        last_month, ends_on = first_month + 11, None
    is_later_year = year is not None and first_month > contract.first_month
    first_reading, last_reading = site.regular_reading(first_month), site.regular_reading(last_month)
    renewal = Renewal.objects.filter(year=year).first() if year else None
    quantities = year.quantities if year else None
    months = (first_month + offset for offset in range(last_month - first_month + 1))
    rates = {month: shared.prices.subsidy(month, quantities, excluded=contract.subsidy_excluded) for month in months}
    day = max(contract.starts_on, min(today, ends_on or today))
    return Agreement(
        reference=contract.number,
        recipient=content.recipient_of(holder_on(contract, day)),
        site=site,
        site_address=site.address,
        file=file,
        versions=versions_pricing(shared.catalog, contract.tariff_code, contract.plan, first_reading, last_reading),
        plan_id=contract.plan,
        quantities=quantities,
        meters=meters_charged([meter.factors_on(day) for meter in site.meters.all() if meter.in_place_on(day)]),
        holdings=holdings_between(contract, first_reading, ends_on),
        subsidies={month: rate for month, rate in rates.items() if rate},
        supply_starts_on=contract.starts_on,
        first_month=first_month,
        starts_on=site.regular_reading(first_month - 1) + timedelta(1) if is_later_year else contract.starts_on,
        ends_on=ends_on,
        contract_number=contract.number,
        concluded_on=renewal.renewed_on if renewal else file.concluded_on,
        terminated_on=contract.ends_on,
    )
