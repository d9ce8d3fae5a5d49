"""Finding the bills whose period has come to have another reason, such as being the last, since they were issued."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from billing.models import Invoice
from billing.selectors.drafting import bill_input_for
from billing.selectors.inputs import load_month, load_shared_inputs
from contracts.models import Contract
from tariffs.versions import price_bill


def prorated_otherwise(bills: Iterable[Invoice]) -> Iterator[Invoice]:
    """Those whose charge that alone would change."""
    for bill in bills:
        shared, stored = load_shared_inputs(), bill.document.priced_from
        [inputs] = load_month(Contract.objects.filter(pk=bill.contract_id), bill.month)
        period = next(period for period in inputs.periods if period.pk == bill.period_id)
        versions, billed = shared.catalog.versions[inputs.contract.tariff_code], stored.bill_input
        now = replace(billed, period_reason=bill_input_for(shared, inputs, period, versions).period_reason)
        if now != billed:
            before, after = (
                price_bill(versions, stored.plan, each, stored.obligation_date)[2] for each in (billed, now)
            )
            if before.charge != after.charge:
                yield bill
