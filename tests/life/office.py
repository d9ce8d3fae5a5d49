"""One site, and everything that the staff can do to it. An act takes plain values, so that it can be done again."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from django.conf import settings

from billing.models import Invoice
from billing.services.documents import issue_bills
from common.approvals import services as approvals
from common.errors import Refusal
from common.models import Approval
from contracts.models import Customer
from contracts.services.contracts import save_year
from contracts.services.customers import save_customer
from corrections.services.mistakes import WrongReading
from metering.services.maxima import set_hourly_maxima
from metering.services.readings import ReadingEntry, record_readings
from metering.services.sites import load_sites
from payments.models import Entry
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import record_receipt
from settlements.models import Change, Settlement, Termination, Undertaking
from settlements.selectors.life.last_days import successor_first_month
from settlements.services.life import changes, mid_term, mid_term_edits, renewals, terminations
from settlements.services.settling import proposals
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.settlements import stories
from tests.support import builders

READING_DAY = 10
# A plan of each business tariff, and its flow rate as the file has it.
TARIFFS = {
    "okayama-cogen": ("standard", "1346.30"),
    "kambara-cogen": ("standard", "550.00"),
    "bushu-industrial": ("type1", "330.00"),
    "cogen-2022": ("type2", "929.50"),
}


class Step(NamedTuple):
    """`act` names a method of `Office`. A contract is named by its place in the site's history."""

    day: date
    role: str
    act: str
    values: tuple = ()

    def __str__(self):
        return f"{self.day} {self.role}: {self.act} {' '.join(map(str, self.values))}"


def quantities(first_month, hourly, monthly):
    return Quantities(first_month, hourly, (monthly,) * 12, monthly * 9)


def _found(record):
    if record is None:
        raise Refusal("There is no such record.")
    return record


class Office:
    def __init__(self, staff, tariff, first_month):
        self.staff, self.tariff, self.plan = staff, tariff, TARIFFS[tariff][0]
        self.site = builders.make_contract(tariff, self.plan, first_month=first_month).supply_point
        self.today = first_month.first_day

    def do(self, step):
        self.today, settings.YAKKAN_TODAY = step.day, step.day.isoformat()
        getattr(self, step.act)(*step.values)

    @property
    def contracts(self):
        return list(self.site.contracts.order_by("starts_on"))

    def contract(self, place):
        return _found(next(iter(self.contracts[place:]), None))

    def year(self, place, first_month):
        return _found(self.contract(place).years.filter(first_month=first_month).first())

    def last_read_on(self):
        latest = self.site.periods.order_by("ends_on").last()
        return latest.ends_on if latest else self.contracts[0].starts_on - timedelta(1)

    def next_reading(self):
        """The contract's place and the day, or None once supply has ended."""
        last = self.last_read_on()
        for place, contract in enumerate(self.contracts):
            if contract.ends_on is None or contract.ends_on > last:
                latest = contract.periods.order_by("ends_on").last()
                regular = (latest.month + 1 if latest else contract.first_month).day(READING_DAY)
                return place, min(regular, contract.ends_on or regular)
        return None

    def unbilled_months(self):
        return sorted(set(self.site.periods.exclude(invoices__cancelled=False).values_list("month", flat=True)))

    def wait(self):
        """Only the day changes."""

    def read(self, day, usage):
        builders.set_prices(Month.of(day), **builders.BASE_PRICES[self.tariff])
        site = load_sites([self.site.pk])[self.site.pk]
        [meter] = site.meters
        entry = ReadingEntry(0, self.site.number, meter.serial, day, site.previous_index(meter) + usage)
        for refusal in record_readings(entries=[entry], today=self.today).refusals.values():
            raise refusal

    def set_maximum(self, place, month, volume):
        for problem in set_hourly_maxima(figures={(self.contract(place).pk, month): (volume, "load_meter")}).values():
            raise Refusal(problem)

    def run_bills(self, month):
        run = builders.confirmed(builders.draft(month))
        if run.drafts.exists():
            builders.issue(run, self.today)

    def bill(self, month):
        for contract in self.contracts:
            issue_bills(contract=contract, month=month, today=self.today)

    def pay(self, read_on, paid_on, amount, names_the_bill=True):
        bill = _found(Invoice.objects.bills().filter(period_end=read_on).first())
        named = [bill.pk] if names_the_bill else []
        receipt = Entry(customer=bill.customer, amount=amount, paid_on=paid_on, method="transfer", invoice_ids=named)
        record_receipt(receipt=receipt, today=self.today)

    def close(self, month):
        close_month(month=month, today=self.today)

    def correct(self, read_on, by):
        reading = _found(self.site.periods.filter(ends_on=read_on).first()).readings.get()
        stories.correct(self.staff, WrongReading(reading.pk, reading.index + by), self.today)

    def revise(self, since, flow_rate):
        rates = (f"flow_rate = {rate}" for rate in (TARIFFS[self.tariff][1], flow_rate))
        stories.revise(self.staff, self.tariff, since, tuple(rates))

    def succeed(self, place):
        heir = Customer(
            name="架空承継株式会社", kana="カクウショウケイ", postal_code="000-0002", address="架空県見本市2-2"
        )
        changes.succeed(
            contract=self.contract(place),
            successor=save_customer(customer=heir),
            effective_on=self.today,
            reason="合併",
            today=self.today,
        )

    def change(self, place, month, hourly, monthly, extends_term):
        mid_term.change_quantities(
            contract=self.contract(place),
            quantities=quantities(month, hourly, monthly),
            cause="customer",
            reason="設備の変更",
            extends_term=extends_term,
            today=self.today,
        )

    def withdraw_change(self, place):
        change = Change.objects.filter(year__contract=self.contract(place)).order_by("year__first_month").last()
        mid_term_edits.withdraw_change(change=_found(change), today=self.today)

    def terminate(self, place, last_day, cause, new_terms):
        contract = self.contract(place)
        termination = Termination(cause=cause, reason="閉鎖", afterwards="new_contract" if new_terms else "nothing")
        ending = terminations.Ending(termination, last_day)
        if new_terms:
            new = quantities(successor_first_month(contract, last_day), *new_terms)
            ending = replace(ending, new_plan=(self.tariff, self.plan), new_quantities=new)
        terminations.terminate(contract=contract, ending=ending, today=self.today)

    def withdraw_termination(self, place):
        termination = _found(Termination.objects.filter(contract=self.contract(place)).first())
        terminations.withdraw_termination(termination=termination, today=self.today)

    def renew(self, place, first_month, hourly, monthly):
        """Agree the year after this one, or edit what was agreed."""
        year = self.year(place, first_month)
        new = quantities(year.last_month + 1, hourly, monthly)
        following = year.contract.years.filter(first_month=new.first_month).first()
        if following is None:
            renewals.renew(year=year, quantities=new, reason_below_floor="合意", today=self.today)
        elif renewals.is_replaceable(following):
            renewals.replace_automatic_renewal(
                year=following, quantities=new, reason_below_floor="合意", today=self.today
            )
        else:
            save_year(year=following, quantities=new)

    def undertake(self, place, first_month, kind):
        proposals.record_undertaking(year=self.year(place, first_month), kind=kind, note="書面", today=self.today)

    def withdraw_undertaking(self):
        undertaking = _found(Undertaking.objects.order_by("pk").first())
        proposals.withdraw_undertaking(undertaking=undertaking, today=self.today)

    def decide(self, percent):
        """The earliest year's proposal, agreed at this share of each line."""
        settlement = _found(Settlement.objects.filter(state="proposed").order_by("year__first_month", "year").first())
        agreed = {kind: abs(yen) * percent // 100 for kind, yen in stories.items(settlement).items()}
        stories.approve(settlement, self.staff["approver"], self.today, "合意", **agreed)

    def first_waiting(self):
        return Approval.objects.filter(state="waiting").order_by("pk").first()

    def answer(self, agrees):
        """A request that can no longer be carried out is refused."""
        approval, user = _found(self.first_waiting()), self.staff["approver"]
        request = approvals.request_of(approval)
        try:
            preview = approvals.preview_of(approval) if request.is_notice else request.preview(self.today)
        except Refusal:
            preview = None
        if request.is_notice or (agrees and preview):
            approvals.approve(approval=approval, seen=preview.seen, user=user, today=self.today)
        else:
            approvals.refuse(approval=approval, answer="不可", user=user, today=self.today)
