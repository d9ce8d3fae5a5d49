"""What happens next, drawn by chance from what could. The product may still refuse it."""

from datetime import timedelta

from billing.models import Invoice
from contracts.models import ContractYear
from settlements.models import Change, Settlement, Termination, Undertaking
from tariffs.months import Month
from tariffs.settlement import HOURLY, PEAK
from tests.life.office import READING_DAY, Step

ORDINARY_MONTHS, STEPS = (1, 4, 6, 10, 11, 11, 12), 30
# Before, on and after the reading, and both ends of a month.
DAYS = (1, READING_DAY - 1, READING_DAY, READING_DAY + 1, 20, 28)
# The contract is for 50 m³/h and 10,000 m³ a month.
MAXIMA = (40, 50, 53, 54, 60, 70)
USAGES = ((9_000, 10_000), (3_000, 6_000), (11_500, 14_000), (2_000, 9_000, 14_000))
TERMS = ((40, 8_000), (50, 10_000), (60, 10_000), (70, 14_000))
KEEPERS, STAFF = ("sales", "clerk"), ("sales", "clerk", "approver")


class Chance:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.usages = self.pick(USAGES)

    def step(self, role, act, *values):
        return Step(self.office.today, role, act, values)

    def ordinary_months(self, office):
        for _month in range(self.pick(ORDINARY_MONTHS)):
            _place, day = office.next_reading()
            yield Step(day, "clerk", "read", (day, self.pick(self.usages)))
            yield Step(day, "clerk", "set_maximum", (0, Month.of(day), self.pick(MAXIMA)))
            yield Step(day, "approver", "bill", (Month.of(day),))

    def steps(self, office):
        self.office = office
        return (self.next_step() for _each in range(STEPS))

    def next_step(self):
        weights = {
            self.wait: 8,
            self.read: 20,
            self.bill: 16,
            self.set_maximum: 6,
            self.pay: 3,
            self.close: 1,
            self.correct: 1,
            self.revise: 1,
            self.succeed: 0.7,
            self.change: 2,
            self.terminate: 2,
            self.renew: 2,
            self.undertake: 2,
            self.withdraw: 2,
            self.decide: 3,
            self.answer: 6,
        }
        while True:
            [choice] = self.random.choices(list(weights), list(weights.values()))
            if step := choice():
                return step

    def days_from(self, month):
        return [(month + ahead).day(day) for ahead in range(3) for day in DAYS]

    def wait(self):
        today = self.office.today
        later = [day for day in self.days_from(Month.of(today)) if day > today]
        return Step(self.pick(later[:6]), "viewer", "wait")

    def read(self):
        if (due := self.office.next_reading()) is None:
            return None
        place, day = due
        ends_on = self.office.contract(place).ends_on
        if ends_on is None:
            day += timedelta(self.pick((0, 0, 0, 0, -1, 2)))
        days = (day - self.office.last_read_on()).days
        usage = self.pick(self.usages) * min(days, 30) // 30
        return self.step("clerk", "read", day, usage) if day <= self.office.today and days > 0 else None

    def bill(self):
        months = self.office.unbilled_months()
        return months and self.step("approver", self.pick(("run_bills", "bill")), self.pick(months))

    def set_maximum(self):
        place = self.random.randrange(len(self.office.contracts))
        contract = self.office.contract(place)
        months = [contract.first_month + each for each in range(contract.periods.count())]
        in_winter = [month for month in months if month.month in (12, 1, 2, 3, 4)]
        return in_winter and self.step("clerk", "set_maximum", place, self.pick(in_winter), self.pick((*MAXIMA, None)))

    def any_bill(self):
        bills = list(Invoice.objects.bills().defer("content").order_by("-period_end")[:4])
        return bills and self.pick(bills)

    def pay(self):
        """Half of the gas charge or the rest of it, on time or late."""
        if not (bill := self.any_bill()):
            return None
        rest = bill.charge - sum(bill.taken.values_list("amount", flat=True))
        paid_on = min(bill.due_on + timedelta(self.pick((-5, 0, 1, 11, 40))), self.office.today)
        amount = min(rest, self.pick((rest, bill.charge // 2 + 1)))
        return amount > 0 and self.step("clerk", "pay", bill.period_end, paid_on, amount)

    def close(self):
        return self.step("approver", "close", Month.of(self.office.today) - 1)

    def correct(self):
        bill = self.any_bill()
        return bill and self.step("approver", "correct", bill.period_end, self.pick((-900, -1, 900)))

    def revise(self):
        """From a day that has not been read yet: what was billed before a version was entered rightly stays."""
        last = self.office.last_read_on()
        since = self.pick([day for day in self.days_from(Month.of(last)) if day > last][:8])
        return self.step("approver", "revise", since, self.pick(("300.00", "1500.00")))

    def running(self):
        contracts = self.office.contracts
        return None if contracts[-1].ends_on else len(contracts) - 1

    def succeed(self):
        place = self.running()
        return place is not None and self.step(self.pick(STAFF), "succeed", place)

    def change(self):
        if (place := self.running()) is None:
            return None
        month = Month.of(self.office.last_read_on()) + self.pick((1, 1, 2))
        return self.step(self.pick(STAFF), "change", place, month, *self.pick(TERMS), self.pick((False, True)))

    def terminate(self):
        if (place := self.running()) is None:
            return None
        last = self.office.last_read_on()
        day = self.pick([last, *[day for day in self.days_from(Month.of(last)) if day > last][:9]])
        causes = ["customer", "customer", "unavoidable", "utility"]
        if self.office.contract(place).years.filter(last_month=Month.of(day)).exists():
            causes += ["expiry"] * 3
        return self.step(self.pick(STAFF), "terminate", place, day, self.pick(causes), self.pick((None, *TERMS[::3])))

    def latest_year(self):
        """The contract's place and the year's first month."""
        begun = ContractYear.objects.filter(first_month__lte=Month.of(self.office.last_read_on()))
        year = begun.order_by("first_month", "pk").last()
        return year and (self.office.contracts.index(year.contract), year.first_month)

    def renew(self):
        year = self.running() is not None and self.latest_year()
        return year and self.step(self.pick(KEEPERS), "renew", *year, *self.pick(TERMS))

    def undertake(self):
        year = self.running() is not None and Settlement.objects.exists() and self.latest_year()
        return year and self.step(self.pick(STAFF), "undertake", *year, self.pick((HOURLY, HOURLY, PEAK)))

    def withdraw(self):
        options = [("withdraw_undertaking",)] * Undertaking.objects.exists()
        for place, contract in enumerate(self.office.contracts):
            options += [("withdraw_termination", place)] * Termination.objects.filter(contract=contract).exists()
            options += [("withdraw_change", place)] * Change.objects.filter(year__contract=contract).exists()
        return options and self.step(self.pick(STAFF), *self.pick(options))

    def decide(self):
        is_proposed = Settlement.objects.filter(state="proposed").exists()
        return is_proposed and self.step("approver", "decide", self.pick((100, 100, 100, 100, 50, 0)))

    def answer(self):
        return self.office.first_waiting() and self.step("approver", "answer", self.pick((True, True, True, False)))
