from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from billing.models import FeedstockFigure, FreeMonth, Fuel, Invoice, Subsidy
from billing.models.prices import window_title
from billing.selectors.pricebook import PriceBook, bills_priced_on
from common import clock, formatting
from common.accounts.roles import APPROVE
from common.approvals import NeedsApprover, Preview, Request, Subject, may_give_up_money, trial
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Utility
from contracts.selectors.catalog import Catalog
from contracts.services.tariffs import refuse_own_entry
from tariffs.feedstock import USUAL_LAGS, Lags
from tariffs.months import Month
from tariffs.text import Text
from tariffs.versions import changeover_month

# Real prices have stayed between 20,000 and 170,000. Outside this range a unit has been mistaken.
PLAUSIBLE_YEN_PER_TON = range(5_000, 1_000_001)

_NO_VALUES = (None, None, None)

# The rounds announced up to April 2026, by reading month.
KNOWN_SUBSIDIES = (
    ("2023-02", ["30"] * 8 + ["15"] * 8 + ["7.5"]),
    ("2024-09", ["17.5", "17.5", "10"]),
    ("2025-02", ["10", "10", "5"]),
    ("2025-08", ["8", "10", "8"]),
    ("2026-02", ["18", "18", "6"]),
)


def _refuse_if_billed(months: Iterable[Month], *conditions: Q) -> None:
    """Asked after writing: the write waits for any issue in progress, so its invoices are seen here."""
    months = list(months)
    for rows in (Invoice.objects.bills(), FreeMonth.objects.all()):
        if billed := rows.filter(*conditions, month__in=months).values_list("month", flat=True).first():
            message = _(
                "Invoices for %(month)s have been issued on this figure, so correct it from one of their pages."
            )
            raise Refusal(message % {"month": formatting.month(billed)})


def _split_months(months: list[Month]) -> list[Month]:
    """Later months with a bill whose days before a revision were priced on one of these."""
    later = Invoice.objects.bills().filter(month__in=[month + lag for month in months for lag in (1, 2)])
    periods, versions = (
        later.values_list("month", "contract__tariff_code", "period_start", "period_end"),
        Catalog().versions,
    )
    return [
        month
        for month, code, first, last in periods.order_by().distinct()
        if first and last and changeover_month(versions[code], first, last) in months
    ]


def _refuse_if_settled(months: list[Month]) -> None:
    """A settlement also prices the months that the old system billed."""
    settled = Invoice.objects.live().filter(kind=Invoice.Kind.SETTLEMENT)
    if settled.filter(contract__periods__month__in=months, contract__periods__billed_elsewhere=True).exists():
        raise Refusal(
            _("A settlement has been issued for a contract with this month, so the figure cannot be removed.")
        )


def check_plausible(figure: FeedstockFigure) -> None:
    per_ton = figure.yen_per_ton or (figure.thousand_yen or 0) * 1000 // (figure.tons or 1)
    if figure.tons == 0 or per_ton not in PLAUSIBLE_YEN_PER_TON:
        message = _("%(fuel)s, %(month)s: that makes %(price)s yen a ton. Check the figures and their units.")
        facts = {"fuel": figure.get_fuel_display(), "month": formatting.month(figure.month), "price": f"{per_ton:,}"}
        raise Refusal(message % facts)


def window_named(book: PriceBook, month: Month, first: Month | None, last: Month | None) -> Lags:
    """The window of a published price for `month`, from the months that it averages. With neither, the usual one."""
    if first is None and last is None:
        return USUAL_LAGS
    if first is None or last is None:
        raise Refusal(_("Give both the first and the last month of the average, or neither."), field="first_month")
    lags, windows = Lags(month - first, month - last), book.windows(month)
    if lags not in windows:
        message = _("No tariff prices %(month)s on these months. In use: %(windows)s.")
        in_use = " / ".join(window_title(month, each) for each in windows)
        raise Refusal(message % {"month": formatting.month(month), "windows": in_use}, field="first_month")
    return lags


def _same(figure: FeedstockFigure) -> QuerySet[FeedstockFigure]:
    return FeedstockFigure.objects.filter(
        basis=figure.basis, month=figure.month, fuel=figure.fuel, first_lag=figure.first_lag, last_lag=figure.last_lag
    )


def _write(figure: FeedstockFigure, *, entered_by_id: int | None, approved: bool) -> None:
    stored = _same(figure).select_for_update().first()
    if figure.values == _NO_VALUES:
        _same(figure).delete()
    else:
        check_plausible(figure)
        figure.pk = stored.pk if stored else None
        figure.entered_by_id, figure.approved = entered_by_id, approved
        figure.save()
    if stored and stored.approved:
        for bills, months in bills_priced_on(stored, Catalog()):
            _refuse_if_billed([*months, *_split_months(months)], bills)
            if figure.values == _NO_VALUES:
                _refuse_if_settled(months)


def _fuel_and_window(figure: FeedstockFigure) -> StrOrPromise:
    if figure.lags == USUAL_LAGS:
        return Fuel(figure.fuel).label
    return format_lazy("{} ({})", Fuel(figure.fuel).label, lazy(window_title, str)(figure.month, figure.lags))


def _shown(figure: FeedstockFigure | None) -> Text:
    if figure is None or figure.values == _NO_VALUES:
        return in_both_languages(gettext_lazy("no figure"))
    tons, value, price = map(formatting.number, figure.values)
    if figure.yen_per_ton:
        return in_both_languages(gettext_lazy("%(price)s yen a ton"), price=price)
    return in_both_languages(gettext_lazy("%(tons)s t for %(value)s thousand yen"), tons=tons, value=value)


@dataclass
class PriceChange(Request):
    """Changing an approved figure is the same as removing it: one that awaits approval again is anyone's to remove."""

    figures: list[dict[str, Any]]
    entered_by_id: int | None

    kind, label, always_needs_approver = "prices", gettext_lazy("Change to approved feedstock prices"), True

    @classmethod
    def of(cls, figures: list[FeedstockFigure], user: User | None) -> "PriceChange":
        names = ("basis", "fuel", "tons", "thousand_yen", "yen_per_ton", "first_lag", "last_lag")
        rows = [{name: getattr(each, name) for name in names} | {"month": str(each.month)} for each in figures]
        return cls(rows, user.pk if user else None)

    def _figures(self) -> list[FeedstockFigure]:
        return [FeedstockFigure(**row | {"month": Month.parse(row["month"])}) for row in self.figures]

    def _save(self) -> None:
        for figure in self._figures():
            _write(figure, entered_by_id=self.entered_by_id, approved=True)

    def subject(self) -> Subject:
        month = max(figure.billing_months[0] for figure in self._figures())
        return Subject(
            str(month), f"{_('Feedstock prices')} {formatting.month(month)}", f"{reverse('prices')}?month={month}"
        )

    def preview(self, today: date) -> Preview:
        with trial():
            self._save()
        notes = [
            in_both_languages(
                gettext_lazy("%(fuel)s, %(month)s: %(old)s → %(new)s"),
                fuel=_fuel_and_window(figure),
                month=figure.month,
                old=_shown(_same(figure).first()),
                new=_shown(figure),
            )
            for figure in self._figures()
        ]
        return Preview((*notes, in_both_languages(gettext_lazy("No bill has been issued on these figures."))), ())

    def carry_out(self, user: User, today: date) -> None:
        """The approver has now seen the new figures, so they need no second approval."""
        self._save()


@transaction.atomic
def _enter(figures: Iterable[FeedstockFigure], user: User | None) -> bool:
    changed, touches_approved = [], False
    for figure in figures:
        stored = _same(figure).select_for_update().first()
        if figure.values != (stored.values if stored else _NO_VALUES):
            changed.append(figure)
            touches_approved |= bool(stored and stored.approved)
    if touches_approved and not (may_give_up_money() and (user is None or user.role in APPROVE)):
        request = PriceChange.of(changed, user)
        raise NeedsApprover(request, request.preview(clock.today()))
    approved = Utility.objects.filter(second_person_approves=False).exists()
    for figure in changed:
        _write(figure, entered_by_id=user.pk if user else None, approved=approved)
    return bool(changed)


def enter_figure(*, figure: FeedstockFigure, user: User | None) -> bool:
    """Enter, change or (with no values) remove a figure. False if it is already so."""
    return _enter([figure], user)


def enter_figures(*, figures: Iterable[FeedstockFigure], user: User) -> None:
    _enter(figures, user)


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


def lock_prices() -> None:
    """Before a form reads what it is to replace. A month has no row, and shares trade figures with its neighbours."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('yakkan.prices'), 0)")
