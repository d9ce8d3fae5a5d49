"""A month's readings as a grid: one line for each meter and reading that is due."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.db.models import Q
from django.http import QueryDict
from django.utils.translation import gettext as _

from common.formatting import NO_FIGURE, number
from common.ui.forms import DayField, Form
from contracts.models import Contract
from metering.domain import DEDUCTED, PLAIN
from metering.domain import shown as in_places
from metering.forms.meters import IndexField
from metering.models import Meter, Period, Reading
from metering.selectors.plausibility import usage_warnings
from metering.selectors.sources import is_invoiced
from metering.selectors.usage import usage_from
from metering.services.estimates import INDEX_OR_ESTIMATE
from metering.services.readings import ReadingEntry, Recorded, revise_readings
from metering.services.sites import MeteredSite, load_sites
from tariffs.months import Month
from tariffs.volumes import Volume

PARTS = ("day", "index", "rolled", "estimated", "absent")


def _entered(index: object, estimated: bool) -> str:
    return _("Estimated") if estimated else str(index).removesuffix(".0")


@dataclass
class GridLine:
    key: str
    contract: Contract
    meter: Meter | None
    read_on: date
    previous_index: Volume | None = None
    reading: Reading | None = None
    billed: bool = False
    warnings: list[str] = field(default_factory=list)
    # Why the period's usage is not simply this index less the previous one.
    notes: list[str] = field(default_factory=list)
    places: int = 0

    @property
    def figures(self) -> dict[str, str]:
        reading = self.reading
        index, usage = (reading.real_index, reading.usage) if reading else (None, None)
        known = {"previous": self.previous_index, "index": index, "usage": usage}
        return {name: NO_FIGURE if each is None else in_places(each, self.places) for name, each in known.items()}

    @property
    def shown(self) -> str:
        label = f"{self.contract.supply_point.number} {self.meter}"
        return (
            f"{label}|{self.read_on}|{_entered(self.reading.index, self.reading.is_estimated) if self.reading else ''}"
        )


def _recorded_notes(reading: Reading, removals: list[Reading], places: int) -> list[str]:
    notes = [f"{_('True-up of an estimate')}: {reading.formula}"] if reading.formula else []
    removed = _("The bill adds %(usage)s m³ from the removed meter %(meter)s.")
    deducted = _("The bill deducts %(usage)s m³ for the removed sub-meter %(meter)s.")
    for each in removals:
        (part,) = usage_from([each], each.period.ends_on, places).parts
        notes.append(
            (deducted if part < 0 else removed) % {"usage": in_places(max(part, -part), places), "meter": each.meter}
        )
    return notes


def _due_notes(estimates: list[Reading]) -> list[str]:
    note = _("The previous index is the last real one. On saving, the %(usage)s m³ estimated since is trued up.")
    return [note % {"usage": number(sum(each.estimate or 0 for each in estimates))}] if estimates else []


def grid_lines(contracts: list[Contract], month: Month) -> list[GridLine]:
    sites = load_sites([contract.supply_point_id for contract in contracts])
    periods = Period.objects.filter(contract__in=contracts, month=month)
    closed = periods.filter(Q(is_invoiced("pk")) | Q(billed_elsewhere=True))
    billed = dict(closed.values_list("pk", "contract"))
    readings: dict[int, list[Reading]] = defaultdict(list)
    removals: dict[int, list[Reading]] = defaultdict(list)
    for reading in Reading.objects.filter(period__in=periods).select_related("period", "meter"):
        if reading.at_removal:
            removals[reading.period_id].append(reading)
        else:
            readings[reading.period.contract_id].append(reading)
    lines, with_a_bill = [], set(billed.values())
    for contract in contracts:
        site, recorded = sites[contract.supply_point_id], readings[contract.pk]
        own = []
        for each in sorted(recorded, key=lambda r: (r.period.ends_on, r.meter.serial)):
            ends_on, is_billed = each.period.ends_on, each.period_id in billed
            line = GridLine(f"r{each.pk}", contract, each.meter, ends_on, each.previous_index, each, is_billed)
            line.notes = _recorded_notes(each, removals.pop(each.period_id, []), site.places_on(ends_on))
            own.append(line)
        own += _due_lines(contract, site, month, is_read=bool(recorded) or contract.pk in with_a_bill)
        for line in own:
            line.places = site.places_on(line.read_on)
            line.notes += factor_notes(line)
        lines += own
    return lines


def factor_notes(line: GridLine) -> list[str]:
    if line.meter is None or (factors := line.meter.factors_on(line.read_on)) == PLAIN:
        return []
    notes = [f"[{words}]" for words in line.meter.as_on(line.read_on).factors_in_words]
    if line.reading and line.reading.period.usage is not None and factors.arrangement != DEDUCTED:
        usage = in_places(line.reading.period.usage, line.places)
        notes.append(_("The supply point's usage comes to %(usage)s m³.") % {"usage": usage})
    return notes


def with_warnings(lines: list[GridLine]) -> list[GridLine]:
    """Each open period's warnings go under its last line."""
    last_lines = {line.reading.period_id: line for line in lines if line.reading and not line.billed}
    for period_id, warning in usage_warnings(last_lines):
        last_lines[period_id].warnings.append(warning)
    return lines


def _regular_day_after_restart(contract: Contract, site: MeteredSite, month: Month) -> date | None:
    latest, regular = site.latest_period, contract.supply_point.regular_reading(month)
    if not latest or latest.month != month or not latest.ends_on < regular <= (contract.ends_on or regular):
        return None
    return regular if site.awaits_regular_reading(contract) else None


def _due_lines(contract: Contract, site: MeteredSite, month: Month, *, is_read: bool) -> list[GridLine]:
    latest, ends_on = site.latest_period, contract.ends_on
    if latest and latest.usage is None and (latest.contract_id, latest.month) == (contract.pk, month):
        day, meters = latest.ends_on, site.unread_meters()
    else:
        if not is_read:
            day = min(max(contract.supply_point.regular_reading(month), contract.starts_on), ends_on or month.last_day)
        elif regular := _regular_day_after_restart(contract, site, month):
            day = regular
        elif ends_on and Month.of(ends_on) == month and latest and latest.ends_on < ends_on:
            day = ends_on
        else:
            return []
        meters = [meter for meter in site.meters if meter.removed_on is None or meter.removed_on > day]
    if not meters:
        return [GridLine("", contract, None, day)]
    notes = {m.pk: _due_notes(site.open_estimates.get(m.pk, [])) for m in meters}
    return [
        GridLine(f"c{contract.pk}m{m.pk}", contract, m, day, site.previous_index(m), notes=notes[m.pk]) for m in meters
    ]


class GridForm(Form):
    """Only lines that the clerk changed are saved, so two clerks on one page do not undo each other.

    A line's key changes whenever its reading does, and what the page showed comes back with it (`GridLine.shown`).
    """

    def __init__(self, data: QueryDict | None, *, lines: list[GridLine]) -> None:
        super().__init__(None if data is None else data.copy())
        self.lines = lines
        for line in self.open_lines():
            reading = line.reading
            rolled_over = reading is not None and reading.index < reading.previous_index
            is_estimated, is_absent = (reading.is_estimated, reading.is_absent) if reading else (False, False)
            fields = {
                "day": DayField(label=_("Reading date"), initial=line.read_on, required=False),
                "index": IndexField(
                    label=_("Index"),
                    initial=reading.real_index if reading else None,
                    required=False,
                    places=partial(int, line.places),
                ),
                "rolled": forms.BooleanField(label=_("Rolled over"), initial=rolled_over, required=False),
                "estimated": forms.BooleanField(
                    label=_("Estimated"), initial=is_estimated and not is_absent, required=False
                ),
                "absent": forms.BooleanField(label=_("Known absence"), initial=is_absent, required=False),
            }
            is_new_to_the_page = self.is_bound and f"{line.key}-index" not in self.data
            for part, each in fields.items():
                each.widget.attrs["aria-label"] = f"{each.label} {line.meter}"
                self.fields[f"{line.key}-{part}"] = each
                if is_new_to_the_page:
                    # Shown empty beside an error, it would be withdrawn by the next Save.
                    self.data[f"{line.key}-{part}"] = each.initial  # type: ignore[index]

    def open_lines(self) -> list[GridLine]:
        return [line for line in self.lines if line.meter and not line.billed]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "line": line,
                **{part: self[name] for part in PARTS if (name := f"{line.key}-{part}") in self.fields},
            }
            for line in self.lines
        ]

    def _overtaken(self) -> Iterator[tuple[str, str]]:
        """The label and typed index of each line that this clerk changed after someone else had."""
        recorded = {line.shown for line in self.lines if line.reading}
        for name, shown in self.data.items():
            key = name.removesuffix("-shown")
            if key == name or f"{key}-index" in self.fields:
                continue
            label, _day, old_index = ["", "", *str(shown).rsplit("|", 2)][-3:]
            day, index = (str(self.data.get(f"{key}-{part}", "")).strip() for part in ("day", "index"))
            index = _entered(index, not index and any(f"{key}-{part}" in self.data for part in ("estimated", "absent")))
            if (index or old_index) and f"{label}|{day}|{index}" not in {shown, *recorded}:
                yield label, index

    def clean(self) -> None:
        for label, index in self._overtaken():
            message = _(
                "%(line)s: someone else has changed or invoiced this reading, so your entry (%(index)s) was not "
                "taken. Nothing was saved. Check the figures and save again."
            )
            self.add_error(None, message % {"line": label, "index": index or NO_FIGURE})
        for line in self.open_lines():
            day = f"{line.key}-day"
            has_index = self.cleaned_data.get(f"{line.key}-index") is not None
            estimated = self.cleaned_data[f"{line.key}-estimated"] or self.cleaned_data[f"{line.key}-absent"]
            if has_index and estimated:
                self.add_error(f"{line.key}-index", INDEX_OR_ESTIMATE)
            if (has_index or estimated) and self.cleaned_data.get(day, True) is None:
                self.add_error(day, self.fields[day].error_messages["required"])

    def save(self, today: date) -> Recorded:
        lines = dict(enumerate(self.open_lines()))
        withdrawn, entries = {}, []
        for row, line in lines.items():
            day, index, rolled, estimated, absent = (self.cleaned_data[f"{line.key}-{part}"] for part in PARTS)
            old, estimated = line.reading, estimated or absent
            if old and (day, index, estimated, absent) == (
                line.read_on,
                old.real_index,
                old.is_estimated,
                old.is_absent,
            ):
                continue
            if line.reading:
                withdrawn[row] = line.reading
            if index is not None or estimated:
                entries.append(
                    ReadingEntry(row, line.contract.supply_point.number, str(line.meter), day, index, rolled, absent)
                )
        recorded = revise_readings(withdrawn=withdrawn, entries=entries, today=today)
        for row, refusal in recorded.refusals.items():
            self.add_error(f"{lines[row].key}-{'day' if refusal.field == 'read_on' else 'index'}", str(refusal))
        return recorded
