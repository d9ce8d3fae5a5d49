"""The address of every page, derived from the routes, so that a new one cannot be left out."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import URLPattern, URLResolver, get_resolver

from bench.book import FIRST_MONTH
from billing.models import BillRun, Draft, Invoice
from common.models import Approval, Upload, User
from contracts.models import Attachment, Contact, Contract, Note, Suspension, TariffVersion
from corrections.models import Correction
from metering.models import Curtailment, Interruption, Meter, Period, Reading
from payments.models import (
    BankJob,
    BankRecord,
    Collector,
    CutOff,
    DebitBatch,
    Entry,
    OneOffCharge,
    Postponement,
    Reminder,
    ReminderBatch,
)
from settlements.models import Consent, Delivery, Settlement
from worksheets.models import Proposal, Worksheet

# Routes that answer with a file, or only lead elsewhere.
NOT_PAGES = frozenset(
    {
        *("accrual-workbook", "attachment", "certificate", "certificate-workbook", "correction-letters", "cover"),
        *("debit-file", "delivery-pdf", "handover", "invoice-pdf", "journal", "language", "manual-picture"),
        *("negotiation-by-dossier", "papers-print", "price-notice", "printed-paper", "progress-report"),
        *("proposal-paper", "proposal-papers-print", "quick-table", "reminder", "reminder-batch-print", "reminder-pdf"),
        *("renewal-notice", "renewal-notices-print", "returns-workbook", "revision-notice", "revision-paper"),
        *("revision-papers-print", "run-print", "setup", "sign-in", "termination-demand", "upload-errors"),
    }
)
# Arguments that are no record's id.
WORDS = {
    "customer-add": "note",
    "manual-page": "guide",
    "negotiation-add": "note",
    "papers-record": "consent",
    "proposal-papers-record": "consent",
    "tariff-pattern": "time-of-day",
    "undertaking-new": "hourly_excess",
    "upload-new": "readings",
    "worksheet-present": "fuel",
}
# What a page cannot do without.
QUERIES = {"covers": f"?month={FIRST_MONTH}", "renewal-notices": "?since=2026-01-01", "search": "?q=第77"}
# One customer's name, and every customer's.
SEARCHES = ("第77", "ｶｸｳ")
OPTIONS_TRIED = 5


def _latest(rows: QuerySet[Any]) -> int:
    return rows.order_by("pk").values_list("pk", flat=True).last() or 0


def _samples(contract: Contract) -> dict[str, int]:
    """The record that a route shows, by what stands before its id."""
    year = _latest(contract.years.filter(first_month=contract.first_month))
    invoice = _latest(Invoice.objects.filter(contract=contract))
    earlier_version = TariffVersion.objects.filter(code=OuterRef("code"), effective_from__lt=OuterRef("effective_from"))
    of_contract = ("contracts/", "corrections/contract/", "corrections/holder/", "corrections/curtailment/")
    of_year = ("forecast/", "corrections/quantities/", "contracts/years/")
    latest: dict[str, Any] = {
        "approvals/": Approval,
        "attachments/": Attachment,
        "bank-files/": BankJob,
        "contacts/": Contact,
        "contracts/papers/consents/": Consent,
        "contracts/papers/deliveries/": Delivery,
        "contracts/suspensions/": Suspension,
        "corrections/": Correction,
        "curtailments/": Curtailment,
        "debits/": DebitBatch,
        "debits/banks/": Collector,
        "imports/": Upload,
        "interruptions/": Interruption,
        "notes/": Note,
        "receipts/": Entry,
        "receivables/cut-offs/": CutOff,
        "receivables/one-offs/": OneOffCharge,
        "receivables/postponements/": Postponement,
        "receivables/reminders/": Reminder,
        "receivables/reminders/batches/": ReminderBatch,
        "runs/drafts/": Draft,
        "settlements/": Settlement,
        "transfers/": BankRecord,
        "users/": User,
        "worksheets/": Worksheet,
        "worksheets/proposals/": Proposal,
    }
    return {
        **{prefix: _latest(model.objects.all()) for prefix, model in latest.items()},
        **dict.fromkeys(of_contract, contract.pk),
        **dict.fromkeys(of_year, year),
        **dict.fromkeys(("invoices/", "corrections/reissue/"), invoice),
        "runs/": _latest(BillRun.objects.filter(state=BillRun.State.DONE)),
        "tariffs/": _latest(TariffVersion.objects.filter(Exists(earlier_version))),
        "renewals/years/": _latest(contract.years.all()),
        "customers/": contract.customer_id,
        "supply-points/": contract.supply_point_id,
        "meters/": _latest(Meter.objects.filter(supply_point=contract.supply_point_id)),
        "readings/periods/": _latest(Period.objects.filter(contract=contract)),
        "corrections/reading/": _latest(Reading.objects.filter(period__invoices=invoice)),
        "corrections/tariff/": Invoice.objects.get(pk=invoice).tariff_version_id,
    }


def _routes(patterns: list[URLPattern | URLResolver], before: str = "") -> Iterator[tuple[str, str]]:
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from _routes(each.url_patterns, f"{before}{each.pattern}")
        else:
            yield str(each.name), f"{before}{each.pattern}"


def addresses(contract: Contract) -> dict[str, str]:
    """By the route's name. Without a sample its id is 0: a button then answers 405 as ever, and a page 404."""
    samples, found = _samples(contract), {}
    with_options = _latest(Contract.objects.filter(terms__has_key="options"))
    own_samples = {"options-add": with_options, "terms-end": with_options}
    for name, route in _routes(get_resolver().url_patterns):
        if name in NOT_PAGES or name.startswith("api-"):
            continue
        path = route.replace("<int:site_pk>", str(contract.supply_point_id))
        path = path.replace("<path:record>", f"contracts/{contract.pk}/")
        path = re.sub(r"<slug:\w+>", WORDS.get(name, "none"), path)
        pk = own_samples.get(name) or samples.get(route.partition("<")[0], 0)
        found[name] = "/" + re.sub(r"<int:\w+>", str(pk), path) + QUERIES.get(name, "")
    return found


class Views(HTMLParser):
    """The other views that a page offers of itself: its tabs, sort orders, next page, searches and filters."""

    def __init__(self, url: str, html: str) -> None:
        super().__init__()
        self.path, self.query = urlsplit(url).path, dict(parse_qsl(urlsplit(url).query))
        self.found: list[str] = []
        self.is_empty = False
        # What the browser fetches as soon as it has the page.
        self.parts: list[str] = []
        self._in_filters, self._select, self._options = False, "", 0
        self.feed(html)

    def _add(self, query: dict[str, str]) -> None:
        if query != self.query and not query.keys() & {"export", "sheet", "template"}:
            self.found.append(f"{self.path}?{urlencode(query)}")

    def _link(self, address: str) -> None:
        link = urlsplit(address)
        if link.query and link.path in ("", self.path):
            self._add(query := dict(parse_qsl(link.query)))
            if query.get("sort", "").isdecimal():
                self._add(query | {"sort": f"-{query['sort']}"})

    def _field(self, tag: str, has: dict[str, str]) -> None:
        name, value = has.get("name", ""), has.get("value", "")
        if tag == "select":
            self._select, self._options = name, 0
        elif tag == "option" and value and self._options < OPTIONS_TRIED:
            self._options += 1
            self._add(self.query | {self._select: value})
        elif has.get("type") == "checkbox":
            self._add(self.query | {name: value or "on"})
        elif name == "q":
            for text in SEARCHES:
                self._add(self.query | {name: text})

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        has = {name: value or "" for name, value in attrs}
        self.is_empty |= tag == "p" and has.get("class") == "empty"
        if has.get("hx-trigger") == "load" and "hx-get" in has:
            self.parts.append(has["hx-get"])
        if tag == "a":
            self._link(has.get("href", ""))
        elif tag == "form":
            self._in_filters = has.get("method", "get") == "get" and has.get("action", "") in ("", self.path)
        elif self._in_filters:
            self._field(tag, has)

    def handle_endtag(self, tag: str) -> None:
        self._in_filters &= tag != "form"
