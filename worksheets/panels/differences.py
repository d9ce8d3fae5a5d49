from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext as _

from common import formatting
from contracts.selectors.catalog import Catalog
from worksheets.domain.figures import Figures
from worksheets.forms.figures import FiguresForm, initial_of
from worksheets.models import Proposal


class ProposalDifference(NamedTuple):
    label: str
    before: str
    after: str


def _shown(field: Any, value: Any) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if value is None:
        return _("Not yet asked") if isinstance(field, forms.NullBooleanField) else formatting.NO_FIGURE
    if hasattr(field, "choices"):
        return str(dict(field.choices).get(value, value))
    return formatting.month(value) if hasattr(value, "first_day") else formatting.number(value)


def differences(before: Proposal, after: Proposal) -> list[ProposalDifference]:
    """What changed from one version to another, in the form's own words."""
    old, new = (initial_of(Figures.from_json(each.figures)) for each in (before, after))
    fields = FiguresForm(initial=new, catalog=Catalog(), general_tariff="").fields
    changed = [
        ProposalDifference(str(field.label), _shown(field, old.get(name)), _shown(field, new.get(name)))
        for name, field in fields.items()
        if old.get(name) != new.get(name)
    ]
    if before.total != after.total:
        changed.append(
            ProposalDifference(_("Cost of the year"), formatting.yen(before.total), formatting.yen(after.total))
        )
    return changed
