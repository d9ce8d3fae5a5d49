"""This app's codes as the audit trail shows them."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext as _

from common import formatting
from common.audit.history.words import Words, in_words
from common.text import local
from contracts.models import Contract, TariffVersion, Utility
from contracts.selectors.terms import Offer
from tariffs.schema import Tariff
from tariffs.terms import Terms


def _tariffs() -> dict[str, list[Tariff]]:
    """Each tariff's versions, the latest first."""
    versions = defaultdict(list)
    for version in TariffVersion.objects.order_by("-effective_from"):
        if not version.unreadable:
            versions[version.code].append(version.tariff)
    return versions


@in_words(Contract, "tariff_code")
@in_words(TariffVersion, "code")
@in_words(Utility, "general_tariff")
def tariff_name(words: Words, code: str, row: dict[str, Any]) -> str | None:
    return next((local((each.name, each.name_en)) for each in words.once(_tariffs)[code]), None)


@in_words(Contract, "plan")
def plan_name(words: Words, key: str, row: dict[str, Any]) -> str | None:
    code = row.get("tariff_code") or getattr(words.record(Contract, row["pk"]), "tariff_code", "")
    plans = (each.plans[key] for each in words.once(_tariffs)[code] if key in each.plans)
    return next((local((plan.name, plan.name_en)) for plan in plans), None)


@in_words(Contract, "terms")
def terms_in_words(words: Words, stored: dict[str, Any] | None, row: dict[str, Any]) -> str:
    contract = words.record(Contract, row["pk"])
    offer = Offer.of(contract.plan, words.once(_tariffs)[contract.tariff_code][::-1]) if contract else Offer()
    return offer.in_words(Terms.from_json(stored))


@in_words(Contract, "former_values")
def former_values_in_words(words: Words, stored: list[dict[str, Any]], row: dict[str, Any]) -> str:
    def one(former: dict[str, Any]) -> str:
        if former["field"] != "terms":
            return Contract.former_values_in_words([former])
        facts = {"value": terms_in_words(words, former.get("value"), row), "date": formatting.day(former["last_day"])}
        return f"{Contract.column('terms').verbose_name} {_('%(value)s (until %(date)s)') % facts}"

    return ", ".join(map(one, stored))
