"""An office that enters a history day by day, bills it, and approves each settlement as it is proposed."""

from datetime import date, timedelta
from typing import NamedTuple

from django.conf import settings

from billing.models import Invoice, Subsidy
from billing.services.documents import issue_bills
from contracts.models import Contract, Customer, TariffVersion, Utility
from contracts.services.customers import save_customer
from metering.models import Meter, Period
from metering.selectors.periods import contract_month_on
from metering.services.maxima import set_hourly_maxima
from metering.services.meters import remove_meter, save_meter
from metering.services.readings import ReadingEntry, record_readings
from payments.models import Entry
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import record_receipt
from settlements.models import Settlement, Termination
from settlements.services.life import changes, terminations
from tariffs.months import Month
from tests.corrections.twin.history import LAST_DAY, METERS_SET_ON, MONTHS
from tests.life.invariants import run_job
from tests.life.office import READING_DAY, TARIFFS, quantities
from tests.settlements import stories
from tests.support import builders

BILLING_DAY, CLOSING_DAY = READING_DAY + 2, 3


class Receipt(NamedTuple):
    """`bill` is the site's name and the period's place among that site's. With None it is for the other invoices."""

    issued_on: date
    paid_on: date
    payer: str
    amount: int
    bill: tuple[str, int] | None


class Office:
    def __init__(self, staff, history, receipts):
        self.staff, self.history, self.receipts = staff, history, receipts
        self.customers, self.points, self.contract_ids = {}, {}, {}
        self.today = METERS_SET_ON

    def contract(self, site):
        return Contract.objects.get(pk=self.contract_ids[site.name])

    def meter(self, dial):
        return Meter.objects.get(serial=dial.serial)

    def version(self):
        return TariffVersion.objects.filter(code=self.history.revision.tariff, replaced=False).latest("effective_from")

    def customer(self, party):
        if party.name not in self.customers:
            customer = Customer(
                name=f"架空{party.name}株式会社",
                kana="カクウ",
                postal_code="000-0001",
                address="架空県見本市1-1",
                payment_method=party.payment_method,
                slip_fee_exempt=party.slip_fee_exempt,
            )
            self.customers[party.name] = save_customer(customer=customer)
        return self.customers[party.name]

    def places(self):
        """Each period's site and place, by its id."""
        return {
            pk: (name, place)
            for name, point in self.points.items()
            for place, pk in enumerate(point.periods.order_by("ends_on").values_list("pk", flat=True))
        }

    def days(self):
        """Yields each day once its work is done."""
        self.open()
        while self.today < LAST_DAY:
            self.today += timedelta(1)
            settings.YAKKAN_TODAY = self.today.isoformat()
            self.work()
            yield self.today
        self.settle()

    def open(self):
        Utility.objects.update(slip_fee=self.history.slip_fee)
        for party in self.history.parties:
            self.customer(party)
        for prices in self.history.prices:
            builders.set_prices(prices.month, lng=prices.lng)
            if prices.subsidy:
                Subsidy.objects.create(month=prices.month, yen_per_m3=prices.subsidy)
        for site in self.history.supplied_sites():
            point = builders.make_site(customer=self.customer(site.holder), meters=0, installed_on=None)
            self.points[site.name] = point
            for dial in self.history.dials_at(site):
                if dial.installed_on == METERS_SET_ON:
                    save_meter(meter=self.new_meter(dial))
            self.sign(site)

    def new_meter(self, dial):
        return Meter(
            supply_point=self.points[dial.site],
            serial=dial.serial,
            installed_on=dial.installed_on,
            initial_index=dial.initial_index,
        )

    def sign(self, site):
        agreed = quantities(MONTHS[0], *site.quantities)
        self.contract_ids[site.name] = builders.make_contract(
            *site.plan.split("/"),
            first_month=MONTHS[0],
            max_hourly=agreed.max_hourly,
            monthly=agreed.monthly,
            take=agreed.take,
            site=self.points[site.name],
            terms={"starts_on": site.starts_on, "subsidy_excluded": site.subsidy_excluded},
        ).pk

    def work(self):
        today, revision = self.today, self.history.revision
        if today.day == CLOSING_DAY and Month.of(today) - 1 in self.history.closed:
            close_month(month=Month.of(today) - 1, today=today)
        if today == revision.entered_on:
            rates = (f"flow_rate = {rate}" for rate in (TARIFFS[revision.tariff][1], revision.flow_rate))
            stories.revise(self.staff, revision.tariff, revision.effective_from, tuple(rates))
        for site in self.history.supplied_sites():
            self.attend_to(site)
        if self.is_billing_day():
            self.bill()
            self.settle()
        for receipt in self.receipts:
            if receipt.paid_on == today:
                self.take(receipt)

    def is_billing_day(self):
        """A final bill goes out at once."""
        return self.today.day == BILLING_DAY or any(
            site.ends_on == self.today for site in self.history.supplied_sites()
        )

    def attend_to(self, site):
        today, dials = self.today, self.history.dials_at(site)
        for old in (dial for dial in dials if dial.removed_on == today):
            [new] = (self.new_meter(dial) for dial in dials if dial.installed_on == today)
            remove_meter(meter=self.meter(old), removed_on=today, final_index=old.final_index, replacement=new)
        in_place = [dial for dial in dials if dial.installed_on <= today < (dial.removed_on or date.max)]
        if today in site.reading_days:
            number = self.points[site.name].number
            entries = [
                ReadingEntry(row, number, dial.serial, today, site.index_of(dial, today))
                for row, dial in enumerate(in_place)
            ]
            assert not record_readings(entries=entries, today=today).refusals
        if today == site.succeeded_on:
            heir = self.customer(site.heir)
            changes.succeed(
                contract=self.contract(site), successor=heir, effective_on=today, reason="合併", today=today
            )
        if today == site.ends_on:
            indexes = {dial.serial: site.index_of(dial, today) for dial in in_place}
            termination = Termination(cause="customer", reason="閉鎖", afterwards="nothing")
            ending = terminations.Ending(termination, today, indexes)
            terminations.terminate(contract=self.contract(site), ending=ending, today=today)

    def bill(self):
        for site in self.history.supplied_sites():
            contract = self.contract(site)
            unbilled = Period.objects.filter(contract=contract).exclude(invoices__cancelled=False)
            for period in unbilled.order_by("ends_on"):
                month = contract_month_on(contract, period.ends_on)
                assert not set_hourly_maxima(figures={(contract.pk, month): (site.maxima[month], "load_meter")})
                _issued, held = issue_bills(contract=contract, month=period.month, today=self.today)
                assert not held

    def settle(self):
        run_job("settlements", self.today)
        for settlement in Settlement.objects.filter(state="proposed").order_by("pk"):
            stories.approve(settlement, self.staff["approver"], self.today)
        for job in ("unbilled-charges", "credits"):
            run_job(job, self.today)

    def take(self, receipt):
        """It names only invoices that were sent to the payer, if need be as a customer entered twice."""
        names = [receipt.payer]
        names += [each.name for each in self.history.parties if each.same_as and each.same_as.name == receipt.payer]
        sent = Invoice.objects.live().filter(customer__in=map(self.customers.get, names), total__gt=0).order_by("pk")
        periods = [pk for pk, place in self.places().items() if place == receipt.bill]
        named = list(sent.filter(period__in=periods) if receipt.bill else sent.filter(period=None))
        customer = named[0].customer if named else self.customers[receipt.payer]
        entry = Entry(
            customer=customer,
            amount=receipt.amount,
            paid_on=receipt.paid_on,
            method="transfer",
            invoice_ids=[each.pk for each in named if each.customer == customer],
        )
        record_receipt(receipt=entry, today=self.today)
