import math
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from django.http import HttpResponseBase
from django.test import Client

from billing.models import BillRun
from common.models import User
from contracts.models import Contract
from tariffs.planning.scenarios import SCENARIOS

REQUESTS = 20
LISTS = (
    *("/", "/customers/", "/contracts/", "/worksheets/", "/renewals/", "/forecast/", "/curtailments/", "/prices/"),
    *("/runs/", "/settlements/", "/invoices/", "/corrections/", "/receivables/", "/receipts/", "/audit/", "/imports/"),
    *("/search/?q=第77", "/search/?q=ｶｸｳ", "/customers/?q=第77", "/contracts/?q=第77", "/invoices/?q=第77"),
    *("/invoices/?total_from=1000000&total_to=1001000", "/receivables/?show=overdue", "/audit/?actor=approver"),
    *("/invoices/?issued_from=2026-09-01&issued_to=2026-09-30", "/invoices/?month=2026-09", "/receipts/?q=第77"),
    *("/audit/?actor=nobody", "/audit/?since=2099-01-01", "/audit/?text=K0000777", "/month-end/?month={month}"),
    *("/audit/?table=contracts_utility", "/audit/?text=架空第777"),
    *("/readings/?month={month}", "/readings/?month={month}&unread=1", "/hourly-maxima/?month={month}"),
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


def _client() -> Client:
    import_module("config.wsgi")  # Sets this process up as a web server's is.
    client = Client(headers={"Host": "localhost"})
    client.force_login(User.objects.get_or_create(username="bench", defaults={"role": "admin"})[0])
    return client


def _p95_ms(request: Callable[..., HttpResponseBase], *arguments: Any) -> int:
    """Server time, after one request that loads the templates."""
    times = []
    for _each in range(REQUESTS + 1):
        began = time.perf_counter()
        status = request(*arguments).status_code
        times.append(time.perf_counter() - began)
        if status != 200:
            raise RuntimeError(f"{arguments[0]} answered {status}.")
    return round(sorted(times[1:])[math.ceil(REQUESTS * 0.95) - 1] * 1000)


def in_review(run: BillRun) -> dict[str, int]:
    client, url = _client(), run.get_absolute_url()
    urls = {"home, with drafts": "/", "review": url, "review, all drafts": f"{url}?show=drafts"}
    return {name: _p95_ms(client.get, each) for name, each in urls.items()}


def after_issue(run: BillRun) -> dict[str, int]:
    client, contract = _client(), Contract.objects.latest("pk")
    urls = {url: url.format(month=run.month) for url in LISTS} | {
        "review, issued": run.get_absolute_url(),
        "a customer": contract.customer.get_absolute_url(),
        "a contract": contract.get_absolute_url(),
        "an invoice": contract.invoices.latest("pk").get_absolute_url(),
    }
    figures = {name: _p95_ms(client.get, url) for name, url in urls.items()}
    return figures | {"worksheet, live": _p95_ms(client.post, "/worksheets/new/?part=live", WORKSHEET)}
