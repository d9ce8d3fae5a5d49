"""Live bills whose usage is more than a difference of indexes, against their readings and meters."""

from collections.abc import Iterator

from django.db.models import Q

from billing.models import Invoice
from common.imports.importing import batches
from metering.domain import meters_charged
from metering.models import HAS_FACTORS, Meter, Reading
from metering.selectors.usage import counted, usage_from
from operations.selectors.verification.comparing import BATCH, about, differs

PER_METER = "個"


def faults() -> Iterator[str]:
    sites = Meter.objects.filter(HAS_FACTORS).values("supply_point")
    bills = Invoice.objects.bills().filter(Q(contract__supply_point__in=sites) | Q(content__has_key="conversions"))
    for some in batches(bills.order_by("number").iterator(BATCH)):
        by_period = {bill.period_id: bill for bill in some if bill.period_id}
        for period, readings, _usage in counted(by_period):
            bill = by_period[period.pk]
            yield from about(f"Invoice {bill.reference}", _metering(bill, readings))


def _metering(bill: Invoice, readings: list[Reading]) -> Iterator[str]:
    document, day = bill.document, readings[0].period.ends_on
    usage = usage_from(readings, day, document.usage_places)
    yield from differs("its usage, by its readings and its meters' factors,", bill.usage, usage.total)
    charged = meters_charged([each.meter.factors_on(day) for each in readings if not each.at_removal])
    if any(line.unit == PER_METER for line in document.lines):
        yield from differs("the number of meters that it charges for", document.priced_from.bill_input.meters, charged)
