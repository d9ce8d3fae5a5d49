"""Whether a meter is read in whole m³ or in tenths, which is for the tariff of the day to say."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

from contracts.models import Contract, Utility
from contracts.selectors.catalog import Catalog
from contracts.selectors.utility import the_utility
from metering.models import Reading
from tariffs.errors import TariffError
from tariffs.versions import version_for


class Places:
    """The tariffs are read once, and only when first needed."""

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog()

    @cached_property
    def _utility(self) -> Utility:
        return the_utility()

    @cached_property
    def _by_tariff(self) -> dict[str, set[int]]:
        catalog = self._catalog
        return {code: {each.usage_places for each in catalog.readable(code)} for code in list(catalog.versions)}

    @cached_property
    def finest(self) -> int:
        return max((each for used in self._by_tariff.values() for each in used), default=0)

    def reads_tenths(self, *tariff_codes: str) -> bool:
        """Whether any version of any of them does."""
        return any(any(self._by_tariff.get(code, ())) for code in tariff_codes)

    def of(self, tariff_code: str, read_on: date) -> int:
        """By the version that prices a reading of that day. While none can, nothing that was read is dropped."""
        used = self._by_tariff.get(tariff_code, set())
        if len(used) > 1:
            versions = self._catalog.versions[tariff_code]
            try:
                return version_for(versions, read_on, self._utility.obligation_date(read_on)).usage_places
            except TariffError:
                pass
        return max(used, default=0)

    def among(self, contracts: Iterable[Contract], day: date) -> int:
        """By a site's contract of that day, or else its next or its last. A site with none may get any tariff."""
        if not self.finest:
            return 0
        in_order = sorted(contracts, key=lambda each: each.starts_on)
        if not in_order:
            return self.finest
        contract = next((each for each in in_order if day <= (each.ends_on or day)), in_order[-1])
        return self.of(contract.tariff_code, max(day, contract.starts_on))

    def at(self, supply_point_id: int, day: date) -> int:
        return self.among(Contract.objects.standing().filter(supply_point=supply_point_id), day)


def places_of(reading: Reading) -> int:
    return Places().at(reading.period.supply_point_id, reading.period.ends_on)
