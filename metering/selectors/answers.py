"""What lower apps ask of this one."""

from collections.abc import Iterable

from contracts.models import Contract, SupplyPoint
from metering.models import Period


def has_readings(contract: Contract) -> bool:
    return Period.with_void.filter(contract=contract).exists()


def customers_with_meter(key: str) -> Iterable[int]:
    return SupplyPoint.objects.filter(meters__search_text=key).values_list("customer", flat=True)
