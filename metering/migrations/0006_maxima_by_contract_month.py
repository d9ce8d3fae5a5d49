"""The days after a month's reading used to share its maximum. Take each period's from its own load."""

from typing import Any

from django.db import migrations
from django.db.models import F

from metering.selectors.load import SiteLoad


def derive_apart(apps: Any, _schema_editor: Any) -> None:
    periods, maxima, meters, load_days = (
        apps.get_model("metering", name).objects for name in ("Period", "HourlyMaximum", "Meter", "LoadDay")
    )
    last_days = periods.filter(starts_on__gt=F("month"), contract__years__max_hourly__isnull=False)
    for last in last_days.exclude(starts_on=F("contract__starts_on")).distinct():
        regular = periods.filter(contract=last.contract_id, month=last.month).earliest("ends_on")
        load = SiteLoad(meters=list(meters.filter(supply_point=last.supply_point_id)))
        for day in load_days.filter(supply_point=last.supply_point_id, day__range=(regular.starts_on, last.ends_on)):
            load.add(day)
        for period, month in {regular: last.month, last: last.month + 1}.items():
            days, key = (period.starts_on, period.ends_on), {"contract_id": last.contract_id, "month": month}
            highest = load.highest(*days)
            if highest is None or any(load.gaps(*days)) or maxima.filter(**key, from_load=False).exists():
                continue
            maxima.update_or_create(**key, defaults={"volume": int(highest), "source": "load_meter", "from_load": True})


class Migration(migrations.Migration):
    dependencies = (("metering", "0005_covering_indexes"),)

    operations = (migrations.RunPython(derive_apart, migrations.RunPython.noop),)
