"""Where each customer in arrears stands: what may be asked of them, which letter is next, and what holds it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.models import Invoice, OpenItem
from common import formatting
from common.imports.importing import batches
from contracts.models import Contract, Customer, SupplyPoint
from contracts.selectors.utility import the_utility
from payments.models import CutOff, Mandate, Promise, Reminder, ReminderSettings
from payments.models.reminders import NOTICES, Stage
from payments.selectors.collectors import PRINTED_DATE
from payments.selectors.debit_results import awaited_items
from payments.selectors.ledger import Arrear, arrears_by_customer, customers_in_arrears
from tariffs.deadlines import working_day_from

# The final notice comes up this much before its last day, so that a weekend does not put off the cut-off.
FINAL_NOTICE_LEAD = 3
STANDINGS_AT_ONCE = 250


@dataclass
class Standing:
    customer: Customer
    rules: ReminderSettings
    holidays: Collection[date]
    today: date
    # Overdue, and not in a debit that awaits its result.
    arrears: list[Arrear] = field(default_factory=list)
    at_the_bank: int = 0
    promise: Promise | None = None
    # Those that were sent for debts which are still overdue, the oldest first.
    letters: list[Reminder] = field(default_factory=list)
    # Where supply could be cut off.
    sites: list[SupplyPoint] = field(default_factory=list)
    is_cut_off: bool = False

    @property
    def amount(self) -> int:
        return sum(each.amount for each in self.arrears)

    @property
    def last(self) -> Reminder | None:
        return self.letters[-1] if self.letters else None

    @property
    def hold(self) -> str:
        """Why nothing may be sent, if that is so."""
        if self.promise:
            return _("The customer has promised to pay by %(day)s.") % {"day": formatting.day(self.promise.pay_by)}
        if self.at_the_bank and not self.arrears:
            return _("What is overdue is in a debit whose result is not in.")
        return ""

    @property
    def stage(self) -> Stage | None:
        """The next letter, if there is one."""
        if not self.arrears or (self.is_cut_off and not self.sites):
            return None
        if self.last is None:
            return Stage.FIRST
        if self.last.stage == Stage.FIRST and (self.rules.second_reminder or not self.sites):
            return Stage.SECOND
        if not self.sites:
            return None
        if self.last.stage not in NOTICES or not self.noticed_sites:
            return Stage.NOTICE
        return Stage.FINAL if self.last.stage == Stage.NOTICE else None

    @property
    def noticed_sites(self) -> list[SupplyPoint]:
        return [site for site in self.sites if self.last and site.pk in self.last.site_ids]

    @property
    def due_from(self) -> date | None:
        """The first day for the next letter or, after the final notice, for the cut-off."""
        if self.stage is None:
            return self.last.cut_off_on if self.last and self.noticed_sites else None
        if self.last is None:
            return self.arrears[0].due_on + timedelta(self.rules.remind_after)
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
        days = [self.arrears[0].due_on + timedelta(self.rules.cut_off_after)]
        if self.stage == Stage.FINAL and self.last and self.last.cut_off_on:
            days += [self.last.cut_off_on, self.today + timedelta(self.rules.final_notice_days)]
        else:
            days.append(self.today + timedelta(self.rules.notice_days))
        return working_day_from(max(days), self.holidays)


def _debt_of(invoice: Invoice) -> tuple[Any, ...]:
    """To the bank, an invoice and the one that replaces it are one debt."""
    return (invoice.period_id,) if invoice.period_id else (invoice.contract_id, invoice.kind, invoice.source)


def _debts_at_the_bank(customer_ids: list[int], today: date) -> set[tuple[Any, ...]]:
    """Those in a request that awaits its result, and those whose printed debit date is still to come."""
    awaiting = awaited_items().filter(mandate__customer__among=customer_ids)
    ids = [pk for invoice_ids in awaiting.values_list("invoice_ids", flat=True) for pk in invoice_ids]
    debited = OpenItem.objects.filter(customer__among=customer_ids, customer__mandates__state=Mandate.State.ACTIVE)
    ids += debited.alias(printed=PRINTED_DATE).filter(printed__gt=today).values_list("pk", flat=True)
    return {_debt_of(each) for each in Invoice.objects.filter(pk__among=ids).defer("content")} if ids else set()


def sent_letters() -> QuerySet[Reminder]:
    return Reminder.objects.defer("markup", "pdf")


def promises_in_force(day: date) -> QuerySet[Promise]:
    return Promise.objects.filter(withdrawn_on=None, made_on__lte=day, pay_by__gte=day).order_by("pay_by")


def standings(today: date, customers: QuerySet[Customer] | None = None) -> list[Standing]:
    """Of these customers, or of all in arrears, by customer number. The number of queries is fixed."""
    rules, holidays = ReminderSettings.current(), the_utility().extra_holidays
    chosen = customers_in_arrears(today) if customers is None else customers
    found = {each.pk: Standing(each, rules, holidays, today) for each in chosen.order_by("number")}
    ids = list(found)
    at_the_bank = _debts_at_the_bank(ids, today)
    for pk, arrears in arrears_by_customer(ids, today).items():
        for each in arrears:
            if each.invoice and _debt_of(each.invoice) in at_the_bank:
                found[pk].at_the_bank += each.amount
            else:
                found[pk].arrears.append(each)
    for promise in promises_in_force(today).filter(customer__among=ids):
        found[promise.customer_id].promise = promise
    # Once supply has been restored, the notices that led to its cut-off are spent.
    spent = CutOff.objects.filter(
        customer=OuterRef("customer"), cut_on__gte=OuterRef("sent_on"), restored_on__isnull=False
    )
    letters = sent_letters().filter(~Exists(spent), customer__among=ids, withdrawn_on=None, sent_on__lte=today)
    for letter in letters.order_by("sent_on", "pk"):
        standing = found[letter.customer_id]
        if standing.arrears and standing.arrears[0].due_on <= letter.last_due_on:
            standing.letters.append(letter)
    cut_off: dict[int, set[int]] = defaultdict(set)
    for pk, site_id in CutOff.objects.in_force().filter(customer__among=ids).values_list("customer", "supply_point"):
        found[pk].is_cut_off = True
        cut_off[pk].add(site_id)
    running = Contract.objects.standing().filter(Q(ends_on=None) | Q(ends_on__gte=today), starts_on__lte=today)
    for contract in running.filter(customer__among=ids).select_related("supply_point").order_by("supply_point"):
        if contract.supply_point_id not in cut_off[contract.customer_id]:
            found[contract.customer_id].sites.append(contract.supply_point)
    return list(found.values())


def _each_standing(today: date, customers: QuerySet[Customer]) -> Iterator[Standing]:
    for ids in batches(customers.order_by("number").values_list("pk", flat=True), STANDINGS_AT_ONCE):
        yield from standings(today, Customer.objects.filter(pk__among=ids))


def due_for(stage: str, today: date, limit: int) -> list[Standing]:
    """The first customers to whom this letter is due. It stops at `limit`, however many are in arrears."""
    in_arrears = customers_in_arrears(today)
    # Those who still have time to pay come last, so that a batch does not go through all the batches before it.
    running = Exists(Reminder.objects.filter(customer=OuterRef("pk"), withdrawn_on=None, pay_by__gte=today))
    everyone = (each for part in (~running, running) for each in _each_standing(today, in_arrears.filter(part)))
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
