"""The yen that an approver's concessions come to, for the page that asks them to confirm and for the engine alike."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Max, Sum

from corrections import domain
from corrections.domain import Concessions, Difference
from corrections.models import Correction
from corrections.services.rebilling import Rebill
from payments.models import Allocation
from payments.selectors.forgone import forgone_on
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
    earlier, known = forgone_on(pk for pk in old_bill_ids if pk), []
    for each, pk in zip(differences, old_bill_ids, strict=True):
        # Only what the customer was really asked for counts.
        forgone = earlier[pk] if pk else []
        old, new = each.old - sum(part.yen for part in forgone), each.new - sum(part.kept(each.new) for part in forgone)
        known.append(each._replace(old=old, new=new, **paid.get(pk, {})))
    return list(map(Granted, domain.forgone(known, concessions), domain.interest(known, concessions, today)))


def carry_forgone(rebills: Sequence[Rebill]) -> None:
    """What was forgone before stays forgone, as far as the undercharge stays."""
    earlier = forgone_on(each.old.pk for each in rebills if each.old)
    for each in rebills:
        forgone = earlier[each.old.pk] if each.old else []
        total = each.new.total if each.new and not each.changes_hands else 0
        each.still_forgone = sum(part.kept(total) for part in forgone)
        each.no_longer_forgone = sum(part.yen for part in forgone) - each.still_forgone


def granted_in_yen(correction: Correction, concessions: Concessions, today: date) -> Granted:
    effects = correction.effects.filter(is_settlement=False, problem__isnull=True)
    rows: list[Any] = list(effects.values_list("original", "customer", "read_on", "old_total", "new_total"))
    granted = grant([Difference(*row[1:]) for row in rows], [row[0] for row in rows], concessions, today)
    return Granted(sum(each.forgone for each in granted), sum(each.interest for each in granted))
