"""The demo's hourly maxima, renewals, settlements and termination."""

import random
from datetime import date

from common.accounts.roles import Role
from common.audit import acting_as
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from common.models import User
from contracts.models import Contract
from demo.domain import TIME_OF_DAY, DemoAccount, Story
from metering.models import HourlyMaximum
from metering.services.maxima import Figure, set_hourly_maxima
from settlements.models import Cause, Settlement, Termination
from settlements.services.life.terminations import Ending, terminate
from settlements.services.settling.decisions import decide, fingerprint
from settlements.services.settling.proposals import record_undertaking
from tariffs.months import Month
from tariffs.settlement import HOURLY

Book = dict[Contract, DemoAccount]
JANUARY, FEBRUARY = 1, 2


def _with_story(book: Book, *stories: Story) -> list[Contract]:
    return [contract for contract, account in book.items() if account.story in stories]


def enter_maxima(book: Book, month: Month, chance: random.Random) -> None:
    figures: dict[tuple[int, Month], Figure] = {}
    for contract, account in book.items():
        in_first_year = month < contract.first_month + 12
        is_unread = account.story is Story.HELD and month.month == JANUARY and in_first_year
        if account.multiple is None or account.tariff == TIME_OF_DAY or is_unread:
            continue
        percent = account.hourly if in_first_year else min(account.hourly, 95)
        volume = account.average * 12 // account.multiple * percent * chance.randint(950, 1000) // 100_000
        is_agreed = account.story is Story.AGREED_FIGURE and month.month == FEBRUARY
        source = HourlyMaximum.Source.AGREED if is_agreed else HourlyMaximum.Source.LOAD_METER
        figures[contract.pk, month] = (volume, source)
    if problems := set_hourly_maxima(figures=figures):
        raise Refusal(*problems.values())


def terminate_early(book: Book, month: Month) -> None:
    for contract in _with_story(book, Story.TERMINATED):
        termination = Termination(
            cause=Cause.CUSTOMER, reason="他社への切替え（架空）", afterwards=Termination.Afterwards.OTHER_RETAILER
        )
        last_day = month.day(contract.supply_point.reading_day)
        with acting_as(Role.CLERK):
            terminate(contract=contract, ending=Ending(termination, last_day), today=last_day)
        contract.refresh_from_db()


def close_years(book: Book, today: date) -> None:
    """Propose what has arisen, and decide the settlements whose story is over."""
    run_to_end(name="settlements", today=today)
    approver, _created = User.objects.get_or_create(username=Role.APPROVER, defaults={"role": Role.APPROVER})
    decided = _with_story(book, Story.SETTLED, Story.LOWERED, Story.TERMINATED)
    proposals = Settlement.objects.filter(year__contract__in=decided, state=Settlement.State.PROPOSED)
    for settlement in proposals.order_by("pk"):
        agreed, reason = {}, ""
        if book[settlement.year.contract].story is Story.LOWERED:
            agreed = {item["kind"]: item["amount"] // 2 for item in settlement.statement["items"]}
            reason = "設備の故障による休業のため、協議により半額とした（架空）"
        seen = fingerprint(settlement.statement)
        with acting_as(Role.APPROVER):
            decide(settlement=settlement, seen=seen, agreed=agreed, reason=reason, user=approver, today=today)


def bring_up_to(book: Book, today: date) -> None:
    for contract in _with_story(book, Story.UNDERTAKING):
        with acting_as(Role.CLERK):
            note = "施設課長より書面で受領（架空）"
            record_undertaking(year=contract.years.earliest("first_month"), kind=HOURLY, note=note, today=today)
    for job in ("renewals", "settlements", "forecasts"):
        run_to_end(name=job, today=today)
