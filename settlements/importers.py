"""The months that the old system billed, so that a year begun there is settled rightly here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, PriorBill
from billing.selectors.drafting import draft_period
from billing.selectors.inputs import load_month, load_shared_inputs
from common import formatting
from common.accounts.roles import ENTER_BILLING
from common.approvals import Figure
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between, fitting
from common.text import in_both_languages
from contracts.forms.contracts import LARGEST_HOUR
from contracts.importers.references import SUPPLY_POINT, ContractsBySite, refuse_differences
from contracts.models import Contract, ContractYear
from metering.models import HourlyMaximum, Period
from metering.selectors.places import Places
from metering.selectors.sources import is_invoiced
from metering.services.readings import lock_sites
from settlements.models import Settlement
from tariffs.errors import TariffError
from tariffs.months import Month
from tariffs.settlement import HOURLY, PEAK

yen = between(0, 10**12)
optional = partial(FileColumn, required=False)

HISTORY_COLUMNS = (
    SUPPLY_POINT,
    FileColumn("read_on", "検針日", cells.day_of_moment, example="2026-07-10"),
    FileColumn("usage", "使用量", between(0, 10**10, cells.volume), example="9000", unit=units.VOLUME),
    FileColumn(
        "unit_price",
        "単位料金",
        fitting(PriorBill, "unit_price", between(Decimal(1), Decimal(10_000), cells.decimal)),
        aliases=("調整単位料金",),
        example="99.66",
        unit=units.YEN_PER_VOLUME,
    ),
    FileColumn("charge", "料金", yen, aliases=("請求額",), example="1158955", unit=units.YEN),
    optional("subsidy", "政府支援額", yen, unit=units.YEN),
    optional(
        "max_hourly",
        "実績最大使用量",
        between(0, LARGEST_HOUR),
        aliases=("実績最大時間流量",),
        example="40",
        unit=units.FLOW,
    ),
    optional(HOURLY, "請求済み最大使用量超過額", yen, unit=units.YEN),
    optional(PEAK, "請求済み最大需要期超過額", yen, unit=units.YEN),
)

_PRICED_HERE = _("%(contract)s, %(month)s: %(usage)s m³ not billed here. The file says that %(yen)s was billed.")
_NOT_PRICED = _(
    "%(contract)s, %(month)s: %(usage)s m³ not billed here. It cannot be priced, so this is the file's charge."
)
_EXCESS = _("%(contract)s, %(month)s: excess marked as billed")


class _Batch:
    def __init__(self, rows: list[Row], outcome: Outcome) -> None:
        sites = lock_sites({row.values["supply_point"] for row in rows}).values()
        self.today, self.contracts = outcome.today, ContractsBySite(rows)
        self.periods: dict[int, list[Period]] = defaultdict(list)
        periods = Period.objects.filter(supply_point__in=sites)
        for period in periods.order_by("ends_on"):
            self.periods[period.contract_id].append(period)
        closed = periods.filter(is_invoiced("pk"))
        self.invoiced = set(closed.values_list("pk", flat=True))
        self.first_invoiced: dict[int, date] = dict(closed.order_by("-ends_on").values_list("supply_point", "ends_on"))
        self.bills = {
            (bill.period.contract_id, bill.period.ends_on): bill
            for bill in PriorBill.objects.filter(period__in=periods).select_related("period")
        }
        self.years: dict[int, list[ContractYear]] = defaultdict(list)
        for year in ContractYear.objects.filter(contract__supply_point__in=sites):
            self.years[year.contract_id].append(year)
        self.places = Places()
        self.new_bills: list[PriorBill] = []
        self.maxima: list[HourlyMaximum] = []
        self.settlements: list[Settlement] = []

    def accept(self, values: dict[str, Any]) -> bool:
        day, month = values["read_on"], Month.of(values["read_on"])
        if day > self.today:
            raise Refusal(_("The reading date is in the future."), field="read_on")
        contract = self.contracts.during(values, day, day)
        if isinstance(values["usage"], Decimal) and not self.places.of(contract.tariff_code, day):
            raise Refusal(
                _("This contract's tariff counts whole m³. Write the usage without a fraction."), field="usage"
            )
        amounts = {"unit_price": values["unit_price"], "charge": values["charge"]}
        if known := self.bills.get((contract.pk, day)):
            refuse_differences(known.period, {"usage": values["usage"]})
            refuse_differences(known, amounts)
            return False
        if day > (invoiced := self.first_invoiced.get(contract.supply_point_id, date.max)):
            message = _(
                "This site has been invoiced here since %(month)s, so the old system cannot have billed a later month."
            )
            raise Refusal(message % {"month": formatting.month(Month.of(invoiced))}, field="read_on")
        excesses = {kind: values[kind] for kind in (HOURLY, PEAK) if values[kind]}
        year = next((each for each in self.years[contract.pk] if each.first_month <= month <= each.last_month), None)
        if year is None and (self.years[contract.pk] or excesses):
            raise Refusal(_("No contract year covers this month."), field="read_on")
        before_subsidy = values["charge"] + (values["subsidy"] or 0)
        bill = PriorBill(period=self._period(contract, values), charge_before_subsidy=before_subsidy, **amounts)
        self.bills[contract.pk, day] = bill
        self.new_bills.append(bill)
        if values["max_hourly"] is not None:
            source = HourlyMaximum.Source.LOAD_METER
            self.maxima.append(
                HourlyMaximum(contract=contract, month=month, volume=values["max_hourly"], source=source)
            )
        if year and excesses:
            self.settlements.append(_billed_excess(year, month, excesses))
        return True

    def _period(self, contract: Contract, values: dict[str, Any]) -> Period:
        """A period read here during a parallel run, or else the next one of the contract."""
        day, periods = values["read_on"], self.periods[contract.pk]
        if read_here := next((period for period in periods if period.ends_on == day), None):
            if read_here.pk in self.invoiced:
                raise Refusal(_("This period has been invoiced here."), field="read_on")
            refuse_differences(read_here, {"usage": values["usage"]})
            return read_here
        expected = periods[-1].month + 1 if periods else contract.first_month
        if Month.of(day) != expected:
            message = _("Months go in order from the contract's first, and the next is %(month)s.")
            raise Refusal(message % {"month": formatting.month(expected)}, field="read_on")
        if periods and periods[-1].pk and (contract.pk, periods[-1].ends_on) not in self.bills:
            raise Refusal(_("This site is already read here, so enter this month's reading first."), field="read_on")
        starts_on = periods[-1].ends_on + timedelta(1) if periods else contract.starts_on
        place = {"supply_point_id": contract.supply_point_id, "contract": contract}
        periods.append(Period(**place, month=expected, starts_on=starts_on, ends_on=day, usage=values["usage"]))
        return periods[-1]

    def save(self) -> None:
        periods = [bill.period for bill in self.new_bills]
        for period in periods:
            period.billed_elsewhere = True
        Period.objects.filter(pk__in=[period.pk for period in periods if period.pk]).update(billed_elsewhere=True)
        Period.objects.bulk_create(period for period in periods if not period.pk)
        PriorBill.objects.bulk_create(self.new_bills)
        HourlyMaximum.objects.bulk_create(self.maxima, ignore_conflicts=True)
        Settlement.objects.bulk_create(self.settlements)

    def figures(self) -> Iterator[Figure]:
        """What will never be billed here, once the batch is saved. The file's own charge is no evidence of that."""
        shared, by_month = load_shared_inputs(), defaultdict(list)
        for bill in self.new_bills:
            by_month[bill.period.month].append(bill)
        for month, bills in sorted(by_month.items()):
            contracts = Contract.objects.filter(pk__in=[bill.period.contract_id for bill in bills])
            loaded = {each.contract.pk: each for each in load_month(contracts, month)}
            for bill in bills:
                inputs = loaded[bill.period.contract_id]
                try:
                    label, charge = _PRICED_HERE, draft_period(shared, inputs, bill.period, [])["charge"]
                except TariffError:
                    label, charge = _NOT_PRICED, bill.charge
                facts = {"usage": formatting.number(bill.period.usage), "yen": formatting.yen(bill.charge)}
                yield Figure(in_both_languages(label, contract=_name(inputs.contract), month=month, **facts), charge, 0)
        for each in self.settlements:
            yield Figure(
                in_both_languages(_EXCESS, contract=_name(each.year.contract), month=each.month),
                sum(each.billed.values()),
                0,
            )


def _name(contract: Contract) -> str:
    return f"{contract.number} {contract.customer.name}"


def _billed_excess(year: ContractYear, month: Month, excesses: dict[str, int]) -> Settlement:
    items = [{"kind": kind, "due": amount, "before": 0, "amount": amount} for kind, amount in excesses.items()]
    return Settlement(
        year=year,
        stage=Settlement.Stage.EXCESS,
        month=month,
        state=Settlement.State.ISSUED,
        statement={"items": items, "working": []},
        amount=sum(excesses.values()),
        billed=excesses,
        reason=str(_("Billed by the old system")),
    )


def save_history(rows: Iterable[Row], outcome: Outcome) -> None:
    in_order = sorted(rows, key=lambda row: (row.values["supply_point"], row.values["read_on"]))
    # Until the first invoice the utility is moving in, and every month so far is the old system's.
    is_live = Invoice.objects.exists()
    for some in batches(in_order):
        batch = _Batch(some, outcome)
        outcome.take(some, batch.accept)
        batch.save()
        if is_live:
            for figure in batch.figures():
                outcome.losses.add(figure)


register(
    Importer(
        "history",
        _("Import months already billed"),
        _(
            "Every month since the contract's first that the old system billed: the unit price before any subsidy, "
            "the charge as billed, and any excess billed for that month."
        ),
        HISTORY_COLUMNS,
        ENTER_BILLING,
        save_history,
        "contracts",
        order=30,
    )
)
