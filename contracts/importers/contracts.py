from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from common.accounts.roles import EDIT_RECORDS
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between, fitting
from common.ui.forms import parse_month
from contracts.forms.contracts import LARGEST_HOUR, LARGEST_MONTH
from contracts.importers.references import SUPPLY_POINT, record_number, refuse_differences
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import Asked, all_declared, asked_in_year, input_name
from contracts.services.contracts import check_terms, first_year, needs_message
from contracts.services.customers import next_numbers
from tariffs.quantities import Quantities

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
YES_OR_NO_CONDITIONS = (
    "has_cogeneration",
    "accepts_curtailment",
    "plannable_usage",
    "gas_engine",
    "used_in_living_rooms",
    "allows_inspection",
)
SITE_FIGURES = ("rated_output_kw", "gas_consumption_m3h", "meter_capacity_m3h")
optional = partial(FileColumn, required=False)


def _site_figure(key: str, heading: str, unit: units.Unit, example: str = "") -> FileColumn:
    return optional(
        key,
        heading,
        fitting(Contract, key, between(Decimal(0), Decimal(999_999), cells.decimal)),
        example=example,
        unit=unit,
    )


CONTRACT_COLUMNS = (
    SUPPLY_POINT,
    optional("number", "契約番号", record_number, aliases=("contract",)),
    FileColumn("tariff", "約款", cells.text, aliases=("約款コード",), example="okayama-cogen"),
    optional("plan", "料金種別", cells.text, aliases=("料金プラン",)),
    FileColumn("first_month", "契約開始月", parse_month, aliases=("初回請求月", "開始月"), example="2026-07"),
    optional("starts_on", "供給開始日", cells.day),
    optional("new_supply", "新規使用開始", cells.boolean),
    optional(
        "max_hourly",
        "契約最大使用量",
        between(1, LARGEST_HOUR),
        aliases=("契約最大時間流量",),
        example="50",
        unit=units.FLOW,
    ),
    optional("take", "契約年間引取量", between(0, 12 * LARGEST_MONTH), example="90000", unit=units.VOLUME),
    *(
        optional(key, f"{number}月", between(0, LARGEST_MONTH), example="10000", unit=units.VOLUME)
        for number, key in enumerate(MONTHS, start=1)
    ),
    optional("conditions_confirmed", "適用条件確認済み", cells.boolean, example="はい"),
    _site_figure("rated_output_kw", "定格発電出力", units.KILOWATTS, "100"),
    _site_figure("gas_consumption_m3h", "ガス消費量", units.FLOW),
    _site_figure("meter_capacity_m3h", "メーター能力合計", units.FLOW),
    optional("mixed_premises", "店舗等併用", cells.boolean),
    optional("subsidy_excluded", "政府支援対象外", cells.boolean),
)


def declared_columns() -> list[FileColumn]:
    """One for each quantity that a tariff declares, under the tariff's name for it."""
    catalog, columns = Catalog(), []
    taken = {name for column in CONTRACT_COLUMNS for name in (column.heading, *column.aliases)}
    versions = [tariff for code in catalog.versions for tariff in catalog.readable(code)]
    for name in all_declared(catalog):
        titles = dict.fromkeys(tariff.quantities[name].name for tariff in versions if name in tariff.quantities)
        heading, *aliases = (f"{title}（{name}）" if title in taken else title for title in titles)
        taken |= titles.keys()
        columns.append(
            optional(input_name(name), heading, between(0, 12 * LARGEST_MONTH), aliases=aliases, unit=units.LOAD)
        )
    return columns


def _quantities(values: dict[str, Any], contract: Contract, asked: dict[str, Asked]) -> Quantities | None:
    first = contract.first_month
    months = [MONTHS[(first + offset).month - 1] for offset in range(12)]
    declared = {key.removeprefix(input_name("")): values[key] for key in values if key.startswith(input_name(""))}
    if foreign := next((name for name in declared if declared[name] is not None and name not in asked), None):
        raise Refusal(_("This rate plan does not have this quantity. Leave it blank."), field=input_name(foreign))
    monthly = None if all(values[key] is None for key in months) else [values[key] for key in months]
    figures = {"max_hourly": values["max_hourly"], "monthly": monthly, "take": values["take"], **declared}
    if monthly and None in monthly:
        blank = next(key for key in MONTHS if values[key] is None)
        raise Refusal(_("Give all twelve monthly volumes, or none."), field=blank)
    quantities = Quantities.named(first, figures)
    if quantities and monthly is None and "monthly" in asked and asked["monthly"].required:
        raise Refusal(needs_message(asked["monthly"].tariff, contract.plan, ["monthly"]), field=MONTHS[0])
    return quantities


def _rate_plan(catalog: Catalog, values: dict[str, Any]) -> tuple[str, str]:
    """A tariff and a plan may each be given by code or by name."""
    latest = [(catalog.readable(code) or versions)[-1] for code, versions in catalog.versions.items()]
    named = [tariff for tariff in latest if values["tariff"] in (tariff.id, tariff.name, tariff.name_en)]
    if len(named) != 1:
        raise Refusal(_("Give one of: %(choices)s.") % {"choices": ", ".join(catalog.versions)}, field="tariff")
    plans = named[0].plans
    for plan_id, plan in plans.items():
        if values["plan"] in (plan_id, plan.name, plan.name_en) or (values["plan"] is None and len(plans) == 1):
            return named[0].id, plan_id
    raise Refusal(_("Give one of: %(choices)s.") % {"choices": ", ".join(plans)}, field="plan")


class _Batch:
    def __init__(self, rows: list[Row], catalog: Catalog) -> None:
        self.catalog, self.asked = catalog, cache(partial(asked_in_year, catalog))
        points = SupplyPoint.objects.filter(number__in={row.values["supply_point"] for row in rows})
        self.sites = {site.number: site for site in points}
        self.latest = {
            c.supply_point_id: c
            for c in Contract.objects.standing().filter(supply_point__in=points).order_by("starts_on")
        }
        self.years: dict[int, list[ContractYear]] = defaultdict(list)
        for year in (
            ContractYear.objects.filter(contract__in=self.latest.values())
            .select_related("contract")
            .order_by("first_month")
        ):
            self.years[year.contract.supply_point_id].append(year)
        numbers = {row.values["number"] for row in rows}
        self.taken = set(Contract.objects.filter(number__in=numbers).values_list("number", flat=True))
        self.new_contracts: list[Contract] = []
        self.new_years: list[ContractYear] = []

    def accept(self, values: dict[str, Any]) -> bool:
        site = self.sites.get(values["supply_point"])
        if site is None:
            raise Refusal(_("No supply point has this number."), field="supply_point")
        contract = self._contract(site, values)
        quantities = _quantities(
            values, contract, self.asked(contract.tariff_code, contract.plan, contract.first_month)
        )
        year = first_year(contract, check_terms(contract, quantities, self.catalog), quantities)
        latest = self.latest.get(site.pk)
        if latest and not (latest.ends_on and latest.ends_on < contract.starts_on):
            return self._continue(latest, contract, year)
        if contract.number in self.taken:
            raise Refusal(_("Another contract has this contract number."), field="number")
        self.taken |= {contract.number} - {""}
        self.latest[site.pk], self.years[site.pk] = contract, [year] if year else []
        self.new_contracts.append(contract)
        self.new_years += self.years[site.pk]
        return True

    def _contract(self, site: SupplyPoint, values: dict[str, Any]) -> Contract:
        (code, plan), first = _rate_plan(self.catalog, values), values["first_month"]
        return Contract(
            number=values["number"] or "",
            customer_id=site.customer_id,
            supply_point=site,
            tariff_code=code,
            plan=plan,
            first_month=first,
            starts_on=values["starts_on"] or (first - 1).day(site.reading_day) + timedelta(1),
            premises=Contract.Premises.MIXED if values["mixed_premises"] else Contract.Premises.DWELLING,
            **{name: bool(values[name]) for name in ("new_supply", "subsidy_excluded")},
            **dict.fromkeys(YES_OR_NO_CONDITIONS, bool(values["conditions_confirmed"])),
            **{name: values[name] for name in SITE_FIGURES},
        )

    def _continue(self, running: Contract, given: Contract, year: ContractYear | None) -> bool:
        """A row for a site that has a contract is that contract again, or its next year."""
        same = {"tariff_code": given.tariff_code, "plan": given.plan, "number": given.number or running.number}
        refuse_differences(running, same, {"tariff_code": "tariff"})
        years = self.years[running.supply_point_id]
        if year is None:
            refuse_differences(running, {"first_month": given.first_month})
            return False
        if known := next((each for each in years if each.first_month == year.first_month), None):
            refuse_differences(known, {name: getattr(year, name) for name in ("max_hourly", "take", "monthly")})
            if other := next(
                (name for name, value in year.declared.items() if known.declared.get(name) != value), None
            ):
                message = _("This contract year is already registered with another figure. Change it on its page.")
                raise Refusal(message, field=input_name(other))
            return False
        if running.ends_on or not years or year.first_month != years[-1].last_month + 1:
            message = _("This supply point already has a contract on these days. Terminate that one first.")
            raise Refusal(message, field="first_month")
        year.contract, year.last_month = running, year.first_month + 11
        years.append(year)
        self.new_years.append(year)
        return True

    def save(self) -> None:
        unnumbered = [contract for contract in self.new_contracts if not contract.number]
        for contract, number in zip(unnumbered, next_numbers(Contract, "K", len(unnumbered), self.taken), strict=True):
            contract.number = number
        Contract.objects.bulk_create(self.new_contracts)
        ContractYear.objects.bulk_create(self.new_years)


def save_contracts(rows: Iterable[Row], outcome: Outcome) -> None:
    catalog = Catalog()
    for some in batches(rows):
        batch = _Batch(some, catalog)
        outcome.take(some, batch.accept)
        batch.save()


register(
    Importer(
        "contracts",
        _("Import contracts"),
        _("One row for each contract year, from the month in which it began. The months are calendar months."),
        CONTRACT_COLUMNS,
        EDIT_RECORDS,
        save_contracts,
        "contracts",
        order=20,
        more_columns=declared_columns,
    )
)
