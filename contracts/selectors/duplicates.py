"""Customers who look like one entered before. Only a person can tell, so this is never a reason to refuse."""

import re
import unicodedata
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from common.text import search_key
from contracts.models import Customer

COMPARED = ("name", "kana", "address", "phone")
SHORTEST_PHONE = 9

# As `search_key` leaves them.
_LEGAL_FORMS = re.compile(
    r"(株式|有限|合同|合資|合名)会社|\([株有同資名]\)|(カブシキ|ユウゲン|ゴウドウ)[カガ]イシ[ャヤ]|^[カユド]\)|\([カユド]\)?$"
)
_KANJI_DIGITS = str.maketrans("一二三四五六七八九", "123456789")
_PREFECTURE = re.compile(r"^(東京都|北海道|京都府|大阪府|\w{2,3}県)")
_AFTER_A_NUMBER = re.compile(r"(?<=\d)\s*(丁目|番地?|号|の|[-‐‑–—―−ー])+\s*")


def _name_key(name: str) -> str:
    return _LEGAL_FORMS.sub("", search_key(name))


def _address_key(address: str) -> str:
    """The same for 架空県見本市本町一丁目2番3号 and 見本市本町1-2-3, but not for 見本市本町12-3."""
    folded = _PREFECTURE.sub("", unicodedata.normalize("NFKC", address).strip()).translate(_KANJI_DIGITS)
    return search_key(_AFTER_A_NUMBER.sub("/", folded)).rstrip("/")


def _signs(customer: Any) -> list[tuple[str, str]]:
    """Any one of these in common makes two customers look alike."""
    name, kana, address = _name_key(customer.name), _name_key(customer.kana), _address_key(customer.address)
    phone = re.sub(r"\D", "", search_key(customer.phone))
    phone = phone if len(phone) >= SHORTEST_PHONE else ""
    signs = [(name, address), (kana, address), (name, phone), (kana, phone), (address, phone)]
    if customer.honorific == Customer.Honorific.COMPANY:
        # People share names far more often than organisations do.
        signs.append((name, "organisation"))
    return [sign for sign in signs if all(sign)]


class KnownCustomers:
    """Reads them once, however many are then compared."""

    def __init__(self, customers: QuerySet[Customer]) -> None:
        self._first_with: dict[tuple[str, str], Any] = {}
        rows = (
            customers.filter(merged_into=None).order_by("pk").values_list("number", "honorific", *COMPARED, named=True)
        )
        for row in rows.iterator():
            self.add(row)

    def add(self, customer: Any) -> list[str]:
        """Gives a warning for each known customer that this one looks like."""
        others = (self._first_with.setdefault(sign, customer) for sign in _signs(customer))
        alike = {other.number: other for other in others if other is not customer}
        message = _("This may be the same customer as %(number)s %(name)s (%(address)s).")
        return [message % {"number": o.number, "name": o.name, "address": o.address} for o in alike.values()]


def duplicate_warnings(customer: Customer) -> list[str]:
    near = Q(postal_code=customer.postal_code)
    for key in filter(None, (_name_key(customer.name), _name_key(customer.kana), search_key(customer.phone))):
        near |= Q(search_text__contains=key)
    return KnownCustomers(Customer.objects.filter(near).exclude(pk=customer.pk)).add(customer)
