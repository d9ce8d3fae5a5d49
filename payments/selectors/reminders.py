"""Where each customer in arrears stands: what may be asked of them, which letter is next, and what holds it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from common import formatting
from common.imports.importing import batches
from contracts.models import Contract, Customer, SupplyPoint
from contracts.selectors.utility import the_utility
from payments.models import CutOff, Promise, Reminder, ReminderSettings
from payments.models.reminders import NOTICES, Stage
from payments.selectors.debts import debts_at_the_bank
from payments.selectors.ledger import Arrear, arrears_by_customer, customers_in_arrears, overdue_sums
from tariffs.deadlines import working_day_from

# The final notice comes up this much before its last day, so that a weekend does not put off the cut-off.
FINAL_NOTICE_LEAD = 3
STANDINGS_AT_ONCE = 250


class Letter(NamedTuple):
    """What the next step depends on, of a `Reminder`."""

    stage: str
    sent_on: date
    pay_by: date
    cut_off_on: date | None
    site_ids: list[int]


@dataclass
class Position:
    """All that decides a customer's next step. It is light enough to work out for everyone in arrears."""

    customer: Customer
    rules: ReminderSettings
    holidays: Collection[date]
    today: date
    # What is overdue and not at the bank, and its oldest deadline.
    amount: int = 0
    overdue_since: date = date.max
    at_the_bank: int = 0
    promise: Promise | None = None
    # The last one that was sent for debts which are still overdue.
    last: Letter | Reminder | None = None
    # Where supply could be cut off.
    site_ids: list[int] = field(default_factory=list)
    is_cut_off: bool = False

    def add_overdue(self, yen: int, due_on: date, *, is_at_the_bank: bool) -> None:
        if is_at_the_bank:
            self.at_the_bank += yen
        else:
            self.amount += yen
            self.overdue_since = min(self.overdue_since, due_on)

    @property
    def hold(self) -> str:
        """Why nothing may be sent, if that is so."""
        if self.promise:
            return _("The customer has promised to pay by %(day)s.") % {"day": formatting.day(self.promise.pay_by)}
        if self.at_the_bank and not self.amount:
            return _("What is overdue is in a debit whose result is not in.")
        return ""

    @property
    def stage(self) -> Stage | None:
        """The next letter, if there is one."""
        if not self.amount or (self.is_cut_off and not self.site_ids):
            return None
        if self.last is None:
            return Stage.FIRST
        if self.last.stage == Stage.FIRST and (self.rules.second_reminder or not self.site_ids):
            return Stage.SECOND
        if not self.site_ids:
            return None
        if self.last.stage not in NOTICES or not self.noticed_site_ids:
            return Stage.NOTICE
        return Stage.FINAL if self.last.stage == Stage.NOTICE else None

    @property
    def noticed_site_ids(self) -> list[int]:
        return [pk for pk in self.site_ids if self.last and pk in self.last.site_ids]

    @property
    def due_from(self) -> date | None:
        """The first day for the next letter or, after the final notice, for the cut-off."""
        if self.stage is None:
            return self.last.cut_off_on if self.last and self.noticed_site_ids else None
        if self.last is None:
            return self.overdue_since + timedelta(self.rules.remind_after)
        if self.stage == Stage.FINAL and self.last.cut_off_on:
            lead = timedelta(self.rules.final_notice_days + FINAL_NOTICE_LEAD)
            return max(self.last.cut_off_on - lead, self.last.sent_on + timedelta(1))
        return self.last.pay_by + timedelta(1)

    @property
    def step(self) -> str:
        """What to do today: a `Stage`, or else "cut_off", "held" or "waiting"."""
        if self.hold:
            return "held"
        if self.due_from is None or self.due_from > self.today:
            return "waiting"
        return self.stage or "cut_off"

    def may_be_sent(self, stage: str) -> bool:
        """A first reminder may go ahead of its day."""
        return self.step == stage or (stage == self.stage == Stage.FIRST and not self.hold)

    @property
    def earliest_cut_off(self) -> date:
        """For a notice that is sent today. A final notice that goes out late therefore puts the day off."""
        days = [self.overdue_since + timedelta(self.rules.cut_off_after)]
        if self.stage == Stage.FINAL and self.last and self.last.cut_off_on:
            days += [self.last.cut_off_on, self.today + timedelta(self.rules.final_notice_days)]
        else:
            days.append(self.today + timedelta(self.rules.notice_days))
        return working_day_from(max(days), self.holidays)


@dataclass
class Standing(Position):
    """A position with the records behind it, from which a letter is written."""

    last: Reminder | None = None
    # These make up the `amount`. Like the letters that lead up to the `last`, they have the oldest first.
    arrears: list[Arrear] = field(default_factory=list)
    letters: list[Reminder] = field(default_factory=list)
    sites: list[SupplyPoint] = field(default_factory=list)

    @property
    def noticed_sites(self) -> list[SupplyPoint]:
        noticed = set(self.noticed_site_ids)
        return [site for site in self.sites if site.pk in noticed]


def sent_letters() -> QuerySet[Reminder]:
    return Reminder.objects.defer("markup", "pdf")


def promises_in_force(day: date) -> QuerySet[Promise]:
    return Promise.objects.filter(withdrawn_on=None, made_on__lte=day, pay_by__gte=day).order_by("pay_by")


def _letters_in_force(customer_ids: list[int], today: date) -> QuerySet[Reminder]:
    """The oldest first. Once supply has been restored, the notices that led to its cut-off are spent."""
    spent = CutOff.objects.filter(
        customer=OuterRef("customer"), cut_on__gte=OuterRef("sent_on"), restored_on__isnull=False
    )
    letters = sent_letters().filter(~Exists(spent), customer__among=customer_ids, withdrawn_on=None, sent_on__lte=today)
    return letters.order_by("sent_on", "pk")


def _add_promises_and_sites(found: Mapping[int, Position], today: date) -> None:
    ids = list(found)
    for promise in promises_in_force(today).filter(customer__among=ids):
        found[promise.customer_id].promise = promise
    cut_off = set(CutOff.objects.in_force().filter(customer__among=ids).values_list("customer", "supply_point"))
    for pk, _site_id in cut_off:
        found[pk].is_cut_off = True
    running = Contract.objects.standing().filter(Q(ends_on=None) | Q(ends_on__gte=today), starts_on__lte=today)
    for pk, site_id in (
        running.filter(customer__among=ids).order_by("supply_point").values_list("customer", "supply_point")
    ):
        if (pk, site_id) not in cut_off:
            found[pk].site_ids.append(site_id)


def positions(today: date, customers: QuerySet[Customer] | None = None) -> list[Position]:
    """Of these customers, or of all in arrears, by customer number. The number of queries is fixed."""
    rules, holidays = ReminderSettings.current(), the_utility().extra_holidays
    chosen = (customers_in_arrears(today) if customers is None else customers).only("number", "name", "kana")
    found = {each.pk: Position(each, rules, holidays, today) for each in chosen.order_by("number")}
    ids = list(found)
    for pk, is_at_the_bank, yen, due_on in overdue_sums(ids, today, debts_at_the_bank(ids, today)):
        found[pk].add_overdue(yen, due_on, is_at_the_bank=is_at_the_bank)
    for pk, last_due_on, *facts in _letters_in_force(ids, today).values_list(
        "customer", "last_due_on", *Letter._fields
    ):
        if found[pk].overdue_since <= last_due_on:
            found[pk].last = Letter(*facts)
    _add_promises_and_sites(found, today)
    return list(found.values())


def standings(today: date, customers: QuerySet[Customer] | None = None) -> list[Standing]:
    """The same as `positions`, with their records."""
    rules, holidays = ReminderSettings.current(), the_utility().extra_holidays
    chosen = customers_in_arrears(today) if customers is None else customers
    found = {each.pk: Standing(each, rules, holidays, today) for each in chosen.order_by("number")}
    ids = list(found)
    at_the_bank = debts_at_the_bank(ids, today)
    for pk, arrears in arrears_by_customer(ids, today).items():
        for each in arrears:
            is_at_the_bank = each.invoice is not None and each.invoice.pk in at_the_bank
            found[pk].add_overdue(each.amount, each.due_on, is_at_the_bank=is_at_the_bank)
            if not is_at_the_bank:
                found[pk].arrears.append(each)
    for letter in _letters_in_force(ids, today):
        standing = found[letter.customer_id]
        if standing.overdue_since <= letter.last_due_on:
            standing.letters.append(letter)
            standing.last = letter
    _add_promises_and_sites(found, today)
    sites = SupplyPoint.objects.in_bulk([pk for each in found.values() for pk in each.site_ids])
    for standing in found.values():
        standing.sites = [sites[pk] for pk in standing.site_ids]
    return list(found.values())


def _each_position(today: date, customers: QuerySet[Customer]) -> Iterator[Position]:
    for ids in batches(customers.order_by("number").values_list("pk", flat=True), STANDINGS_AT_ONCE):
        yield from positions(today, Customer.objects.filter(pk__among=ids))


def due_for(stage: str, today: date, limit: int) -> list[Position]:
    """The first customers to whom this letter is due. It stops at `limit`, however many are in arrears."""
    in_arrears = customers_in_arrears(today)
    # Those who still have time to pay come last, so that a batch does not go through all the batches before it.
    running = Exists(Reminder.objects.filter(customer=OuterRef("pk"), withdrawn_on=None, pay_by__gte=today))
    everyone = (each for part in (~running, running) for each in _each_position(today, in_arrears.filter(part)))
    return list(islice((each for each in everyone if each.step == stage), limit))


def standing_of(customer: Customer, today: date) -> Standing:
    return standings(today, Customer.objects.filter(pk=customer.pk))[0]


def cut_off_warnings(customer: Customer, site: SupplyPoint, cut_on: date) -> list[str]:
    """How a cut-off on that day departs from the notices and their periods."""
    standing = standing_of(customer, cut_on)
    if not standing.arrears:
        return []
    warnings, rules = [standing.hold] if standing.hold else [], standing.rules
    if (overdue := (cut_on - standing.arrears[0].due_on).days) < rules.cut_off_after:
        message = _("The oldest debt was %(days)s days overdue, and the settings ask for %(limit)s.")
        warnings.append(message % {"days": overdue, "limit": rules.cut_off_after})
    notices = [each for each in standing.letters if site.pk in each.site_ids]
    if not notices:
        warnings.append(_("No notice of a cut-off was sent for this supply point and these debts."))
    elif notices[-1].stage != Stage.FINAL:
        warnings.append(_("The final notice was not sent."))
    if notices and (named := notices[-1].cut_off_on) and cut_on < named:
        warnings.append(
            _("The customer was told that supply would last until %(day)s.") % {"day": formatting.day(named)}
        )
    return warnings
