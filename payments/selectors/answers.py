"""What lower apps ask of this one."""

from django.db.models import Q, QuerySet, Sum

from billing.domain.postponing import Extension
from contracts.models import Customer
from payments.models import Mandate, Postponement


def unapplied_sums(customer: Customer) -> tuple[int, int]:
    sums = customer.entries.exclude(unapplied=0).aggregate(
        owed=Sum("unapplied", filter=Q(unapplied__lt=0), default=0),
        held=Sum("unapplied", filter=Q(unapplied__gt=0), default=0),
    )
    return -int(sums["owed"]), int(sums["held"])


def records_in_history(customer: Customer) -> QuerySet[Mandate]:
    return customer.mandates.all()


def credit_sql(customer: str) -> str:
    return f"SELECT coalesce(sum(unapplied), 0) FROM payments_entry WHERE customer_id = {customer} AND unapplied <> 0"


def extensions_in_force() -> list[Extension]:
    return [each.extension for each in Postponement.objects.in_force()]
