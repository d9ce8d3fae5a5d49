"""What the renewal desk needs to know of each contract."""

from datetime import date
from typing import Any

from django.db.models import F, OuterRef, Prefetch, QuerySet, Subquery, Sum

from billing.models import Invoice
from contracts.models import Contract
from settlements.models import Renewal
from settlements.selectors.life.contracts import ending_years
from settlements.selectors.sources import negotiation_of_contract
from tariffs.months import Month

# A negotiation lost longer ago was about an earlier term.
MONTHS_A_LOSS_COUNTS = 6


def renewal_desk(today: date) -> QuerySet[Any]:
    """The ending years, each with what is `at_risk`.

    Each one's contract has its `negotiation`, and the `usage` and `charges` billed for the twelve months before this.
    """
    month = Month.of(today)
    bills = Invoice.objects.bills().filter(contract=OuterRef("pk"), month__range=(month - 12, month - 1))
    billed = bills.order_by().values("contract")
    # Fetched for the page alone: joining them to every ending year before sorting is slow.
    contracts = Contract.objects.select_related("customer__owner", "supply_point").annotate(
        usage=Subquery(billed.annotate(sum=Sum("usage")).values("sum")),
        charges=Subquery(billed.annotate(sum=Sum("charge_before_subsidy")).values("sum")),
        negotiation=negotiation_of_contract((month - MONTHS_A_LOSS_COUNTS).first_day),
    )
    years = ending_years(today).annotate(at_risk=F("forecast__at_risk"))
    return years.prefetch_related(Prefetch("contract", contracts)).order_by("is_renewed", "last_month", "pk")


def renewals_to_announce() -> QuerySet[Renewal]:
    """Those of contracts that go on, in postal-code order."""
    renewals = Renewal.objects.filter(year__contract__ends_on=None, year__contract__voided=False)
    related = renewals.select_related("year__contract__customer", "year__contract__supply_point")
    return related.order_by("year__contract__customer__postal_code", "pk")
