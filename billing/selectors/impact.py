"""What a tariff version would do to each current customer: one month, priced on the old version and on the new."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.selectors.pricebook import PriceBook
from common.text import in_both_languages
from contracts.models import Contract, ContractYear, TariffVersion
from contracts.selectors.catalog import Catalog
from contracts.selectors.revisions import current_contracts, neighbours
from contracts.selectors.utility import the_utility
from tariffs.bill import BillInput, calculate_bill
from tariffs.errors import TariffError
from tariffs.feedstock import lags_of
from tariffs.months import Month
from tariffs.periods import Supply, bill_input_of
from tariffs.schema import ByObligationDate, SplitByDays, Tariff
from tariffs.text import Text
from tariffs.volumes import Volume, cut
from tariffs.working import round_half_up

# The most contracts that one request adds to the totals, and those priced at a time for an export.
BATCH = 200
EXPORT_BATCH = 2000

_NO_BASIS = _("It has neither a bill nor planned volumes yet.")


@dataclass(frozen=True)
class RevisionEffect:
    contract: Contract
    is_billed: bool = False
    month: Month | None = None
    usage: Volume | None = None
    old: int | None = None
    new: int | None = None
    problem: Text | None = None

    @property
    def change(self) -> int | None:
        return None if self.old is None or self.new is None else self.new - self.old

    @property
    def percent(self) -> Decimal | None:
        return round_half_up(Decimal(self.change * 100) / self.old, 1) if self.old and self.change is not None else None


class ImpactTotals(NamedTuple):
    """Running totals, over the contracts up to the id `last`."""

    last: int = 0
    seen: int = 0
    old: int = 0
    new: int = 0
    rising: int = 0
    falling: int = 0
    unpriced: int = 0
    complete: bool = False

    @property
    def change(self) -> int:
        return self.new - self.old


class Impact(Sequence[RevisionEffect]):
    """Prices only the rows that are asked for, so a page costs the same however many contracts there are."""

    def __init__(self, *, old: Tariff, new: Tariff, today: date) -> None:
        self.old, self.new, self.book = old, new, PriceBook()
        self.day = max(today, new.effective_from)
        self.contracts = current_contracts(new.id, self.day).select_related("customer").order_by("pk")

    def __len__(self) -> int:
        return self.contracts.count()

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            ids = list(self.contracts.values_list("pk", flat=True)[index])
            return self._effects(list(self.contracts.filter(pk__among=ids)))
        return self._effects([self.contracts[index]])[0]

    def __iter__(self) -> Iterator[RevisionEffect]:
        last = 0
        while batch := self._after(last, EXPORT_BATCH):
            yield from batch
            last = batch[-1].contract.pk

    def opening(self) -> ImpactTotals:
        """The totals that come with the list: all if one batch completes them, and otherwise none yet."""
        return ImpactTotals() if self.contracts[BATCH:].exists() else self.add_batch(ImpactTotals())

    def add_batch(self, totals: ImpactTotals) -> ImpactTotals:
        batch = self._after(totals.last, BATCH)
        priced = [(each.old, each.new) for each in batch if each.old is not None and each.new is not None]
        return ImpactTotals(
            last=batch[-1].contract.pk if batch else totals.last,
            seen=totals.seen + len(batch),
            old=totals.old + sum(old for old, _new in priced),
            new=totals.new + sum(new for _old, new in priced),
            rising=totals.rising + sum(new > old for old, new in priced),
            falling=totals.falling + sum(new < old for old, new in priced),
            unpriced=totals.unpriced + len(batch) - len(priced),
            complete=len(batch) < BATCH,
        )

    def _after(self, last: int, count: int) -> list[RevisionEffect]:
        return self._effects(list(self.contracts.filter(pk__gt=last)[:count]))

    def _effects(self, contracts: list[Contract]) -> list[RevisionEffect]:
        ids = [contract.pk for contract in contracts]
        bills = Invoice.objects.bills().filter(contract__in=ids).order_by("contract", "-period_end")
        latest = Invoice.objects.filter(pk__in=bills.distinct("contract").values("pk"))
        billed = dict(latest.values_list("contract", "content__inputs__bill"))
        years = ContractYear.objects.filter(contract__in=[pk for pk in ids if not billed.get(pk)])
        newest = {year.contract_id: year for year in years.order_by("first_month")}
        return [self._effect(contract, billed.get(contract.pk), newest.get(contract.pk)) for contract in contracts]

    def _effect(self, contract: Contract, billed: dict[str, Any] | None, year: ContractYear | None) -> RevisionEffect:
        basis = BillInput.from_json(billed) if billed else self._planned(year)
        if basis is None:
            return RevisionEffect(contract, problem=in_both_languages(_NO_BASIS))
        effect = RevisionEffect(contract, bool(billed), basis.month, basis.usage)
        try:
            old, new = (self._charge(contract, tariff, basis) for tariff in (self.old, self.new))
        except TariffError as error:
            return replace(effect, problem=error.text)
        return replace(effect, old=old, new=new)

    def _charge(self, contract: Contract, tariff: Tariff, basis: BillInput) -> int:
        """With the options and own prices that it holds when the version applies, not those of its last bill."""
        terms = contract.terms_on(max(self.day, contract.starts_on)).offered_by(contract.plan, tariff)
        basis = replace(basis, usage=cut(basis.usage, tariff.usage_places), options=terms.options, prices=terms.prices)
        # A bill's prices are averages over its own version's window.
        prices = dict(basis.feedstock) if self._has_one_window else {}
        if set(tariff.fuels) - set(prices):
            prices = self.book.latest(basis.month, tariff) | prices
        days = basis.interrupted_days if tariff.interruption else 0
        given = replace(basis, feedstock=prices, interrupted_days=days)
        return calculate_bill(tariff, contract.plan, given).charge

    @cached_property
    def _has_one_window(self) -> bool:
        return len({lags_of(tariff) for tariff in (self.old, self.new, *Catalog().readable(self.new.id))}) == 1

    def _planned(self, year: ContractYear | None) -> BillInput | None:
        """The plan for the month of the year in which the version first applies."""
        if year is None or (quantities := year.quantities) is None or not quantities.has("monthly"):
            return None
        month = Month.of(self.day)
        usage = quantities.monthly[(month - quantities.first_month) % 12]
        # The caller adds the prices that both versions need.
        supply = Supply(month.first_day, month.last_day, usage, quantities)
        return bill_input_of(supply, [self.new], date.max, lambda _month, _tariff: {})


def _first_reading_day(tariff: Tariff) -> date:
    """The first reading date whose bill the version prices."""
    if isinstance(rule := tariff.changeover, ByObligationDate):
        return max(tariff.effective_from, rule.previous_until + timedelta(1 - the_utility().obligation_days))
    return tariff.effective_from


def overtaken_bills(version: TariffVersion) -> QuerySet[Invoice]:
    """The live bills that this version would price, but that were issued without it."""
    first_day, (_previous, following) = _first_reading_day(version.tariff), neighbours(version)
    # A bill that still names a replaced version came out the same on its replacement.
    others = TariffVersion.objects.filter(code=version.code, replaced=False).exclude(pk=version.pk)
    # As a list, so that no bill is read for a tariff's only version.
    ids = [] if version.replaced else list(others.values_list("pk", flat=True))
    bills = Invoice.objects.bills().filter(tariff_version__in=ids, month__gte=Month.of(first_day))
    # An index alone tells in which months there are any, and usually there are none.
    bills = bills.filter(month__in=list(bills.values_list("month", flat=True).distinct()))
    if following and (following.unreadable or not isinstance(following.tariff.changeover, SplitByDays)):
        end = following.effective_from if following.unreadable else _first_reading_day(following.tariff)
        bills = bills.filter(month__lte=Month.of(end), period_end__lt=end)
    elif following:
        bills = bills.filter(period_start__lt=following.effective_from)
        bills = bills.exclude(content__inputs__versions__contains=[version.pk])
    return bills.filter(period_end__gte=first_day)
