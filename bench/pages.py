"""Server time of every page, and of each view that a page offers of itself."""

import math
import re
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any
from urllib.parse import unquote

from django.conf import settings
from django.test import Client, override_settings
from django.urls import reverse

from bench import book, routes
from bench.collecting import add_collecting
from bench.paperwork import Office, add_paperwork
from billing.models import BillRun
from common import clock
from common.jobs.scheduling import run_to_end
from common.models import KeptReport, User
from common.reports import keeping
from contracts.models import Contract
from tariffs.planning.scenarios import SCENARIOS

REQUESTS = 20
TARGET_MS = 150
# There are hundreds of views. Those far from the target, on either side, get only this many requests.
FEW_REQUESTS = 2
NEAR_THE_TARGET = range(TARGET_MS * 2 // 3, TARGET_MS * 3 // 2)
ONCE_IS_ENOUGH_MS = 2000
# Of a page that fetches the rest of itself. Only a revision's totals have more, all alike.
MOST_PARTS = 20
# What is typed into a page, and so is in none of its links.
TYPED = (
    *("/search/?q=ｶｸｳ", "/search/?q=K0000777", "/search/?q=工業団地7-77"),
    *("/invoices/?total_from=1000000&total_to=1001000", "/invoices/?month=2026-09"),
    *("/invoices/?issued_from=2026-09-01&issued_to=2026-09-30", "/audit/?actor=approver", "/audit/?actor=nobody"),
    *("/audit/?since=2099-01-01", "/audit/?text=K0000777", "/audit/?table=contracts_utility", "/audit/?text=架空第777"),
    *("/month-end/?month={month}", "/month-end/returns/?month={month}", "/month-end/accrual/?month={month}"),
    "/hourly-maxima/?month={month}&missing=1",
)
WORKSHEET = {
    "rate_plan": "bushu-industrial/type1",
    "first_month": "2027-04",
    "reading_day": 10,
    "peak_hourly": 450,
    "max_hourly": 500,
    "take": 900_000,
    "accepts_curtailment": "on",
    **{f"month_{position}": 100_000 for position in range(1, 13)},
    **{f"weight_{scenario.key}": scenario.default_weight for scenario in SCENARIOS},
    **dict.fromkeys(("lng", "lpg", "propane"), 90_000),
}
_UNLIMITED = override_settings(RATE_LIMITS=dict.fromkeys(settings.RATE_LIMITS, 0))


def _user() -> User:
    return User.objects.get_or_create(username="bench", defaults={"role": "admin"})[0]


def _client() -> Client:
    import_module("config.wsgi")  # Sets this process up as a web server's is.
    client = Client(headers={"Host": "localhost"})
    client.force_login(_user())
    return client


def p95_ms(request: Callable[[], Any]) -> int:
    times: list[int] = []
    while len(times) < (REQUESTS if times and max(times) in NEAR_THE_TARGET else FEW_REQUESTS):
        began = time.perf_counter()
        request()
        times.append(round((time.perf_counter() - began) * 1000))
    return sorted(times)[math.ceil(len(times) * 0.95) - 1]


@dataclass
class Survey:
    client: Client
    measure: Callable[[Callable[[], Any]], int] = p95_ms
    ms: dict[str, int] = field(default_factory=dict)
    # With the status that each answered.
    not_timed: dict[str, int] = field(default_factory=dict)
    empty: list[str] = field(default_factory=list)

    def page(self, url: str) -> routes.Views | None:
        """Timed after one request that loads the templates."""
        began = time.perf_counter()
        answer = self.client.get(url)
        first_ms = round((time.perf_counter() - began) * 1000)
        if answer.status_code != 200:
            if answer.status_code != 405:  # A button is no page.
                self.not_timed[unquote(url)] = answer.status_code
            return None
        if not answer["Content-Type"].startswith("text/html"):
            raise RuntimeError(f"{url} answers with a file. Name its route in bench.routes.NOT_PAGES.")
        if KeptReport.objects.filter(as_of=None).exists():
            self.ms[f"{unquote(url)}, while it is worked out"] = self.measure(partial(self.client.get, url))
            run_to_end(name=keeping.JOB, today=clock.today())
            return self.page(url)
        self.ms[unquote(url)] = (
            first_ms if first_ms > ONCE_IS_ENOUGH_MS else self.measure(partial(self.client.get, url))
        )
        views = routes.Views(url, answer.content.decode())
        self._later_parts(url, views.parts)
        return views

    def _later_parts(self, url: str, parts: list[str]) -> None:
        for number in range(2, MOST_PARTS + 1):
            if not parts:
                return
            fetch = partial(self.client.get, part := parts.pop(0), headers={"HX-Request": "true"})
            if (answer := fetch()).status_code != 200:
                raise RuntimeError(f"{part} answered {answer.status_code}.")
            self.ms[f"{unquote(url)}, part {number}"] = self.measure(fetch)
            parts += routes.Views(part, answer.content.decode()).parts

    def route(self, url: str) -> routes.Views | None:
        """A route's own address. One without a record's id may be a list, and should then have rows."""
        views = self.page(url)
        if views and views.is_empty and not re.search(r"/\d+/", url):
            self.empty.append(url)
        return views

    def pages_and_their_views(self, urls: Iterable[str]) -> None:
        for url in urls:
            for view in views.found if (views := self.route(url)) else ():
                if unquote(view) not in self.ms:
                    self.page(view)

    def figures(self) -> dict[str, int]:
        for url, status in self.not_timed.items():
            print(f"Not timed: {url} answered {status}", file=sys.stderr)
        for url in self.empty:
            print(f"Empty in this book: {url}", file=sys.stderr)
        return self.ms


def add_office_work(run: BillRun) -> None:
    """This changes what contracts are billed on, so it comes after the runs that are timed."""
    office = Office(run, clock.today(), _user(), Contract.objects.count())
    add_paperwork(office)
    add_collecting(office)


def every_page() -> list[str]:
    """A record's page is of a business contract that exceeded its hourly maximum, if there is one."""
    businesses = Contract.objects.filter(tariff_code="cogen-2022").order_by("pk")
    return list(routes.addresses(businesses.filter(years__settlements__isnull=False).first() or businesses[0]).values())


@_UNLIMITED
def in_review(run: BillRun) -> dict[str, int]:
    survey, url, draft = Survey(_client()), run.get_absolute_url(), run.drafts.latest("pk")
    of_draft = [reverse(name, args=[draft.pk]) for name in ("draft", "draft-confirm")]
    survey.pages_and_their_views(["/", url, f"{url}?show=drafts", *of_draft])
    return {f"with drafts: {name}": ms for name, ms in survey.figures().items()}


@_UNLIMITED
def time_every_page(run: BillRun) -> dict[str, int]:
    survey = Survey(_client())
    survey.pages_and_their_views(url for url in every_page() if "/drafts/" not in url)  # See `in_review`.
    for url in TYPED:
        survey.page(url.format(month=run.month))
    live = partial(survey.client.post, "/worksheets/new/?part=live", WORKSHEET)
    if (status := live().status_code) != 200:
        raise RuntimeError(f"The worksheet answered {status}.")
    return survey.figures() | {"worksheet, live": p95_ms(live)}


def after_issue(run: BillRun) -> dict[str, int]:
    add_office_work(run)
    book.settle_tables()
    return time_every_page(run)
