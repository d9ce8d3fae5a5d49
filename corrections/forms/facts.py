"""A page of stored facts, on which the clerk overwrites those that are wrong."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from common.errors import Refusal
from common.ui.forms import DayField, DecimalField, Form, IntegerField
from corrections.domain import MOST_INSTALMENTS, Concessions
from corrections.forms.mistakes import ReasonForm
from corrections.services.facts import Change, Fact, changes_of
from corrections.services.facts.dated import FIRST
from corrections.services.facts.fields import MonthlyField


@dataclass
class Group:
    """The records of one kind of fact, each with its inputs."""

    label: StrOrPromise
    records: list[tuple[str, list[forms.BoundField]]]

    @property
    def is_table(self) -> bool:
        """Many records with few fields, such as readings."""
        names = {tuple(str(field.label) for field in fields) for _name, fields in self.records}
        return len(self.records) > 1 and len(names) == 1 and len(self.records[0][1]) <= 3

    @property
    def is_open(self) -> bool:
        inputs = [field for _name, fields in self.records for field in fields]
        return any(field.errors or field.name in _touched(field.form) for field in inputs)


def _touched(form: forms.BaseForm) -> set[str]:
    """The inputs that were typed in, on this page or on the edit page that led to it."""
    return {*form.initial, *(form.changed_data if form.is_bound else ())}


class FactsForm(ReasonForm):
    edits_record = True

    def __init__(self, *arguments: Any, facts: Sequence[Fact], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.facts = facts
        for fact in facts:
            for name, field in fact.fields.items():
                # A record that should have been there is optional as a whole, and a page may lack an input.
                own = self.fields[self.input_name(fact, name)] = deepcopy(field)
                own.required = False
        self.starts_row = [self.input_name(fact, FIRST) for fact in facts]
        self.wide = (*self.wide, *(name for name, field in self.fields.items() if isinstance(field, MonthlyField)))

    @staticmethod
    def input_name(fact: Fact, name: str) -> str:
        return f"{fact.record.strip('/').replace('/', '-')}{fact.tag}-{name}"

    def groups(self) -> Iterator[Group]:
        for label, facts in groupby(self.facts, key=lambda fact: str(fact.label)):
            records = [(f.name(), [self[self.input_name(f, name)] for name in f.fields]) for f in facts]
            yield Group(label, records)

    def clean(self) -> None:
        for fact in self.facts:
            typed = {name: self.cleaned_data.get(self.input_name(fact, name)) for name in self._posted(fact)}
            fact.values = {name: value for name, value in typed.items() if self._is_news(fact, name, value)}
            if fact.creates and fact.values:
                fact.values = typed | fact.given
            for name, value in fact.values.items():
                input_name = self.input_name(fact, name)
                if (
                    value in (None, "")
                    and name in fact.fields
                    and fact.fields[name].required
                    and input_name not in self.errors
                ):
                    self.add_error(input_name, self.fields[input_name].error_messages["required"])
        if not self.errors and not self.changes:
            raise forms.ValidationError(_("Nothing has been changed. Overwrite what is wrong with the right value."))

    def _posted(self, fact: Fact) -> list[str]:
        return [
            name
            for name, field in fact.fields.items()
            if isinstance(field, forms.BooleanField) or self.input_name(fact, name) in self.data
        ]

    @staticmethod
    def _is_news(fact: Fact, name: str, value: Any) -> bool:
        stored = fact.stored(name)
        return value != stored and not (value in (None, "") and stored in (None, ""))

    @property
    def changes(self) -> list[Change]:
        return changes_of(fact for fact in self.facts if fact.values)

    def add_refusal(self, refusal: Refusal) -> None:
        super().add_refusal(Refusal(*refusal.messages))


class ConcessionsForm(Form):
    forgo = forms.BooleanField(label=_("Forgo all of the undercharge"), required=False)
    forgo_before = DayField(label=_("Or forgo it for readings before"), required=False)
    instalments = IntegerField(
        label=_("Spread it over monthly instalments"), required=False, min_value=1, max_value=MOST_INSTALMENTS
    )
    interest_percent = DecimalField(label=_("Interest on a refund (% a year)"), required=False, max_value=20)

    @property
    def concessions(self) -> Concessions:
        data = self.cleaned_data
        return Concessions(
            data["forgo"], data["forgo_before"], data["instalments"] or 1, data["interest_percent"] or None
        )
