"""A tariff's settings as a form. Its fields come from the schema, and are named by their dotted paths."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from pydantic import ValidationError

from common.text import local
from common.ui.forms import DayField, DecimalField, Form, IntegerField, printable
from contracts.domain import require_readable
from contracts.models import TariffVersion
from tariffs.editing import edited
from tariffs.files import parse_tariff
from tariffs.schema import Adjustment, ByObligationDate, SplitByDays, Tariff
from tariffs.schema.plans import Band
from tariffs.schema.tariff import Discount
from tariffs.schema.values import Section
from tariffs.settings import PERCENTAGES, Path, Setting, joined, percentage, settings_of
from tariffs.text import Text
from tariffs.validation import findings
from tariffs.wording.settings import CHOICES, LABELS

# Where a new general tariff starts. The form empties its date and its band, so neither is saved.
_GENERAL = """\
format = 1
id = "general"
name = "一般料金"
name_en = "General Tariff"
issuer = ""
effective_from = 2000-01-01
category = "general"
tax_rate = 0.10
fixed_charge_per_meter = true

[clauses]
basic = "一般ガス供給約款"
volumetric = "一般ガス供給約款"
charge = "一般ガス供給約款"
tax = "一般ガス供給約款"

[plans.standard]
name = "標準"
name_en = "Standard"
clause = "一般ガス供給約款"
bands = [{ name = "A", fixed_charge = 0, unit_price = 0 }]

[proration]
clause = "一般ガス供給約款"
truncate_basic = true
periods.regular = { short = 24, long = 36 }
periods.rescheduled = { short = 24, long = 36 }
periods.first = { short = 29, long = 36 }
periods.terminated = { short = 29, long = 36 }
periods.suspended = { short = 29, long = 36 }

[payment]
clause = "一般ガス供給約款"
days = 30
"""
_OPTIONAL_TABLES: dict[str, type[Section]] = {"adjustment": Adjustment, "discount": Discount}
_WITH_CLAUSES = ("adjustment", "discount", "payment", "clauses", "plans")
_RULE_SETTINGS = {
    "period_end": (),
    "obligation_date": ("clause", "previous_until"),
    "split": ("clause", "previous_heat_value", "heat_value", "band_by"),
}
_BAND_COLUMNS = [each._replace(kind=Decimal) if each.name == "up_to" else each for each in settings_of(Band)]
SPARE_BANDS, FIRST_BANDS = 2, 8


class MonthsField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, tuple) else value

    def clean(self, value: Any) -> tuple[int, ...]:
        words = re.findall(r"[^\s,、月]+", unicodedata.normalize("NFKC", super().clean(value)))
        if not all(re.fullmatch(r"0?[1-9]|1[0-2]", word) for word in words):
            raise forms.ValidationError(_("Enter month numbers, such as 12, 1, 2, 3."))
        return tuple(map(int, words))


class Block(NamedTuple):
    """The fields under one heading, and its bands if it has any."""

    title: str
    hint: str
    fields: list[forms.BoundField]
    bands: list[list[forms.BoundField]]


def _field(setting: Setting, label: str, *, required: bool) -> forms.Field:
    options: dict[str, Any] = {"label": label, "initial": setting.value, "required": required}
    if setting.kind is bool:
        return forms.BooleanField(label=label, initial=setting.value, required=False)
    if setting.choices:
        return forms.ChoiceField(choices=[(key, local(text)) for key, text in setting.choices], **options)
    if setting.name in PERCENTAGES:
        options["initial"] = None if setting.value is None else percentage(setting.value)
        return DecimalField(places=6, max_value=99, **options)
    if setting.kind is Decimal:
        return DecimalField(places=6, max_value=10**9, **options)
    if setting.kind is str:
        return forms.CharField(max_length=100, validators=[printable], **options)
    field: forms.Field = {int: IntegerField, date: DayField, tuple: MonthsField}[setting.kind](**options)
    return field


class TariffForm(Form):
    """Revises an approved version, mends one that awaits approval, or with none enters a general tariff."""

    def __init__(self, data: QueryDict | None, *, version: TariffVersion | None, correcting: bool = False) -> None:
        super().__init__(data)
        self.version = version
        self.draft = version if version and not version.approved else None
        # A revision starts with its own date and change-over; anything else keeps the version's.
        self.keeps_dates = bool(self.draft) or correcting
        self.source = version.source if version else _GENERAL
        self.tariff = require_readable(version.tariff) if version else parse_tariff(_GENERAL)
        self.settings: dict[str, Setting] = {}
        self.headings: dict[Text, list[str]] = {}
        self.grids: dict[Text, tuple[Path, list[list[str]]]] = {}
        for setting in self._editable():
            self._add(setting)
        self._add_bands()
        if version:
            self._add_changeover()
        else:
            self.fields["id"].help_text = _("Lower-case letters, digits and hyphens. It never changes.")
        if not self.keeps_dates:
            self.fields["effective_from"].initial = None

    def _editable(self) -> Iterator[Setting]:
        fixed = ("quantities", "options", "format", "category", "changeover", *(("id",) if self.version else ()))
        business_only = (
            "peak_months",
            "peak_basis",
            "truncate_monthly_average",
            "hourly_term",
            "flow_rate",
            "peak_rate",
        )
        settings = list(settings_of(self.tariff))
        for name, model in _OPTIONAL_TABLES.items():
            if getattr(self.tariff, name) is None:
                settings += settings_of(model, (name,), (LABELS[name],))
        order = list(Tariff.model_fields)
        for setting in sorted(settings, key=lambda setting: order.index(str(setting.path[0]))):
            path = setting.path
            if path[0] in fixed or "bands" in path[2:] or (setting.is_clause and path[0] not in _WITH_CLAUSES):
                continue
            if "basic_charges" in path or setting.name == "holidays":
                continue
            if setting.name in business_only and not self.tariff.needs_quantities:
                continue
            is_banded = path[0] == "plans" and self.tariff.plans[str(path[1])].unit_price is None
            if not (is_banded and setting.name in ("fixed_charge", "unit_price")):
                yield setting

    def _add(self, setting: Setting) -> None:
        path, titles = setting.path, setting.titles
        depth = 0 if len(path) == 1 else 1 if path[0] != "plans" else 3 if path[2] == "seasons" else 2
        heading = joined(*titles[:depth]) if depth else LABELS["general"]
        required = setting.required and path[0] not in (*_OPTIONAL_TABLES, "issuer", "changeover")
        self.settings[setting.key] = setting
        self.fields[setting.key] = _field(setting, local(joined(*titles[depth:])), required=required)
        self.headings.setdefault(heading, []).append(setting.key)

    def _add_bands(self) -> None:
        for plan_id, plan in self.tariff.plans.items():
            holders: list[tuple[Path, tuple[Band, ...]]] = [(("plans", plan_id), plan.bands)]
            holders += [(("plans", plan_id, "seasons", n), season.bands) for n, season in enumerate(plan.seasons)]
            for path, bands in holders:
                if not bands:
                    continue
                prefix = ".".join(map(str, path))
                heading = next(heading for heading, keys in self.headings.items() if f"{prefix}.name" in keys)
                rows = [*bands, *[None] * SPARE_BANDS] if self.version else [None] * FIRST_BANDS
                keys = [self._add_band(f"{prefix}.bands.{number}", band) for number, band in enumerate(rows)]
                self.grids[heading] = (*path, "bands"), keys

    def _add_band(self, prefix: str, band: Band | None) -> list[str]:
        for column in _BAND_COLUMNS:
            label = local(column.titles[-1])
            field = _field(column._replace(value=getattr(band, column.name, None)), label, required=False)
            field.widget.attrs["aria-label"] = label
            self.fields[f"{prefix}.{column.name}"] = field
        return [f"{prefix}.{column.name}" for column in _BAND_COLUMNS]

    def _add_changeover(self) -> None:
        """Each revision has its own rule, so only a draft keeps the one that it has."""
        kept = self.tariff.changeover.model_dump(exclude_unset=True) if self.keeps_dates else {}
        self.fields["changeover.rule"] = forms.ChoiceField(
            label=local(LABELS["rule"]),
            choices=[(rule, local(CHOICES[rule])) for rule in _RULE_SETTINGS],
            initial=kept.get("rule", "period_end"),
        )
        self.headings[LABELS["changeover"]] = ["changeover.rule"]
        for model in (ByObligationDate, SplitByDays):
            for setting in settings_of(model, ("changeover",), (LABELS["changeover"],)):
                if setting.key not in self.fields and setting.name != "previous_effective_from":
                    self._add(setting._replace(value=kept.get(setting.name)))

    def blocks(self) -> Iterator[Block]:
        hints = {
            LABELS["adjustment"]: _("Leave its figures and clauses empty if the tariff has none."),
            LABELS["discount"]: _("Leave its figures and clauses empty if the tariff has none."),
            LABELS["changeover"]: _("A set day needs its clause and date; a split needs its clause."),
        }
        for heading, keys in self.headings.items():
            rows = self.grids[heading][1] if heading in self.grids else []
            bands = [[self[key] for key in row] for row in rows]
            yield Block(local(heading), hints.get(heading, ""), [self[key] for key in keys], bands)

    def clean(self) -> None:
        if not self.version and TariffVersion.objects.filter(code=self.cleaned_data.get("id", "")).exists():
            self.add_error("id", _("Another tariff has this code. Revise that one, or choose another code."))
        if self.errors:
            return
        # Empty rows are dropped, so a band's place in the file may not be its row in the form.
        self.band_fields: dict[str, str] = {}
        source = edited(self.source, self._changes() | self._band_changes() | self._changeover())
        if self.errors:
            return
        try:
            Tariff.model_validate(tomllib.loads(source, parse_float=Decimal))
        except ValidationError as error:
            for key, text in findings(error):
                self._add_finding(key, text)
        else:
            self.source = source

    def _add_finding(self, key: str, text: Text) -> None:
        key = self.band_fields.get(key, key)
        inside = [name for name in self.fields if name == key or name.startswith(f"{key}.")]
        # A fault of a whole table goes beside the field that its cause names first, or else the table's first.
        words = re.findall(r"\w+", text.en)
        named = [name for word in words for name in inside if name.endswith(f".{word}")]
        if inside:
            self.add_error((named or inside)[0], local(text))
        else:
            self.add_error(None, f"{key}: {local(text)}" if key else local(text))

    def _value(self, key: str) -> Any:
        value = self.cleaned_data[key]
        if value is not None and key.rpartition(".")[2] in PERCENTAGES:
            return value / 100
        if key.endswith(".up_to") and value is not None and value == int(value):
            return int(value)
        return None if value == "" and key != "issuer" else value

    def _changes(self) -> dict[Path, Any]:
        changes: dict[Path, Any] = {}
        for table in dict.fromkeys(setting.path[0] for setting in self.settings.values()):
            if table == "changeover":
                continue
            values = [(each, self._value(key)) for key, each in self.settings.items() if each.path[0] == table]
            if table in _OPTIONAL_TABLES:
                typed = [value for each, value in values if not each.choices and each.name != "places"]
                if all(value is None or isinstance(value, bool) for value in typed):
                    changes[(table,)] = None
                    continue
            changes |= {each.path: value for each, value in values if value != each.value}
        return changes

    def _band_changes(self) -> dict[Path, Any]:
        changes: dict[Path, Any] = {}
        before = {setting.path: setting.value for setting in settings_of(self.tariff)}
        for path, rows in self.grids.values():
            filled = [row for row in rows if any(self._value(key) is not None for key in row)]
            bands = [{key.rpartition(".")[2]: self._value(key) for key in row} for row in filled]
            if not filled:
                self.add_error(rows[0][0], _("Enter at least one band."))
            for number, row in enumerate(filled):
                prefix = ".".join(map(str, (*path, number)))
                self.band_fields |= {f"{prefix}.{key.rpartition('.')[2]}": key for key in row}
            if self.version and len(filled) == len(rows) - SPARE_BANDS:
                cells = {(*path, n, name): value for n, band in enumerate(bands) for name, value in band.items()}
                changes |= {cell: value for cell, value in cells.items() if value != before[cell]}
            else:
                changes[path] = bands
        return changes

    def _changeover(self) -> dict[Path, Any]:
        if not self.version:
            return {}
        rule = self.cleaned_data["changeover.rule"]
        given = {each.name: self._value(key) for key, each in self.settings.items() if each.path[0] == "changeover"}
        if given["band_by"] in (None, "period_days"):
            given["band_by"] = None
        for name, value in given.items():
            if value is not None and name not in _RULE_SETTINGS[rule]:
                self.add_error(f"changeover.{name}", _("The chosen change-over rule does not use this."))
        changes: dict[Path, Any] = {("changeover",): None}
        if _RULE_SETTINGS[rule]:
            changes |= {("changeover", name): value for name, value in {"rule": rule, **given}.items()}
        return changes
