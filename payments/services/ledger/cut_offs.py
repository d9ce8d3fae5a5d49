"""Recording that supply was cut off for arrears, and restored. Whether and when is for the utility to decide."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal, refusing
from contracts.models import Customer, SupplyPoint
from payments.models import CutOff
from payments.selectors.ledger import arrears_of
from payments.services.ledger.entries import apply_credits


def _overdue(customer: Customer, day: date) -> int:
    apply_credits([customer.pk])
    return sum(each.amount for each in arrears_of(customer, day))


def record_cut_off(*, customer: Customer, supply_point: SupplyPoint, cut_on: date, note: str, today: date) -> CutOff:
    if cut_on > today:
        raise Refusal(_("The date is in the future."), field="cut_on")
    with refusing({"cut_off_once": _("Supply is already cut off there.")}):
        if not _overdue(customer, cut_on):
            raise Refusal(_("Nothing that this customer owes was overdue on that day."), field="cut_on")
        return CutOff.objects.create(customer=customer, supply_point=supply_point, cut_on=cut_on, note=note)


@transaction.atomic
def record_restoring(*, cut_off: CutOff, restored_on: date, restored_because: str, today: date) -> CutOff:
    if not cut_off.cut_on <= restored_on <= today:
        raise Refusal(_("Choose a day between the cut-off and today."), field="restored_on")
    if (overdue := _overdue(cut_off.customer, restored_on)) and not restored_because:
        message = _("%(amount)s is still overdue. Enter the receipt first, or say why supply was restored without it.")
        raise Refusal(message % {"amount": formatting.yen(overdue)}, field="restored_because")
    in_force = CutOff.objects.in_force().filter(pk=cut_off.pk)
    if not in_force.update(restored_on=restored_on, restored_because=restored_because):
        raise Refusal(_("Supply has already been restored."))
    return cut_off
