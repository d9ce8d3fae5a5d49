"""Hourly maxima taken from load files, whichever of the file and the reading comes first."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from common import formatting
from common.imports.importing import batches
from contracts.domain import is_readable
from contracts.selectors.catalog import Catalog
from metering.models import HourlyMaximum, LoadDay, Period
from metering.selectors.load import Span, load_of
from metering.selectors.periods import periods_counting_in
from tariffs.months import Month

SITES_AT_ONCE = 20


def derive_maxima(*, spans: Mapping[int, Span], replace_typed: bool = False) -> list[str]:
    """Set the maximum of each contract month that touches a supply point's span. Returns warnings.

    A month with a gap gets no figure. One marked as agreed or failed is never touched.
    """
    catalog, warnings = Catalog(), []
    for ids in batches(spans, SITES_AT_ONCE):
        months = _months_touching({pk: spans[pk] for pk in ids}, catalog)
        needed: dict[int, Span] = {}
        for periods in months.values():
            first, last = needed.get(periods[0].supply_point_id, (date.max, date.min))
            needed[periods[0].supply_point_id] = (min(first, periods[0].starts_on), max(last, periods[-1].ends_on))
        loads, kept, dropped = load_of(needed), [], []
        recorded = HourlyMaximum.objects.filter(contract__in={contract_id for contract_id, _month in months})
        stored = {(each.contract_id, each.month): each for each in recorded}
        for (contract_id, month), periods in months.items():
            load, known = loads[periods[0].supply_point_id], stored.get((contract_id, month))
            days = (periods[0].starts_on, periods[-1].ends_on)
            highest, whole = load.highest(*days), not any(load.gaps(*days))
            place = f"{periods[0].supply_point.number} {formatting.month(month)}: "
            if highest is None or not whole:
                if known and known.from_load:
                    dropped.append(known.pk)
                if highest is not None and (known is None or known.from_load):
                    warnings.append(place + _("The load has gaps, so it gives no hourly maximum for this period."))
                elif known and known.volume is not None and int(highest or 0) > known.volume:
                    why = _("The load has gaps, so it gives no hourly maximum for this period.")
                    warnings.append(f"{place}{_disagreement(known, int(highest or 0), gives_way=False)} {why}")
                continue
            volume = int(highest)
            if known and not known.from_load:
                gives_way = replace_typed and known.source == HourlyMaximum.Source.LOAD_METER
                if known.volume != volume:
                    warnings.append(place + _disagreement(known, volume, gives_way=gives_way))
                if not gives_way:
                    continue
            kept.append(
                HourlyMaximum(
                    contract_id=contract_id,
                    month=month,
                    volume=volume,
                    source=HourlyMaximum.Source.LOAD_METER,
                    from_load=True,
                )
            )
        HourlyMaximum.objects.filter(pk__in=dropped).delete()
        HourlyMaximum.objects.bulk_create(
            kept, update_conflicts=True, unique_fields=["contract", "month"], update_fields=["volume", "from_load"]
        )
    return warnings


def _disagreement(known: HourlyMaximum, volume: int, *, gives_way: bool) -> str:
    if gives_way:
        message = _("The load gives %(volume)s m³/h, which replaces the entry of %(known)s.")
    else:
        message = _("The load gives %(volume)s m³/h, but the entry (%(known)s, %(source)s) stands.")
    figures = {"volume": formatting.number(volume), "known": formatting.number(known.volume)}
    return message % {**figures, "source": known.get_source_display()}


def _months_touching(spans: Mapping[int, Span], catalog: Catalog) -> dict[tuple[int, Month], list[Period]]:
    earliest = Month.of(min(first for first, _last in spans.values()))
    periods = Period.objects.filter(supply_point__in=list(spans), month__gte=earliest - 1)
    months = defaultdict(list)
    for period in periods.select_related("contract", "supply_point").order_by("ends_on"):
        months[period.contract_id, period.contract_month].append(period)

    def counts(period: Period) -> bool:
        first, last = spans[period.supply_point_id]
        tariff = catalog.nearest(period.contract.tariff_code, period.month.last_day)
        may_settle = not is_readable(tariff) or tariff.settlement is not None
        return may_settle and period.starts_on <= last and first <= period.ends_on

    return {key: of_month for key, of_month in months.items() if any(map(counts, of_month))}


def derive_for_periods(*, periods: Iterable[Period]) -> None:
    spans: dict[int, Span] = {}
    # A month's earlier period may have load where its final one has none.
    recent = LoadDay.objects.filter(supply_point=OuterRef("supply_point"), day__gte=OuterRef("month") - timedelta(62))
    for period in Period.objects.filter(Exists(recent), pk__in=[period.pk for period in periods]):
        first, last = spans.get(period.supply_point_id, (date.max, date.min))
        spans[period.supply_point_id] = (min(first, period.starts_on), max(last, period.ends_on))
    if spans:
        derive_maxima(spans=spans)


def forget_period(*, period: Period) -> None:
    """After its deletion: a maximum that rested on its days goes too."""
    month = period.contract_month
    HourlyMaximum.objects.filter(contract=period.contract_id, month=month, from_load=True).delete()
    derive_for_periods(periods=periods_counting_in(month).filter(contract=period.contract_id))
