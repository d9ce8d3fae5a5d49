"""What lower apps ask of this one."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from billing.domain.postponing import Extension
from contracts.models import Customer
from metering.domain import Stoppage
from payments.models import Allocation, BillPart, CutOff, Entry, Mandate, Postponement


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


def stoppages_at(supply_point_ids: list[int]) -> dict[int, list[Stoppage]]:
    rows = CutOff.objects.filter(divides_periods=True, supply_point__among=supply_point_ids).order_by("-cut_on", "-pk")
    found: dict[int, list[Stoppage]] = {}
    for each in rows.select_related("supply_point"):
        stoppage = Stoppage(each.cut_on, each.restored_on, each.supply_point.reading_day)
        found.setdefault(each.supply_point_id, []).append(stoppage)
    return found


def has_overdue_part(today: date) -> Exists:
    still_open = OuterRef("open_item__outstanding")
    return Exists(BillPart.objects.filter(invoice=OuterRef("pk"), due_on__lt=today, amount__gt=0, later__lt=still_open))


def has_write_off() -> Exists:
    return Exists(Allocation.objects.filter(to_invoice=OuterRef("pk"), from_entry__kind=Entry.Kind.WRITE_OFF))
