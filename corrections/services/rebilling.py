"""Pricing issued bills again on the corrected facts, to find those that come out differently. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from billing.domain.addressing import addressed
from billing.domain.document import Document
from billing.models import FreeMonth, Invoice, PendingCharge
from billing.models.invoices import ONE_OFF_KEYS
from billing.selectors.drafting import fees_of, price_period
from billing.selectors.inputs import ContractMonth, SharedInputs, load_month
from contracts.models import Contract, Customer, TariffVersion
from corrections.services.facts.base import Work
from metering.models import Period
from payments.services.ledger.void_periods import first_landing
from settlements.selectors.life.holders import holder_on
from tariffs.deadlines import deadline
from tariffs.errors import TariffError
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.text import Text


@dataclass
class Rebill:
    """A bill and what takes its place. With no `new` it is cancelled alone; with no `old` it was never billed."""

    old: Invoice | None
    new: Invoice | None
    # What `new` will print, while it is being put together, and what `old` printed.
    document: Document = field(default_factory=Document)
    billed: Document = field(default_factory=Document)
    # The late charges that the old bill carried beside its gas charge.
    carried: list[PendingCharge] = field(default_factory=list)
    # Those that do not pass to the new bill, since it is another customer's.
    returned: list[PendingCharge] = field(default_factory=list)
    # Stands in the place of `new` where the month turns out to have no charge.
    free: FreeMonth | None = None
    problem: Text | None = None
    credit_note: Invoice | None = None
    forgone: int = 0
    interest: int = 0
    # Of what earlier corrections forwent on the old bill: what stays on the new one, and what no longer arises.
    still_forgone: int = 0
    no_longer_forgone: int = 0
    # The payments and credit that the old bill had had.
    paid: int = 0

    @property
    def either(self) -> Invoice:
        invoice = self.new or self.old
        assert invoice
        return invoice

    @property
    def changes_hands(self) -> bool:
        return bool(self.old and self.new and self.old.customer_id != self.new.customer_id)

    @property
    def sides(self) -> list[tuple[int, Invoice | None, Invoice | None]]:
        """Each customer that it touches, with their old and new bill. One that changes hands touches two."""
        if self.old and self.new and self.changes_hands:
            return [(self.old.customer_id, self.old, None), (self.new.customer_id, None, self.new)]
        return [(self.either.customer_id, self.old, self.new)]


class Versions(dict[int, Tariff]):
    """Any version by its id, replaced ones too."""

    def __missing__(self, pk: int) -> Tariff:
        self[pk] = TariffVersion.objects.get(pk=pk).tariff
        return self[pk]


def rebill(shared: SharedInputs, bill_ids: Iterable[int], work: Work, contract_ids: Iterable[int] = ()) -> list[Rebill]:
    """Those of the bills that differ, and a first bill for each of the work's new periods; by month, then contract.

    The free months of these contracts are priced too. Which periods have no charge is left in `work.free_months`.
    """
    stored = FreeMonth.objects.filter(contract__among=list(contract_ids))
    was_free, work.free_months = dict(stored.values_list("period", "run")) | work.runs_of_released, {}
    bills = {bill.period_id: bill for bill in Invoice.objects.filter(pk__among=list(bill_ids))}
    carried = defaultdict(list)
    for charge in PendingCharge.objects.filter(invoice__among=[bill.pk for bill in bills.values()]).order_by("pk"):
        carried[charge.invoice_id].append(charge)
    by_month: dict[Month, set[int]] = defaultdict(set)
    wanted = {*bills, *work.new_periods, *was_free}
    for month, contract_id in Period.objects.filter(pk__among=list(wanted)).values_list("month", "contract"):
        by_month[month].add(contract_id)
    # In a preview, a replacement version is no longer in the database.
    in_force = (tariff for versions in shared.catalog.versions.values() for tariff in versions)
    versions, found = Versions({shared.catalog.version_id(tariff): tariff for tariff in in_force}), []
    for inputs, period in _periods(by_month):
        if period.pk in wanted and not (period.pk in was_free and period.usage is None):
            old = bills.pop(period.pk, None)
            each = Rebill(old, None, billed=old.document, carried=carried[old.pk]) if old else Rebill(None, None)
            try:
                run_id = old.run_id if old else was_free.get(period.pk)
                _price(shared, _addressed(inputs, period, each, work), period, each, run_id)
            except TariffError as error:
                each.problem, each.old = error.text, old or Invoice(contract=inputs.contract, month=period.month)
            if not each.problem and (each.free or period.pk in was_free):
                work.free_months[period.pk] = each.free
            if each.free and old is None:
                continue
            if each.problem or each.free or old is None or _differs(each, work, versions):
                found.append(each)
    # What is left has lost its period.
    return [*found, *(Rebill(old, None, billed=old.document, carried=carried[old.pk]) for old in bills.values())]


def _periods(contract_ids: dict[Month, set[int]]) -> Iterator[tuple[ContractMonth, Period]]:
    for month, ids in sorted(contract_ids.items()):
        for inputs in load_month(Contract.objects.filter(pk__among=list(ids)), month):
            yield from ((inputs, period) for period in inputs.periods)


def holder_of(contract: Contract, day: date, old: Invoice | None, work: Work) -> Customer:
    """Whose invoice it is. A succession leaves issued ones where they are, so only a corrected holder moves one."""
    if old is None or old.customer_id in work.rehoused.get(contract.pk, ()):
        return holder_on(contract, day)
    return contract.customer if old.customer_id == contract.customer_id else old.customer


def _addressed(inputs: ContractMonth, period: Period, each: Rebill, work: Work) -> ContractMonth:
    """The inputs with this bill's own holder, who takes over none of another customer's own charges."""
    holder = holder_of(inputs.contract, period.ends_on, each.old, work)
    if each.old and each.old.customer_id != holder.pk:
        each.returned = [
            charge for charge in each.carried if charge.key in ONE_OFF_KEYS or first_landing(charge).late_for_id
        ]
        each.carried = [charge for charge in each.carried if charge not in each.returned]
    if holder.pk != inputs.contract.customer_id:
        inputs = replace(inputs, contract=copy(inputs.contract))
        inputs.contract.customer = holder
    return inputs


def _price(shared: SharedInputs, inputs: ContractMonth, period: Period, each: Rebill, run_id: int | None) -> None:
    old = each.old
    if old:
        shared = _with_its_own_obligation_days(shared, old, each.billed)
    priced = price_period(shared, inputs, period, [*each.carried, *fees_of(shared, inputs.contract, period)])
    if priced.is_free:
        each.free = FreeMonth.of(priced.columns, priced.document.priced_from.to_json(), run_id=run_id)
        each.carried, each.returned = [*each.carried, *each.returned], []
        return
    columns = priced.columns | {"month": period.month}
    # It has no revision: the correction holds the locks that one stands in for.
    each.new = Invoice(kind=Invoice.Kind.BILL, run_id=run_id, **columns)
    each.document = priced.document
    if old:
        # The fee is that of the bill's own day, but what is left is paid in the way that the customer pays today.
        customer = inputs.contract.customer
        as_today = replace(each.document, payment=shared.how_to_pay[customer.payment_method])
        # It goes out with the correction's letter, and so under no cover.
        each.document = addressed(as_today, shared.utility, customer, inputs.addressee)


def _with_its_own_obligation_days(shared: SharedInputs, old: Invoice, billed: Document) -> SharedInputs:
    """The day on which the duty to pay arose can decide the version, and the setting may have changed since."""
    assert old.period_end
    days = (billed.priced_from.obligation_date - old.period_end).days
    if days == shared.utility.obligation_days:
        return shared
    utility = copy(shared.utility)
    utility.obligation_days = days
    return replace(shared, utility=utility)


def _differs(each: Rebill, work: Work, versions: Versions) -> bool:
    """In an amount, or in what is printed about the customer. Wording, and an address that has moved since, are not."""
    old, new, before, after = each.old, each.new, each.billed, each.document
    assert old
    assert new
    if old.pk in work.released or old.pk in work.reissued:
        return True
    return _substance(old, before, versions) != _substance(new, after, versions)


def _substance(bill: Invoice, document: Document, versions: Versions) -> tuple[Any, ...]:
    tariff = versions[bill.tariff_version_id]
    terms = tariff.payment
    return (
        (bill.customer_id, tariff.id, document.priced_from.plan),
        (bill.usage, bill.unit_price, bill.charge, bill.charge_before_subsidy, bill.total, bill.tax),
        [(line.key, line.quantity, line.price, line.amount) for line in document.lines],
        (terms.term, terms.grace_days, terms.surcharge, terms.daily_interest),
        # A tariff's holidays matter only where they move this bill's deadline.
        deadline(tariff, document.priced_from.obligation_date)[0],
    )
