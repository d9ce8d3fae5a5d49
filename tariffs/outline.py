"""A tariff laid out for reading: its rate tables, its other settings by section, and how two versions differ."""

from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from tariffs.rates import RateTable, rate_tables
from tariffs.schema import Plan, Tariff
from tariffs.settings import Setting, joined, same, settings_of
from tariffs.text import Text
from tariffs.wording.settings import LABELS

_ABSENT = same("—")
_APPLIES = Text("あり", "Applies")


class RateSheet(NamedTuple):
    plan: Plan
    title: Text
    months: tuple[int, ...]
    tables: list[RateTable]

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
            sheets.append(RateSheet(plan, title, months, rate_tables(plan, months[0] if months else 1)))
    return sheets


def _is_set(setting: Setting) -> bool:
    return setting.value not in (None, (), "")


def sections(tariff: Tariff) -> list[OutlinePart]:
    """Everything that `rate_sheets` does not show. A table's clause stands beside its settings."""
    grouped: dict[Text, list[Setting]] = {}
    for setting in filter(_is_set, settings_of(tariff)):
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
    before, after = ({each.path: each for each in settings_of(tariff) if _is_set(each)} for tariff in (old, new))
    found = []
    for path, setting in (after | {path: each for path, each in before.items() if path not in after}).items():
        was, now = before.get(path), after.get(path)
        if path[0] in ("effective_from", "changeover") or (was and now and was.value == now.value):
            continue
        titles = setting.titles[1:] if path[0] == "plans" else setting.titles
        shown = [each.shown if each else _ABSENT for each in (was, now)]
        if setting.name == "clause" and not (was and now):
            # A rule applies because it is there, so its coming or going is more than a change of citation.
            shown = [_APPLIES if each else _ABSENT for each in (was, now)]
            found.append(Difference(setting._replace(path=path[:-1]), joined(*titles[:-1]), *shown))
        else:
            found.append(Difference(setting, joined(*titles), *shown))
    return found
