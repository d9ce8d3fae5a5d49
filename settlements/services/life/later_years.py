"""The years after a termination: dropped with it, and brought back if it is withdrawn."""

from datetime import date
from typing import Any

from contracts.models import Contract, ContractYear
from settlements.models import Change, Renewal, Settlement
from tariffs.months import Month
from tariffs.quantities import Quantities


def _copy_of(year: ContractYear) -> dict[str, Any]:
    quantities = year.quantities
    renewal = Renewal.objects.filter(year=year).values("renewed_on", "automatic", "reason_below_floor", "parties")
    return {
        "id": year.pk,
        "first_month": str(year.first_month),
        "last_month": str(year.last_month),
        "quantities": quantities.to_json() if quantities else None,
        "renewal": next(({**each, "renewed_on": each["renewed_on"].isoformat()} for each in renewal), None),
        "change": Change.objects.filter(year=year).values("cause", "reason", "extends_term").first(),
    }


def drop_later_years(contract: Contract, month: Month) -> dict[str, Any]:
    """Delete the years that begin after `month`. A year that was cut short for one of them has its whole term back.

    Returns what `restore_later_years` needs, in plain JSON.
    """
    years = list(contract.years.filter(last_month__gte=month).order_by("first_month"))
    if len(years) < 2:
        return {}
    last, *later = years
    dropped: dict[str, Any] = {"after": _copy_of(last), "years": [_copy_of(year) for year in later]}
    Settlement.objects.filter(year__in=later, state__in=Settlement.OPEN).delete()
    Change.objects.filter(year__in=years).delete()
    contract.years.filter(first_month__gt=month).delete()
    if dropped["after"]["change"]:
        last.last_month = last.first_month + 11
        last.save()
    return dropped


def restore_later_years(contract: Contract, dropped: dict[str, Any]) -> None:
    """Bring the dropped years back, unless the contract has been rewritten and they no longer follow its term."""
    if "after" not in dropped or not (last := contract.years.filter(pk=dropped["after"]["id"]).first()):
        return
    if change := dropped["after"]["change"]:
        last.last_month = Month.parse(dropped["after"]["last_month"])
        last.save()
        Change.objects.create(year=last, **change)
    for copy in dropped["years"]:
        first_month, last_month = Month.parse(copy["first_month"]), Month.parse(copy["last_month"])
        year = ContractYear(pk=copy["id"], contract=contract, first_month=first_month, last_month=last_month)
        year.set_quantities(copy["quantities"] and Quantities.from_json(copy["quantities"]))
        year.save(force_insert=True)
        if renewal := copy["renewal"]:
            Renewal.objects.create(year=year, **renewal | {"renewed_on": date.fromisoformat(renewal["renewed_on"])})
        if change := copy["change"]:
            Change.objects.create(year=year, **change)
