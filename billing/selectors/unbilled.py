"""What readings that are entered but not billed come to, for whoever approves a change that lowers them."""

from collections.abc import Iterator
from functools import partial

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.selectors.drafting import bill_input_for
from billing.selectors.inputs import SharedInputs, load_month, load_shared_inputs
from common.errors import Refusal
from common.text import in_both_languages, local
from contracts.models import Contract
from metering.models import Period
from metering.selectors.sources import is_invoiced
from tariffs.errors import MissingPrice, TariffError
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.versions import price_bill

_ALREADY_READ = _("%(contract)s: the reading of %(date)s, not yet billed")


def likely_prices(shared: SharedInputs, month: Month, tariff: Tariff) -> dict[str, int]:
    """The latest feedstock prices. Both sides of a figure have the same, so the base price will do without any."""
    try:
        return shared.prices.latest(month, tariff)
    except MissingPrice:
        assert tariff.adjustment
        return dict.fromkeys(tariff.fuels, int(tariff.adjustment.base_price))


def awaiting_bills(periods: QuerySet[Period]) -> Iterator[tuple[Text, Period]]:
    read = periods.filter(usage__isnull=False, billed_elsewhere=False).exclude(is_invoiced("pk"))
    for period in read.select_related("contract").order_by("ends_on"):
        yield in_both_languages(_ALREADY_READ, contract=period.contract.number, date=period.ends_on), period


def likely_charge(shared: SharedInputs, contract: Contract, period: Period) -> int:
    """As a run would bill it, on `contract` as it is given, saved or not."""
    [inputs] = load_month(Contract.objects.filter(pk=contract.pk), period.month)
    inputs.contract, versions = contract, shared.catalog.versions[contract.tariff_code]
    try:
        bill_input = bill_input_for(shared, inputs, period, versions, partial(likely_prices, shared))
        return price_bill(versions, contract.plan, bill_input, shared.utility.obligation_date(period.ends_on))[2].charge
    except TariffError as error:
        raise Refusal(local(error.text)) from error


def unbilled_charges(supply_point_id: int) -> dict[Text, int]:
    shared, periods = load_shared_inputs(), Period.objects.filter(supply_point=supply_point_id)
    return {label: likely_charge(shared, period.contract, period) for label, period in awaiting_bills(periods)}
