from typing import Any

from django.db import connection
from django.db.models import BigIntegerField, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from corrections.models import Correction, Effect
from settlements.models import Settlement


def _left_to_an_approver() -> QuerySet[Effect]:
    return Effect.objects.filter(is_settlement=True, is_done=True, credit_note=None, replacement=None)


def seen_of(correction: Correction) -> str:
    """Names the changes and their effects, so that an approval can be tied to what was shown."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT md5(%s || coalesce(string_agg(concat_ws(':', original_id, customer_id, old_total, new_total), ',' "
            "ORDER BY id), '')) FROM corrections_effect WHERE correction_id = %s",
            [f"{correction.pk} {correction.summary[1]}", correction.pk],
        )
        return str(cursor.fetchone()[0])


def totals_of(correction: Correction) -> dict[str, int]:
    """A settlement that is only proposed is no part of the difference, as in the letters."""
    change = F("new_total") - F("old_total")
    return correction.effects.aggregate(
        count=Count("*"),
        difference=Sum(change, filter=Q(is_separate=False), default=0),
        late_charges=Sum("late_difference", default=0),
        forgone_total=Sum("forgone", default=0),
        interest_total=Sum("interest", default=0),
    )


def by_customer(correction: Correction) -> QuerySet[Any]:
    """Each customer's net."""
    rows = correction.effects.filter(problem__isnull=True).values("customer", "customer__name", "customer__number")
    net = Sum(F("new_total") - F("old_total"), filter=Q(is_separate=False), default=0)
    return rows.annotate(net=net, count=Count("*")).order_by("customer__number")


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
