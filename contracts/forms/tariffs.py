"""A tariff as a form. Its fields come from the schema, and are named by their dotted paths."""

import re
import unicodedata
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _
from pydantic import ValidationError

from common.text import local
from common.ui.forms import Form
from contracts.domain import require_readable
from contracts.forms.tariff_fields import as_filed
from contracts.forms.tariff_layout import Addition, Layout, Part
from contracts.models import TariffVersion
from tariffs.editing import document_of, rewritten, written
from tariffs.examples import check_examples
from tariffs.files import parse_tariff
from tariffs.schema import Tariff
from tariffs.slots import Slot, as_typed, slots_of
from tariffs.text import Text
from tariffs.validation import findings

# Where a general tariff starts that has no pattern. The form empties its date and its band, so neither is saved.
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
FIRST_BANDS = 6
_RULE_SETTINGS = {
    "period_end": (),
    "obligation_date": ("clause", "previous_until"),
    "split": ("clause", "previous_heat_value", "heat_value", "band_by"),
}


class TariffForm(Form):
    """Revises an approved version, mends one that awaits approval, or with none makes a tariff.

    A button that adds or removes a part saves nothing: the form comes back unbound, showing all that was typed.
    """

    def __init__(
        self, data: QueryDict | None, *, version: TariffVersion | None, correcting: bool = False, pattern: str = ""
    ) -> None:
        is_reshaped = data is not None and ("add" in data or "remove" in data)
        super().__init__(None if is_reshaped else data)
        self.version = version
        self.draft = version if version and not version.approved else None
        # A revision starts with its own date, change-over and examples; anything else keeps the version's.
        self.keeps_dates = bool(self.draft) or correcting
        self.source = version.source if version else pattern or _GENERAL
        self.tariff = require_readable(version.tariff) if version else parse_tariff(self.source)
        self.document = document_of(self.source)
        # The part to scroll to, and why a part was not added.
        self.changed_part, self.not_added = "", ""
        if data is None:
            shown = self._first_shown()
        else:
            shown = {key: values if len(values) > 1 else data[key] for key, values in data.lists()}
            if is_reshaped:
                shown = self._reshaped(shown, data)
        self.layout = self._layout(shown)
        self.initial = {} if self.is_bound else shown
        self.fields.update(self.layout.fields)
        if not version:
            self.fields["id"].help_text = _("Lower-case letters, digits and hyphens. It never changes.")
        for part in self.layout.root.walk():
            part.fields = sorted((self[key] for key in part.values), key=lambda each: each.widget_type == "checkbox")

    def _layout(self, shown: dict[str, Any]) -> Layout:
        left_out = ("format", "category", "changeover.previous_effective_from", "id" if self.version else "changeover")
        for_business = self.tariff.category == "business" or self.tariff.needs_quantities
        return Layout(shown, left_out=left_out, for_business=for_business)

    def _first_shown(self) -> dict[str, Any]:
        document = dict(self.document)
        if not self.keeps_dates:
            document |= dict.fromkeys(("effective_from", "changeover", "examples"))
        if self.source == _GENERAL:
            document["plans"] = {"standard": document["plans"]["standard"] | {"bands": [{}] * FIRST_BANDS}}
        elif not self.version:
            document["id"] = None
        return as_typed(slots_of((Tariff,)), document)

    def _reshaped(self, shown: dict[str, Any], data: QueryDict) -> dict[str, Any]:
        layout = self._layout(shown)
        if addition := layout.additions.get(data.get("add", "")):
            return self._with(shown, addition, layout)
        for part in layout.root.walk():
            for group in part.groups:
                if any(each.is_removable and each.key == data.get("remove") for each in group.parts):
                    self.changed_part = part.key or group.key
                    return {key: value for key, value in shown.items() if not key.startswith(f"{data['remove']}.")}
        return shown

    def _with(self, shown: dict[str, Any], addition: Addition, layout: Layout) -> dict[str, Any]:
        key = self.changed_part = addition.key
        if addition.code:
            code = unicodedata.normalize("NFKC", str(shown.get(f"code-for-{key}", ""))).strip() or addition.code
            if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,49}", code) or code in layout.within[key]:
                self.not_added = _(
                    "Nothing was added. Choose an unused code of lower-case letters, digits and hyphens."
                )
                return shown
            key = self.changed_part = f"{key}.{code}"
        added = as_typed(addition.slot.inner, {}, f"{key}.")
        if addition.slot.table == "plans" and addition.slot.name in ("bands", "seasons"):
            shown, moved = _hand_down_prices(shown, key)
            added |= moved
        return shown | added

    def clean(self) -> None:
        if not self.version and TariffVersion.objects.filter(code=self.cleaned_data.get("id", "")).exists():
            self.add_error("id", _("Another tariff has this code. Revise that one, or choose another code."))
        if self.errors:
            return
        # Empty rows are dropped, so a part's place in the file may not be its place in the form.
        self.form_keys: dict[str, str] = {}
        kept = {name: value for name, value in self.document.items() if name not in self.layout.titles}
        document = kept | {"issuer": ""} | self._read(self.layout.root, "", self.document)[0]
        document = {name: document[name] for name in Tariff.model_fields if name in document}
        self._settle_changeover(document)
        if self.errors:
            return
        try:
            tariff = Tariff.model_validate(document)
        except ValidationError as error:
            for key, text in findings(error):
                self._add_finding(key, text)
            return
        for checked in check_examples(tariff):
            if fault := checked.error:
                cause = Text(*(words.removeprefix(f"{fault.field}: ") for words in fault.text))
                self._add_finding(f"examples.{checked.number - 1}.{fault.field}".removesuffix("."), cause)
        if not self.errors:
            self.source = rewritten(self.source, document) if self.version else written(document)

    def _read(self, part: Part, path: str, before: Any) -> tuple[dict[str, Any], bool]:
        """A part as a table of the file, and whether anything was typed in it. Defaults are not spelt out anew."""
        self.form_keys[path] = part.key
        before = before if isinstance(before, dict) else {}
        table: dict[str, Any] = {}
        is_typed = False
        for key, slot in part.values.items():
            value = as_filed(slot, self.cleaned_data[key])
            if value is None or (value == slot.default and slot.name not in before):
                continue
            is_typed = is_typed or (value is not False and value != slot.default)
            if slot.shape == "figures":
                table.setdefault(slot.name, {})[key.rpartition(".")[2]] = value
            else:
                table[slot.name] = value
        for group in part.groups:
            slot, here = group.slot, f"{path}.{group.slot.name}".removeprefix(".")
            found: dict[str, Any] = {}
            for each in group.parts:
                name = str(len(found)) if slot.shape == "rows" else each.name
                inner_path = here if slot.shape == "table" else f"{here}.{name}"
                inner, typed = self._read(each, inner_path, _former(slot, before.get(slot.name), name))
                is_typed = is_typed or typed
                # A rule that was added and left empty is refused, not dropped: the clerk believes that it applies.
                if typed or (slot.shape != "rows" and (each.is_removable or inner or slot.required)):
                    found[name] = inner
            if found:
                items = list(found.values())
                table[slot.name] = {"table": items[0], "rows": items}.get(slot.shape, found)
            elif slot.name == "bands" and group.parts and (is_typed or part.code):
                self.add_error(f"{group.parts[0].key}.name", _("Enter at least one band."))
        return table, is_typed

    def _settle_changeover(self, document: dict[str, Any]) -> None:
        given = document.pop("changeover", {})
        rule = given.pop("rule", "period_end")
        if given.get("band_by") == "period_days":
            del given["band_by"]
        for name in sorted(given.keys() - set(_RULE_SETTINGS[rule])):
            self.add_error(f"changeover.{name}", _("The chosen change-over rule does not use this."))
        if _RULE_SETTINGS[rule]:
            document["changeover"] = {"rule": rule, **given}

    def _add_finding(self, path: str, text: Text) -> None:
        table = max((each for each in self.form_keys if not each or f"{path}.".startswith(f"{each}.")), key=len)
        key = self.form_keys[table] + path.removeprefix(table)
        if re.sub(r"\.\d+$", "", key) in self.layout.fields:
            key = re.sub(r"\.\d+$", "", key)  # One item of a list.
        # A fault of a whole table goes beside the field that its cause names first.
        inside = [name for name in self.layout.fields if name.startswith(f"{key}.")]
        named = [name for word in re.findall(r"\w+", text.en) for name in inside if name.endswith(f".{word}")]
        if key in self.layout.fields or named:
            self.add_error(named[0] if named else key, local(text))
        else:
            title = self.layout.titles.get(key, key)
            self.add_error(None, f"{title}: {local(text)}" if title else local(text))


def _former(slot: Slot, held: Any, name: str) -> Any:
    """What the file had in that place."""
    if slot.shape == "table" or not held:
        return held
    return held.get(name) if slot.shape == "entries" else held[int(name)] if int(name) < len(held) else None


def _hand_down_prices(shown: dict[str, Any], key: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A plan's first band takes over its prices, and its first season its bands. Returns what stays and what moves."""
    plan, kind, _number = key.rsplit(".", 2)
    band = key if kind == "bands" else f"{key}.bands.0"
    places = {f"{plan}.{name}": f"{band}.{name}" for name in ("fixed_charge", "unit_price")}
    if kind == "seasons":
        places |= {each: key + each.removeprefix(plan) for each in shown if each.startswith(f"{plan}.bands.")}
    staying = {each: value for each, value in shown.items() if each not in places}
    return staying, {places[each]: value for each, value in shown.items() if each in places}
