"""The yen that an approver's concessions come to, for the page that asks them to confirm and for the engine alike."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Max, Sum

from corrections import domain
from corrections.domain import Concessions, Difference
from corrections.models import Correction
from payments.models import Allocation
from payments.services.ledger.allocation import MONEY


class Granted(NamedTuple):
    forgone: int
    interest: int


def grant(
    differences: Sequence[Difference], old_bill_ids: Sequence[int | None], concessions: Concessions, today: date
) -> list[Granted]:
    """For each difference, whose old bill is in the same place of `old_bill_ids`."""
    money = Allocation.objects.filter(to_invoice__among=[pk for pk in old_bill_ids if pk], from_entry__kind__in=MONEY)
    rows = money.values_list("to_invoice").annotate(Sum("amount"), Max("from_entry__paid_on"))
    paid = {pk: {"paid": yen, "paid_on": day} for pk, yen, day in rows}
    known = [each._replace(**paid.get(pk, {})) for each, pk in zip(differences, old_bill_ids, strict=True)]
    return list(map(Granted, domain.forgone(known, concessions), domain.interest(known, concessions, today)))


def granted_in_yen(correction: Correction, concessions: Concessions, today: date) -> Granted:
    effects = correction.effects.filter(is_settlement=False, problem=None)
    rows: list[Any] = list(effects.values_list("original", "customer", "read_on", "old_total", "new_total"))
    granted = grant([Difference(*row[1:]) for row in rows], [row[0] for row in rows], concessions, today)
    return Granted(sum(each.forgone for each in granted), sum(each.interest for each in granted))
