from collections.abc import Iterable
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.models import FeedstockFigure, Invoice, Subsidy
from billing.pricebook import PriceBook
from common import formatting
from common.errors import Refusal
from common.models import User
from contracts.models import Utility
from contracts.services.tariffs import refuse_own_entry
from tariffs.months import Month

# Real prices have stayed between 20,000 and 170,000. Outside this range a unit has been mistaken.
PLAUSIBLE_YEN_PER_TON = range(5_000, 1_000_001)

# The rounds announced up to April 2026, by reading month.
KNOWN_SUBSIDIES = (
    ("2023-02", ["30"] * 8 + ["15"] * 8 + ["7.5"]),
    ("2024-09", ["17.5", "17.5", "10"]),
    ("2025-02", ["10", "10", "5"]),
    ("2025-08", ["8", "10", "8"]),
    ("2026-02", ["18", "18", "6"]),
)


def _refuse_if_billed(months: Iterable[Month]) -> None:
    """Asked after writing: the write waits for any issue in progress, so its invoices are seen here."""
    billed = Invoice.objects.bills().filter(month__in=list(months)).values_list("month", flat=True).first()
    if billed:
        message = _("Invoices for %(month)s have been issued on this figure, so correct it from one of their pages.")
        raise Refusal(message % {"month": formatting.month(billed)})


def check_plausible(figure: FeedstockFigure) -> None:
    per_ton = figure.yen_per_ton or (figure.thousand_yen or 0) * 1000 // (figure.tons or 1)
    if figure.tons == 0 or per_ton not in PLAUSIBLE_YEN_PER_TON:
        message = _("%(fuel)s, %(month)s: that makes %(price)s yen a ton. Check the figures and their units.")
        facts = {"fuel": figure.get_fuel_display(), "month": formatting.month(figure.month), "price": f"{per_ton:,}"}
        raise Refusal(message % facts)


@transaction.atomic
def enter_figure(*, figure: FeedstockFigure, user: User | None) -> bool:
    """Enter, change or (with no values) remove a figure. False if it is already so."""
    same = FeedstockFigure.objects.filter(basis=figure.basis, month=figure.month, fuel=figure.fuel)
    stored = same.select_for_update().first()
    if figure.values == (stored.values if stored else (None, None, None)):
        return False
    if figure.values == (None, None, None):
        same.delete()
    else:
        check_plausible(figure)
        figure.pk = stored.pk if stored else None
        figure.entered_by, figure.approved = user, Utility.objects.filter(second_person_approves=False).exists()
        figure.save()
    if stored and stored.approved:
        _refuse_if_billed(figure.billing_months)
    return True


@transaction.atomic
def enter_figures(*, figures: Iterable[FeedstockFigure], user: User) -> None:
    for figure in figures:
        enter_figure(figure=figure, user=user)


def fingerprint(figures: Iterable[FeedstockFigure]) -> str:
    """Names the figures that an approver was shown."""
    return ";".join(f"{figure.pk}:{figure.values}" for figure in sorted(figures, key=lambda figure: figure.pk))


@transaction.atomic
def approve_prices(*, month: Month, seen: str, user: User) -> None:
    list(FeedstockFigure.objects.filter(approved=False).select_for_update())
    waiting = [figure for figure in PriceBook().figures_for(month) if not figure.approved]
    if not waiting or fingerprint(waiting) != seen:
        raise Refusal(_("The figures have changed since this page was opened. Check them again."))
    for figure in waiting:
        refuse_own_entry(entered_by_id=figure.entered_by_id, approver=user)
    FeedstockFigure.objects.filter(pk__in=[figure.pk for figure in waiting]).update(approved=True)


@transaction.atomic
def set_subsidy(*, first: Month, last: Month, yen_per_m3: Decimal) -> None:
    """One rate for a range of reading months; 0 removes it."""
    if not 0 <= last - first < 36:
        raise Refusal(_("The last month must be the first month or within three years after it."), field="last")
    for month in (first + offset for offset in range(last - first + 1)):
        stored = Subsidy.objects.filter(month=month).first()
        if yen_per_m3 == (stored.yen_per_m3 if stored else 0):
            continue
        if yen_per_m3:
            Subsidy.objects.update_or_create(month=month, defaults={"yen_per_m3": yen_per_m3})
        elif stored:
            stored.delete()
        _refuse_if_billed([month])


def install_known_subsidies() -> None:
    Subsidy.objects.bulk_create(
        (
            Subsidy(month=Month.parse(first) + offset, yen_per_m3=Decimal(rate))
            for first, rates in KNOWN_SUBSIDIES
            for offset, rate in enumerate(rates)
        ),
        ignore_conflicts=True,
    )
