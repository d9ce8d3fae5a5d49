from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from contracts.models import SupplyPoint
from contracts.selectors.catalog import Catalog
from metering.models import InterruptedSite, Interruption, Period
from metering.selectors.interruptions import outages_at
from metering.selectors.sources import is_invoiced
from tariffs.outages import days_without_supply

SITES_NAMED = 10


def _refuse_sites(site_ids: Collection[int], message: str) -> None:
    if site_ids:
        sites = SupplyPoint.objects.filter(pk__among=list(site_ids)).order_by("number")[:SITES_NAMED]
        numbers = ", ".join(site.number for site in sites) + (" …" if len(site_ids) > SITES_NAMED else "")
        raise Refusal(message % {"count": len(site_ids), "numbers": numbers})


@contextmanager
def _leaving_bills_alone(site_ids: Collection[int]) -> Iterator[None]:
    """Refuses a change to a billed period's days without supply.

    It looks after the write, which waits for any issue in progress, so that those invoices are seen.
    """
    before = outages_at(site_ids)
    yield
    after, catalog = outages_at(site_ids), Catalog()
    changed = [pk for pk in site_ids if set(before[pk]) != set(after[pk])]
    if not changed:
        return
    billed = Period.objects.filter(
        is_invoiced("pk"),
        supply_point__among=changed,
        ends_on__gt=min(each.stopped_on for pk in changed for each in (*before[pk], *after[pk])),
        contract__tariff_code__in=[
            code for code in catalog.versions if any(tariff.interruption for tariff in catalog.readable(code))
        ],
    )
    reached = {
        pk
        for pk, first, last in billed.values_list("supply_point", "starts_on", "ends_on")
        if days_without_supply(before[pk], first, last) != days_without_supply(after[pk], first, last)
    }
    message = _("This changes invoiced days, so enter it as a correction. Supply points (%(count)s): %(numbers)s")
    _refuse_sites(reached, message)


def _locked_sites(interruption: Interruption) -> list[int]:
    if not Interruption.objects.select_for_update().filter(pk=interruption.pk).exists():
        raise Refusal(_("Someone has meanwhile deleted this interruption."))
    return list(interruption.sites.values_list("supply_point", flat=True))


def check_days(stopped_on: date, restarted_on: date | None) -> None:
    if restarted_on and restarted_on < stopped_on:
        raise Refusal(_("Supply cannot restart before it stopped."), field="restarted_on")


def check_own_restarts(interruption_id: int) -> None:
    stopped_on = Interruption.objects.get(pk=interruption_id).stopped_on
    early = InterruptedSite.objects.filter(interruption=interruption_id, restarted_on__lt=stopped_on)
    message = _("A site's own day of restart is before the stop. Supply points (%(count)s): %(numbers)s")
    _refuse_sites(list(early.values_list("supply_point", flat=True)), message)


@transaction.atomic
def save_interruption(*, interruption: Interruption) -> Interruption:
    check_days(interruption.stopped_on, interruption.restarted_on)
    with _leaving_bills_alone(_locked_sites(interruption) if interruption.pk else []):
        interruption.save()
        check_own_restarts(interruption.pk)
    return interruption


@transaction.atomic
def delete_interruption(*, interruption: Interruption) -> None:
    with _leaving_bills_alone(_locked_sites(interruption)):
        Interruption.objects.filter(pk=interruption.pk).delete()


@transaction.atomic
def add_sites(*, interruption: Interruption, site_ids: Collection[int]) -> int:
    """Returns how many are new. One that is already there keeps its own day of restart."""
    new = set(site_ids) - set(_locked_sites(interruption))
    set_sites(interruption=interruption, restarts=dict.fromkeys(new))
    return len(new)


@transaction.atomic
def set_sites(
    *, interruption: Interruption, restarts: Mapping[int, date | None], removed: Collection[int] = ()
) -> None:
    """All or none. `restarts` gives each site's own day of restart, or None if it restarted with the rest."""
    _locked_sites(interruption)
    with _leaving_bills_alone({*restarts, *removed}):
        write_sites(interruption=interruption, restarts=restarts, removed=removed)
        check_own_restarts(interruption.pk)


def write_sites(
    *, interruption: Interruption, restarts: Mapping[int, date | None], removed: Collection[int] = ()
) -> None:
    """With no regard for bills: a correction issues them again."""
    InterruptedSite.objects.bulk_create(
        (
            InterruptedSite(interruption=interruption, supply_point_id=pk, restarted_on=restarts[pk])
            for pk in sorted(set(restarts) - set(removed))
        ),
        update_conflicts=True,
        unique_fields=["interruption", "supply_point"],
        update_fields=["restarted_on"],
    )
    interruption.sites.filter(supply_point__among=list(removed)).delete()
