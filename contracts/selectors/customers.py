import unicodedata
from typing import TypeVar

from django.db.models import Q, QuerySet

from common.text import search_key
from contracts.models import Contract, Customer, SupplyPoint, TariffVersion
from contracts.selectors.addresses import at_address
from contracts.selectors.sources import customers_with_meter

M = TypeVar("M", Customer, SupplyPoint)
FEW_MATCHES = 5000


def unreadable_versions() -> list[TariffVersion]:
    return [
        version
        for version in TariffVersion.objects.filter(replaced=False).order_by("code", "effective_from")
        if version.unreadable
    ]


def _searched_once(matches: QuerySet[M]) -> QuerySet[M]:
    """Finding a few takes reading every row, so keep their ids. Among many, each query soon has the rows it wants."""
    ids = list(matches.values_list("pk", flat=True)[: FEW_MATCHES + 1])
    return matches if len(ids) > FEW_MATCHES else matches.model._default_manager.filter(pk__among=ids)


def find_customers(query: str, *, by_address: bool = False) -> QuerySet[Customer]:
    """By part of the name, kana or number, or by the whole number of a contract, supply point or meter.

    `by_address` adds those who have, or had, a site at that address, and those whose mail goes there.
    """
    key = search_key(query)
    numbers = {key.upper(), unicodedata.normalize("NFKC", query).strip().upper()}
    sites = SupplyPoint.objects.values_list("customer", flat=True)
    owners = [
        *sites.filter(number=key),
        *customers_with_meter(key),
        *Contract.objects.filter(number__in=numbers).values_list("customer", flat=True),
    ]
    duplicates = Customer.objects.filter(merged_into__isnull=False, search_text__contains=key)
    owners += duplicates.values_list("merged_into", flat=True)
    found = Q(search_text__contains=key) | Q(pk__in=owners)
    if by_address and (is_there := at_address(query)):
        there = _searched_once(SupplyPoint.objects.filter(is_there))
        found |= is_there
        found |= Q(pk__in=there.values("customer"))
        found |= Q(pk__in=Contract.objects.filter(supply_point__in=there).values("customer"))
    return _searched_once(Customer.objects.filter(found, merged_into=None)).order_by("number")


def reading_groups() -> list[str]:
    groups = SupplyPoint.objects.exclude(reading_group="").order_by("reading_group")
    return list(groups.values_list("reading_group", flat=True).distinct())
