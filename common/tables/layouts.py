"""Telling the user what was made of a header, and what is wrong with it."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_col_to_name

from common.tables.account import Heading, Layout
from common.tables.cells.spelling import printable, spelled
from common.tables.copies import CAUSES_HEADING
from common.tables.headers import Header
from common.tables.names import Doubt, Meaning, Names
from common.tables.types import CellError, Problem
from common.tables.units import YEN

_ALIKE = 0.5
_LISTED = 30
_MOST_COMPARED = 200
_TAX_APART = re.compile("(?:消費税|税額|外税|tax)", re.IGNORECASE)


def why_doubted(meaning: Meaning, heading: str) -> str:
    messages = {
        Doubt.OTHER_TIME: _("“%(heading)s” is for another time than this one."),
        Doubt.OTHER_UNIT: _("“%(heading)s” gives another unit than %(unit)s. Convert the figures, and correct it."),
        Doubt.BEFORE_TAX: _("“%(heading)s” is before tax. Give the amounts with tax, and correct it."),
        Doubt.UNKNOWN_NOTE: _("“%(heading)s” may mean something else. Choose the column, or correct its heading."),
        Doubt.HIDDEN: _("“%(heading)s” is a hidden column. Unhide it, or choose whether it is read."),
    }
    assert meaning.doubt
    unit = meaning.column.unit
    return messages[meaning.doubt] % {"heading": printable(heading), "unit": unit.name if unit else ""}


def header_problems(header: Header) -> list[Problem]:
    if not header.meanings:
        names = ", ".join(str(column.heading) for column in header.missing or header.columns)
        message = _("No header row was found. Put these headings above the data: %(headings)s.")
        return [Problem(None, "", message % {"headings": names})]
    problems = []
    for column in header.columns:
        doubted = {place: m for place, m in header.meanings.items() if m.column is column and m.doubt}
        causes = [why_doubted(meaning, header.names[place]) for place, meaning in doubted.items()][:_LISTED]
        if column in header.missing:
            causes.insert(0, _("This column is missing. Add it, or check the spelling of its heading."))
        elif column in header.doubled:
            names = ", ".join(printable(header.names[place]) for place in header.places[column.key][:_LISTED])
            causes = [_("This column appears more than once (%(headings)s). Keep only one.") % {"headings": names}]
        elif not any(_is_wanted(header, place) for place in doubted):
            continue
        problems.append(Problem(header.number, column.heading, " ".join(causes)))
    return problems


def _is_wanted(header: Header, place: int) -> bool:
    """Whether leaving a doubted column would lose something: it was chosen, or no other takes its place."""
    meaning = header.meanings[place]
    is_replaced = any(header.meanings[p].part == meaning.part for p in header.places.get(meaning.column.key, ()))
    return place in header.chosen or not (is_replaced or meaning.doubt is Doubt.OTHER_TIME)


def header_warnings(header: Header) -> Iterator[Problem]:
    read = {place for places in header.places.values() for place in places}
    settled = {*read, *header.chosen}
    others = [cell for place, cell in enumerate(header.cells) if cell and place not in settled]
    others = [cell for cell in others if cell != CAUSES_HEADING]
    absent = [str(column.heading) for column in header.columns if column.key not in header.places]
    if others and absent:
        # A misspelt optional heading would otherwise lose its column without a word.
        message = _("These columns are not read: %(unread)s. If one is meant as any of these, rename it: %(absent)s.")
        unread = ", ".join(map(printable, others[:_LISTED]))
        yield Problem(header.number, "", message % {"unread": unread, "absent": ", ".join(absent)})
    amounts = [place for place in sorted(read) if header.meanings[place].column.unit is YEN]
    tax = next(filter(_TAX_APART.match, others), None)
    if tax and amounts and "込" not in (amount := header.cells[amounts[0]]):
        message = _("“%(tax)s” is not read. Check that “%(amount)s” includes the tax.")
        yield Problem(header.number, "", message % {"tax": printable(tax), "amount": printable(amount)})


def layout_of(header: Header, names: Names) -> Layout | None:
    if not header.rank[-1] and not header.chosen:
        return None
    headings = []
    for place, name in enumerate(header.names):
        cells = [row[place] for row in header.samples if place < len(row) and not isinstance(row[place], CellError)]
        samples = [printable(spelled(cell).removesuffix(" 00:00:00")) for cell in cells if spelled(cell)]
        if header.cells[place] or samples:
            heading = Heading(name, xl_col_to_name(place), samples=samples, chosen=place in header.chosen)
            _explain(heading, header, place, names)
            headings.append(heading)
    missing = [column.key for column in header.missing]
    return Layout(header.layout_key, header.number, headings, missing, needs_choice=bool(header_problems(header)))


def _explain(heading: Heading, header: Header, place: int, names: Names) -> None:
    meaning = header.meanings.get(place)
    if meaning is None and heading.name == CAUSES_HEADING:
        heading.note = _("The causes of earlier errors.")
        return
    if meaning is None:
        absent = [column for column in header.columns if column.key not in header.places and place < _MOST_COMPARED]
        likeness = {column.key: names.likeness(header.cells[place], column) for column in absent}
        keys = [column.key for column in absent if likeness[column.key] >= _ALIKE or column in header.missing]
        heading.candidates = sorted(keys, key=likeness.__getitem__, reverse=True)
        heading.note = _("Left out by choice.") if heading.chosen else _("The heading is not known.")
        return
    key = meaning.column.key
    if meaning.doubt:
        heading.note = why_doubted(meaning, heading.name)
        heading.candidates = [key] if meaning.doubt in (Doubt.UNKNOWN_NOTE, Doubt.HIDDEN) else []
    elif meaning.column in header.doubled:
        heading.note, heading.candidates = _("Another column has the same meaning."), [key]
    elif key not in header.places:
        heading.note, heading.candidates = _("It is only a part of the text."), [key]
    elif place not in header.places[key]:
        heading.note = _("Another column has the same meaning.")
    else:
        heading.key = key
        heading.note = _("Joined with the other columns of this text.") if len(header.places[key]) > 1 else ""
