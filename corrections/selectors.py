from django.db.models import BigIntegerField, Exists, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from corrections.models import Correction, Effect
from settlements.models import Settlement


def _left_to_an_approver() -> QuerySet[Effect]:
    return Effect.objects.filter(is_settlement=True, is_done=True, credit_note=None, replacement=None)


def corrections() -> QuerySet[Correction]:
    """Each with whether it `left_settlements` to an approver, so that a list asks further about those alone."""
    return Correction.objects.annotate(
        left_settlements=Exists(_left_to_an_approver().filter(correction=OuterRef("pk")))
    )


def undecided_settlements(correction: Correction) -> QuerySet[Settlement]:
    """The differences that an applied correction left to an approver, and that still wait."""
    decided = Settlement.objects.filter(year=OuterRef("year")).values("year").annotate(total=Sum("amount"))
    left = _left_to_an_approver().filter(correction=correction)
    waiting = Settlement.objects.filter(state__in=Settlement.OPEN, year__in=left.values("year"))
    # If the year has been billed anything since, the difference was decided, and what is open now is another.
    return (
        waiting.annotate(billed_so_far=Coalesce(Subquery(decided.values("total")), 0, output_field=BigIntegerField()))
        .filter(Exists(left.filter(year=OuterRef("year"), old_total=OuterRef("billed_so_far"))))
        .select_related("year__contract__customer")
        .order_by("pk")
    )
