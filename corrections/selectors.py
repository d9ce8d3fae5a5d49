from django.db.models import BigIntegerField, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from corrections.models import Correction
from settlements.models import Settlement
from tariffs.months import Month


def undecided_settlements(correction: Correction) -> QuerySet[Settlement]:
    """The differences that an applied correction left to an approver, and that still wait."""
    decided = Settlement.objects.filter(year=OuterRef("year")).values("year").annotate(total=Sum("amount"))
    # An effect does not name its year. What the year had been billed tells it, and whether it was decided since.
    left = correction.effects.filter(
        is_settlement=True, is_done=True, credit_note=None, replacement=None, old_total=OuterRef("billed_so_far")
    )
    return (
        Settlement.objects.filter(state__in=Settlement.OPEN, year__first_month__lte=Month.of(correction.requested_on))
        .annotate(billed_so_far=Coalesce(Subquery(decided.values("total")), 0, output_field=BigIntegerField()))
        .filter(year__contract__in=left.values("contract"))
        .select_related("year__contract__customer")
        .order_by("pk")
    )
