"""The main menu: a role's daily pages in view, and the rest folded away."""

from functools import cache
from typing import NamedTuple

from django.urls import get_script_prefix, reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from common.accounts.roles import ADMINISTER, APPROVE, EDIT_RECORDS, ENTER_BILLING, READ, RUN_BILLING, SELL, Role, Roles

NOBODY: Roles = frozenset()
VIEWER: Roles = frozenset({Role.VIEWER})


class MenuEntry(NamedTuple):
    route: str
    label: StrOrPromise
    daily_for: Roles = NOBODY
    open_to: Roles = READ


class Section(NamedTuple):
    heading: StrOrPromise
    entries: tuple[MenuEntry, ...]


WORK = (
    Section(
        "",
        (
            MenuEntry("home", _("Home"), READ),
            MenuEntry("approvals", _("Approvals"), APPROVE),
            MenuEntry("customers", _("Customers"), READ),
            MenuEntry("contracts", _("Contracts"), READ),
        ),
    ),
    Section(
        _("Sales"),
        (
            MenuEntry("worksheets", _("Worksheets"), SELL),
            MenuEntry("forecasts", _("Settlement forecast"), SELL),
            MenuEntry("renewals", _("Renewals"), SELL),
        ),
    ),
    Section(
        _("The month"),
        (
            MenuEntry("prices", _("Feedstock prices"), RUN_BILLING),
            MenuEntry("readings", _("Readings"), ENTER_BILLING),
            MenuEntry("maxima", _("Hourly maxima"), ENTER_BILLING),
            MenuEntry("curtailments", _("Curtailments")),
            MenuEntry("interruptions", _("Interruptions of supply")),
            MenuEntry("runs", _("Bill runs"), RUN_BILLING),
            MenuEntry("invoices", _("Invoices"), READ),
            MenuEntry("corrections", _("Corrections"), RUN_BILLING),
            MenuEntry("settlements", _("Settlements"), SELL | APPROVE),
        ),
    ),
    Section(
        _("Money"),
        (
            MenuEntry("ageing", _("Receivables"), RUN_BILLING | VIEWER),
            MenuEntry("entries", _("Receipts"), ENTER_BILLING),
            MenuEntry("debits", _("Direct debit"), ENTER_BILLING),
            MenuEntry("transfers", _("Incoming transfers"), ENTER_BILLING),
            MenuEntry("month-end", _("Month end"), RUN_BILLING | VIEWER),
            MenuEntry("uploads", _("Imports"), open_to=EDIT_RECORDS),
        ),
    ),
)
SETTINGS = (
    MenuEntry("tariffs", _("Tariffs")),
    MenuEntry("subsidies", _("Subsidies")),
    MenuEntry("utility", _("The utility"), open_to=ADMINISTER),
    MenuEntry("payment-settings", _("Payment settings"), open_to=ADMINISTER),
    MenuEntry("paper-settings", _("Contract papers"), open_to=ADMINISTER),
    MenuEntry("users", _("Users"), open_to=ADMINISTER),
    MenuEntry("jobs", _("Scheduled jobs")),
    MenuEntry("tokens", _("API tokens")),
    MenuEntry("audit", _("Audit trail"), open_to=APPROVE),
)


@cache
def _url_under(_prefix: str, route: str) -> str:
    return reverse(route)


def url_of(route: str) -> str:
    """Every page asks for each entry's several times."""
    return _url_under(get_script_prefix(), route)


def is_within(path: str, route: str) -> bool:
    url = url_of(route)
    return path == url or (url != "/" and path.startswith(url))


def daily_sections(role: str) -> list[Section]:
    sections = (
        Section(heading, tuple(each for each in entries if role in each.daily_for)) for heading, entries in WORK
    )
    return [section for section in sections if section.entries]


def folded_sections(role: str) -> list[Section]:
    other_work = (each for section in WORK for each in section.entries if role not in each.daily_for)
    return [
        Section(heading, tuple(each for each in entries if role in each.open_to))
        for heading, entries in ((_("Other work"), other_work), (_("Settings"), SETTINGS))
    ]
