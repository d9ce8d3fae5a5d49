from datetime import datetime

from django.utils.timezone import make_aware

from metering.models import Curtailment, Interruption
from tests.access.routes import CLERK_ADMIN, SALES_CLERK_ADMIN, SIGNED_IN, Route, button
from tests.support.builders import read

ROUTES = {
    "readings": Route(SIGNED_IN, post=CLERK_ADMIN),
    "period": Route(SIGNED_IN, "period", post=CLERK_ADMIN),
    "meter-new": Route(SALES_CLERK_ADMIN, "site"),
    "meter-edit": Route(SALES_CLERK_ADMIN, "meter"),
    "meter-remove": Route(SALES_CLERK_ADMIN, "meter"),
    "meter-delete": button(SALES_CLERK_ADMIN, "meter"),
    "meters-to-exchange": Route(SIGNED_IN),
    "vacant-meters": Route(SIGNED_IN),
    "vacant-index": Route(CLERK_ADMIN, "meter"),
    "maxima": Route(SIGNED_IN, post=CLERK_ADMIN),
    "curtailments": Route(SIGNED_IN),
    "curtailment-new": Route(SALES_CLERK_ADMIN),
    "curtailment": Route(SIGNED_IN, "curtailment", post=SALES_CLERK_ADMIN),
    "curtailment-edit": Route(SALES_CLERK_ADMIN, "curtailment"),
    "curtailment-delete": button(SALES_CLERK_ADMIN, "curtailment"),
    "interruptions": Route(SIGNED_IN),
    "interruption-new": Route(SALES_CLERK_ADMIN),
    "interruption": Route(SIGNED_IN, "interruption", post=SALES_CLERK_ADMIN),
    "interruption-edit": Route(SALES_CLERK_ADMIN, "interruption"),
    "interruption-add-sites": Route(SALES_CLERK_ADMIN, "interruption"),
    "interruption-delete": button(SALES_CLERK_ADMIN, "interruption"),
}


def add_samples(samples):
    samples.meter = samples.site.meters.get()
    samples.period = read(samples.contract, "2026-11", 10_000)
    start, end = (make_aware(datetime.fromisoformat(f"2026-12-01T{hour}:00")) for hour in (10, 15))
    samples.curtailment = Curtailment.objects.create(starts_at=start, ends_at=end, cause="導管工事")
    samples.interruption = Interruption.objects.create(stopped_on=start.date(), cause="地震")
    samples.interruption.sites.create(supply_point=samples.site)
