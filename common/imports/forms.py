from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from common.tables import LEAVE_OUT, FileColumn, Heading, Layout
from common.ui.forms import Form

MOST_HEADINGS = 300


def name_of(column: FileColumn) -> str:
    return f"{column.key} ({column.heading})" if get_language() == "en" else str(column.heading)


class ColumnsForm(Form):
    """What each of a file's columns is read as."""

    def __init__(self, data: Any, *, layout: Layout, columns: Sequence[FileColumn], chosen: Mapping[str, str]) -> None:
        super().__init__(data)
        self.layout, self._chosen = layout, chosen
        self._columns = {column.key: column for column in columns}
        self._headings = {f"column_{each.letter}": each for each in layout.headings[:MOST_HEADINGS]}
        for name, heading in self._headings.items():
            self.fields[name] = forms.ChoiceField(
                label=heading.name,
                choices=self._options(heading),
                initial=chosen.get(heading.name, heading.key),
                required=False,
                widget=forms.Select({"aria-label": heading.name}),
            )

    def _options(self, heading: Heading) -> list[Any]:
        likely = [(key, name_of(self._columns[key])) for key in heading.candidates if key in self._columns]
        others = [(key, name_of(column)) for key, column in self._columns.items() if key not in heading.candidates]
        groups = [(_("Likely"), likely), (_("Other columns"), others)] if likely else others
        return [(LEAVE_OUT, _("(not read)")), *groups]

    def rows(self) -> list[tuple[Heading, forms.BoundField, str]]:
        """Each heading with its field, and the name of what it is now read as."""
        return [
            (heading, self[name], name_of(self._columns[heading.key]) if heading.key in self._columns else "")
            for name, heading in self._headings.items()
        ]

    def missing(self) -> list[str]:
        return [name_of(self._columns[key]) for key in self.layout.missing if key in self._columns]

    def clean(self) -> None:
        counts = Counter(self.cleaned_data.values())
        for name, key in list(self.cleaned_data.items()):
            # The parts of a text, such as an address, are joined.
            if key and counts[key] > 1 and self._columns[key].joint is None:
                self.add_error(name, _("Only one column can be read as this."))

    def choices(self) -> dict[str, str]:
        """By heading. What the reader had right by itself stays its own affair."""
        return {
            heading.name: self.cleaned_data[name]
            for name, heading in self._headings.items()
            if self.cleaned_data[name] != heading.key
            or heading.name in self._chosen
            or (self.layout.needs_choice and not heading.key)
        }
