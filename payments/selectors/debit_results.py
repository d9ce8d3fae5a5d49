"""Setting a bank's result file against our requests. Anything that does not fit refuses the whole file."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from common import formatting
from payments.domain.zengin import debits as zengin
from payments.domain.zengin.records import error_at
from payments.models import DebitBatch, DebitItem, PaymentSettings


class Asked(NamedTuple):
    """A debit as it stands before the file is booked."""

    pk: int
    amount: int
    result: str
    extra_debits: int
    debit_on: date

    def is_news(self, codes: str) -> bool:
        times = self.extra_debits + (self.result == zengin.DEBITED)
        return not self.result or codes.count(zengin.DEBITED) > times


class _Request(NamedTuple):
    bank: int
    items: dict[str, Asked]  # By reference.


def standing_items() -> QuerySet[DebitItem]:
    return DebitItem.objects.exclude(batch__withdrawn=True, result="")


def debited_twice() -> QuerySet[DebitItem]:
    return DebitItem.objects.filter(extra_debits__gt=0)


def _sender(batch: DebitBatch) -> tuple[int, int]:
    """The originator and its bank, as the file gave them. For a file that was lost with its key, as they are now."""
    if content := bytes(batch.content):
        return zengin.originator_of(content), zengin.bank_of(content)
    terms = batch.collector or PaymentSettings.current()
    return int(terms.originator_code or 0), int(terms.bank_code or 0)


def _requests(days: set[str]) -> dict[tuple[int, str], list[_Request]]:
    """By originator and MMDD, oldest first."""
    requests = defaultdict(list)
    for batch in DebitBatch.objects.defer("content").order_by("debit_on", "pk"):
        if (day := f"{batch.debit_on:%m%d}") in days:
            rows = standing_items().filter(batch=batch).values_list("reference", *Asked._fields[:-1])
            if items := {row[0]: Asked._make((*row[1:], batch.debit_on)) for row in rows}:
                originator, bank = _sender(batch)
                requests[originator, day].append(_Request(bank, items))
    return requests


def _listed(result: zengin.Result, item: Asked | None) -> Asked:
    if not item:
        cause = _("No request has this originator, debit date and customer number, or it was withdrawn.")
    elif item.amount != result.amount:
        cause = _("The amount is %(found)s, but %(asked)s was requested.")
        cause %= {"found": formatting.yen(result.amount), "asked": formatting.yen(item.amount)}
    else:
        return item
    raise error_at(result.number, cause)


def _debit_date(request: _Request) -> date:
    return next(iter(request.items.values())).debit_on


def _unlisted(answer: zengin.Answer, stated: zengin.Total, requests: list[_Request]) -> list[Asked]:
    """What was debited by a group that lists only failures: the rest of the one request that has its totals."""
    if not requests:
        raise error_at(answer.number, _("No request has this originator and debit date, or it was withdrawn."))
    requests = [each for each in requests if _debit_date(each) == _debit_date(requests[-1])]
    # Two banks may have given the same originator code.
    requests = [each for each in requests if each.bank == answer.bank] or requests
    choices = [each.items for each in requests]
    if len(choices) > 1:  # A bank may answer a day's files in one group.
        choices.append({reference: item for items in choices for reference, item in items.items()})
    failed = {result.reference for result in answer.results}
    rests = [[items[key] for key in items if key not in failed] for items in choices if failed <= items.keys()]
    fitting = [rest for rest in rests if zengin.Total.of(item.amount for item in rest) == stated]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        cause = _("Only failures are listed, and several requests have these totals. Ask the bank for a full result.")
    else:
        cause = _("Only failures are listed, and no request leaves the debited total: %(count)s, for %(yen)s.")
        cause %= {"count": formatting.number(stated.debits), "yen": formatting.yen(stated.amount)}
    raise error_at(answer.number, cause)


def _outcomes(answers: list[zengin.Answer]) -> Iterator[tuple[int, Asked, str]]:
    """Each record's number, debit and result code. A debit that is not listed has its trailer's number."""
    requests = _requests({answer.day for answer in answers})
    # Of the same day in several years, the latest counts.
    asked = {
        key: {reference: item for request in some for reference, item in request.items.items()}
        for key, some in requests.items()
    }
    for answer in answers:
        key = (answer.originator, answer.day)
        for result in answer.results:
            yield result.number, _listed(result, asked.get(key, {}).get(result.reference)), result.code
        if answer.unlisted:
            for item in _unlisted(answer, answer.unlisted, requests.get(key, [])):
                yield answer.number, item, zengin.DEBITED


def match_results(answers: list[zengin.Answer], today: date) -> dict[Asked, str]:
    """Each debit that the file answers, with a result code for every time that the bank ran it."""
    codes: dict[Asked, str] = defaultdict(str)
    numbers: dict[Asked, int] = {}
    for number, item, code in _outcomes(answers):
        if item.debit_on > today:
            cause = _("The debit date, %(day)s, is in the future. Import the result once it has come.")
            raise error_at(number, cause % {"day": formatting.day(item.debit_on)})
        codes[item] += code
        numbers.setdefault(item, number)
    for item, runs in codes.items():
        if item.result and item.result not in runs:
            raise error_at(numbers[item], _("Another result has already been imported for this debit."))
    return codes
