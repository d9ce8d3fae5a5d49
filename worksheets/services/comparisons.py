"""Keeping what a customer pays now, and the papers as they were printed."""

from dataclasses import asdict
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from common.models import User
from tariffs.errors import TariffError
from worksheets.documents.offers import Paper
from worksheets.domain.figures import PresentFuel
from worksheets.models import Comparison, PrintedPaper, Proposal, Worksheet
from worksheets.selectors.comparisons import Pitch, comparison_of, fuel_costs, usual_gas
from worksheets.services.negotiations import lock_open

LARGEST_YEAR = 10**9


@transaction.atomic
def save_comparison(*, worksheet: Worksheet, today: date, **entered: object) -> Comparison:
    """What is not given stays as it is."""
    worksheet = lock_open(worksheet)
    comparison = comparison_of(worksheet)
    if comparison.pk and all(getattr(comparison, name) == value for name, value in entered.items()):
        return comparison
    for name, value in entered.items():
        setattr(comparison, name, value)
    comparison.changed_on = today
    _refuse_unpriceable(comparison)
    comparison.save()
    return comparison


def follow_present_fuel(*, worksheet: Worksheet, before: PresentFuel | None, after: PresentFuel, today: date) -> None:
    """What a new version changes about the present fuel also changes a comparison that is with a fuel, or with none."""
    comparison = comparison_of(worksheet)
    if comparison.pk is None or comparison.kind not in ("", Comparison.Kind.FUEL):
        return
    changed = {name: value for name, value in asdict(after).items() if value and value != getattr(before, name, None)}
    if changed.get("fuel", comparison.fuel) != comparison.fuel:
        changed["heating_value"] = None
    if comparison.fuel_price is None and after.fuel_price:
        changed = asdict(after) | usual_gas() | {"kind": Comparison.Kind.FUEL}
    save_comparison(worksheet=worksheet, today=today, **changed)


def _refuse_unpriceable(comparison: Comparison) -> None:
    if comparison.kind not in (Comparison.Kind.FUEL, Comparison.Kind.COGENERATION):
        return
    gas = fuel_costs(comparison).gas or 0
    message = _("These figures come to %(volume)s m³ of gas a year, which cannot be priced. Check their units.")
    refusal = Refusal(message % {"volume": f"{gas:,}"})
    if not 0 < gas <= LARGEST_YEAR:
        raise refusal
    if (version := comparison.worksheet.leading_version) and (saving := Pitch(version, comparison).saving):
        try:
            saving.by_prices  # noqa: B018 (pricing it is the check)
        except TariffError as error:
            raise refusal from error


def keep_paper(*, proposal: Proposal, paper: Paper, user: User, today: date) -> PrintedPaper:
    """The same wording gives the same file as before."""
    same = {"proposal": proposal, "fingerprint": paper.fingerprint}
    if kept := PrintedPaper.objects.filter(**same).first():
        return kept
    new = {"name": paper.name, "content": paper.make(), "printed_by": user, "printed_on": today}
    return PrintedPaper.objects.get_or_create(**same, defaults=new)[0]
