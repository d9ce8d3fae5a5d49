"""Putting off deadlines, as after a disaster."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from tariffs.deadlines import PUT_OFF, working_day_from
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Step


@dataclass(frozen=True)
class Extension:
    """Which deadlines move, and how far. Both ends of a range are within it."""

    customer_ids: frozenset[int]
    due_between: tuple[date, date] | None
    read_between: tuple[Month, Month] | None
    months: int
    days: int
    until: date | None
    holidays: frozenset[date]

    def covers(self, customer_id: int, month: Month, due_on: date) -> bool:
        return (
            customer_id in self.customer_ids
            and (not self.due_between or self.due_between[0] <= due_on <= self.due_between[1])
            and (not self.read_between or self.read_between[0] <= month <= self.read_between[1])
        )

    def move(self, due_on: date, yearly_holidays: Collection[str] = ()) -> date:
        """Never to a holiday, and never to an earlier day."""
        day = self.until or (Month.of(due_on) + self.months).day(due_on.day) + timedelta(self.days)
        if day <= due_on:
            return due_on
        return working_day_from(day, self.holidays, yearly_holidays)


def put_off(
    extensions: Iterable[Extension], customer_id: int, month: Month, due_on: date, tariff: Tariff | None = None
) -> date:
    """Each extension acts on the deadline as the earlier ones left it."""
    for extension in extensions:
        if extension.covers(customer_id, month, due_on):
            due_on = extension.move(due_on, tariff.payment.holidays if tariff else ())
    return due_on


def put_off_steps(before: date, after: date) -> tuple[Step, ...]:
    """For an invoice's working. There is none if the deadline did not move."""
    if before == after:
        return ()
    return (Step(PUT_OFF, "", f"{before:%Y/%m/%d} → {after:%Y/%m/%d}", "", f"{after:%Y/%m/%d}"),)
