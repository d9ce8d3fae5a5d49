from typing import Any

from django import forms
from django_stubs_ext import StrOrPromise

from contracts.selectors.catalog import Catalog
from contracts.selectors.utility import the_utility


def rate_plan_field(catalog: Catalog, *, label: StrOrPromise, chosen: Any, required: bool = True) -> forms.ChoiceField:
    """Lists the tariffs on offer and the one already `chosen`. It accepts any, since a running contract may have it."""
    choices = [("", "—"), *catalog.plan_choices()]
    hidden = set(the_utility().tariffs_not_offered) - {str(chosen).partition("/")[0]}
    field = forms.ChoiceField(label=label, choices=choices, required=required)
    field.widget.choices = [choice for choice in choices if choice[0].partition("/")[0] not in hidden]
    return field
