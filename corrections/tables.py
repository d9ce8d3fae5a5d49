from operator import itemgetter
from typing import Any

from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from common import formatting
from common.text import local
from common.ui.listing import Badge, Column, own_page
from contracts.tables import contract_column, customer_column
from corrections.models import Correction, Effect
from corrections.selectors import undecided_settlements


def correction_state(correction: Any) -> Badge:
    label = correction.get_state_display()
    if correction.state == Correction.State.WITHDRAWN:
        return Badge(label)
    is_applied = correction.state == Correction.State.APPLIED
    if is_applied and correction.left_settlements and undecided_settlements(correction).exists():
        return Badge(_("Settlement still to decide"), "warn")
    return Badge(label, "good" if is_applied else "warn")


def changes_of(correction: Correction) -> list[str]:
    return local(correction.summary).splitlines()


CORRECTION_COLUMNS = (
    Column(_("Kind"), "get_kind_display", link=own_page),
    Column(_("Changes"), lambda each: Truncator(" / ".join(changes_of(each))).chars(160)),
    Column(_("Reason"), "reason"),
    Column(_("Recorded on"), "requested_on", "day"),
    Column(_("State"), correction_state, "badge"),
)
NET_COLUMNS = (
    Column(_("Customer"), itemgetter("customer__name"), link=lambda row: reverse("customer", args=[row["customer"]])),
    Column(_("Customer number"), itemgetter("customer__number"), "code"),
    Column(_("Invoices"), itemgetter("count"), "number"),
    Column(_("Difference"), itemgetter("net"), "yen"),
)


def _document(heading: StrOrPromise, name: str) -> Column:
    return Column(
        heading,
        lambda effect: getattr(getattr(effect, name), "reference", ""),
        "code",
        link=lambda effect: own_page(getattr(effect, name)) if getattr(effect, name) else None,
    )


def _subject(effect: Effect) -> StrOrPromise:
    if effect.problem:
        return local(effect.problem)
    if effect.is_settlement:
        return _("The year's settlements (proposed separately)") if effect.is_separate else _("The year's settlements")
    if effect.original and effect.original.period_id is None:
        return effect.original.get_kind_display()
    return formatting.month(effect.month) if effect.month else ""


def effect_columns(correction: Correction, totals: dict[str, int]) -> list[Column]:
    columns = [
        customer_column(),
        contract_column(),
        Column(_("Item"), _subject),
        _document(_("Invoice"), "original"),
        Column(_("Before"), "old_total", "yen"),
        Column(_("After"), "new_total", "yen"),
        Column(_("Difference"), "difference", "yen"),
    ]
    if totals["late_charges"]:
        columns.append(Column(_("Late charge"), "late_difference", "yen"))
    if correction.approved_by or correction.state == Correction.State.APPLIED:
        columns += [_document(_("Credit note"), "credit_note"), _document(_("New invoice"), "replacement")]
    return columns
