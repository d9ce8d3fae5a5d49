"""A tariff laid out for reading: its rate tables, its other settings by section, and how two versions differ."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from tariffs.quantities import title_of, unit_of
from tariffs.rates import RateTable, rate_tables
from tariffs.schema import Plan, Tariff
from tariffs.settings import Setting, joined, same, settings_of
from tariffs.text import Text
from tariffs.wording.settings import LABELS
from tariffs.working import money

_ABSENT = same("—")
_APPLIES = Text("あり", "Applies")


class RateColumn(NamedTuple):
    """A basic charge on a contracted quantity, with its rate in each of a sheet's tables."""

    title: Text
    unit: str
    rates: list[Decimal | None]


class RateSheet(NamedTuple):
    plan: Plan
    title: Text
    months: tuple[int, ...]
    tables: list[RateTable]
    columns: tuple[RateColumn, ...] = ()
    notes: tuple[Text, ...] = ()

    @property
    def rows(self) -> list[tuple[RateTable, list[Decimal | None]]]:
        return [(table, [column.rates[n] for column in self.columns]) for n, table in enumerate(self.tables)]

    @property
    def flow_rate(self) -> Decimal | None:
        return self.plan.flow_rate_in(self.tables[0].season)


class OutlineRow(NamedTuple):
    label: Text
    value: Text
    clause: str


class OutlinePart(NamedTuple):
    title: Text
    clause: str
    rows: list[OutlineRow]


class Difference(NamedTuple):
    setting: Setting
    label: Text
    old: Text
    new: Text

    @property
    def concerns_customers(self) -> bool:
        """A renumbered clause does not; one that comes or goes switches its rule on or off."""
        is_renumbered = self.setting.is_clause and _ABSENT not in (self.old, self.new)
        return not is_renumbered and self.setting.name != "name_en"

    def concerns_plan(self, plan_id: str) -> bool:
        path = self.setting.path
        return path[0] != "plans" or path[1] == plan_id


def rate_sheets(tariff: Tariff) -> list[RateSheet]:
    """One for each plan, or for each of its seasons."""
    sheets = []
    for plan in tariff.plans.values():
        seasons = [(joined(plan.text, season.text), season.months) for season in plan.seasons]
        for title, months in seasons or [(plan.text, ())]:
            tables = rate_tables(plan, months[0] if months else 1)
            sheets.append(RateSheet(plan, title, months, tables, _columns(tariff, tables), _notes(plan, tables[0])))
    return sheets


def _columns(tariff: Tariff, tables: list[RateTable]) -> tuple[RateColumn, ...]:
    peak = "最大需要月基本料金" if tariff.peak_basis == "largest_month" else "最大需要期基本料金"
    columns = [
        RateColumn(Text("流量基本料金", "Flow rate"), "m³/h", [table.flow_rate for table in tables]),
        RateColumn(Text(peak, "Peak rate"), "m³", [table.peak_rate for table in tables]),
    ]
    further = [{(charge.text, charge.on): charge.rate for charge in table.further} for table in tables]
    for title, on in dict.fromkeys(key for rates in further for key in rates):
        columns.append(RateColumn(title, unit_of(tariff, on), [rates.get((title, on)) for rates in further]))
    return tuple(column for column in columns if any(rate is not None for rate in column.rates))


def _notes(plan: Plan, table: RateTable) -> tuple[Text, ...]:
    season, notes = table.season, []
    if plan.stepped:
        notes.append(LABELS["stepped"])
    minimum = plan.minimum_charge if season is None or season.minimum_charge is None else season.minimum_charge
    if minimum is not None:
        notes.append(Text(f"最低料金 {money(minimum)}円/月", f"Minimum charge: {money(minimum)} yen a month"))
    if plan.no_charge_without_usage or (season and season.no_charge_without_usage):
        notes.append(LABELS["no_charge_without_usage"])
    return tuple(notes)


def _shown_settings(tariff: Tariff) -> Iterator[Setting]:
    """Those that are set. One that refers to a plan or a quantity has its name in place of its code."""
    for setting in filter(_is_set, settings_of(tariff)):
        if setting.name in ("on", "from", "less"):
            yield setting._replace(value=title_of(tariff, setting.value))
        elif (setting.table, setting.name) == ("options", "plans"):
            ja, en = zip(*(tariff.plans[key].text for key in setting.value), strict=True)
            yield setting._replace(value=Text("、".join(ja), ", ".join(en)))
        else:
            yield setting


def _is_set(setting: Setting) -> bool:
    return setting.value not in (None, (), "")


def sections(tariff: Tariff) -> list[OutlinePart]:
    """Everything that `rate_sheets` does not show. A table's clause stands beside its settings."""
    grouped: dict[Text, list[Setting]] = {}
    for setting in _shown_settings(tariff):
        titles = setting.titles
        if setting.name.endswith("heat_value") and setting.name not in tariff.changeover.model_fields_set:
            continue  # Split by days alone.
        if len(setting.path) == 1:
            titles = (LABELS["general"], *titles)
        elif setting.path[0] == "plans":
            if "eligibility" not in setting.path[2:]:
                continue
            _rates, plan, conditions, *rest = setting.titles
            titles = (joined(conditions, plan), *rest)
        elif setting.path[0] in ("quantities", "options"):
            titles = (joined(*titles[:2]), *titles[2:])
        grouped.setdefault(titles[0], []).append(setting._replace(titles=titles))
    return [_part(title, settings) for title, settings in grouped.items()]


def _part(title: Text, settings: list[Setting]) -> OutlinePart:
    own_clause, rows = "", []
    for titles, members in groupby(settings, lambda setting: setting.titles[1:-1]):
        table = list(members)
        clause = next((setting.value for setting in table if setting.name == "clause"), "")
        others = [setting for setting in table if setting.name != "clause"]
        if not titles:
            own_clause, clause = own_clause or clause, ""
        elif not others:
            rows.append(OutlineRow(joined(*titles), _APPLIES, clause))
        for setting in others:
            label = joined(*setting.titles[1:])
            rows.append(
                OutlineRow(label, same(""), setting.value)
                if setting.is_clause
                else OutlineRow(label, setting.shown, clause)
            )
    return OutlinePart(title, own_clause, rows)


def differences(old: Tariff, new: Tariff) -> list[Difference]:
    """The date and the change-over belong to one version alone, so they are not differences."""
    before, after = ({each.identity: each for each in _shown_settings(tariff)} for tariff in (old, new))
    found = []
    for path, setting in (after | {path: each for path, each in before.items() if path not in after}).items():
        was, now = before.get(path), after.get(path)
        if path[0] in ("effective_from", "changeover") or (was and now and was.value == now.value):
            continue
        if not (was and now) and setting.value is False:
            continue  # A table that comes or goes need not list what it does not do.
        titles = setting.titles[1:] if path[0] == "plans" else setting.titles
        shown = [each.shown if each else _ABSENT for each in (was, now)]
        if setting.name == "clause" and not (was and now):
            # A rule applies because it is there, so its coming or going is more than a change of citation.
            shown = [_APPLIES if each else _ABSENT for each in (was, now)]
            found.append(Difference(setting._replace(path=setting.path[:-1]), joined(*titles[:-1]), *shown))
        else:
            found.append(Difference(setting, joined(*titles), *shown))
    return found
