"""Changes to a running contract: a pause in its use, and its holder."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.services.locking import lock_parties
from common import clock
from common.errors import Refusal, refusing
from contracts.models import Contract, Customer, Suspension
from contracts.services.customers import refuse_merged
from settlements.models import Succession
from settlements.services.life.signals import period_reason_changed
from settlements.services.life.terminations import lock_running


def save_suspension(*, suspension: Suspension, today: date | None = None) -> Suspension:
    contract, last = suspension.contract, suspension.ends_on
    if last and last < suspension.starts_on:
        raise Refusal(_("The end must be after the start."), field="ends_on")
    if not contract.starts_on <= suspension.starts_on <= (contract.ends_on or suspension.starts_on):
        raise Refusal(_("The contract is not in force on that day."), field="starts_on")
    with refusing({"suspensions_never_overlap": _("Use is already suspended on some of these days.")}):
        lock_parties([contract.pk])
        before = Suspension.objects.filter(pk=suspension.pk).values_list("starts_on", flat=True)
        since = min([suspension.starts_on, *before])
        suspension.save()
        period_reason_changed.send(
            Suspension, contract=contract, since=since, reason="使用休止の登録", today=today or clock.today()
        )
    return suspension


@transaction.atomic
def succeed(*, contract: Contract, successor: Customer, effective_on: date, reason: str, today: date) -> Contract:
    """Hand the contract and its site to another customer. Invoices already issued stay with the former one."""
    lock_parties([contract.pk], also=[successor.pk])
    contract = lock_running(contract)
    refuse_merged(successor, field="successor")
    if successor.pk == contract.customer_id:
        raise Refusal(_("This customer already holds the contract."), field="successor")
    if not contract.starts_on <= effective_on <= today:
        raise Refusal(_("Record a succession once it has taken effect, within the contract."), field="effective_on")
    if contract.successions.filter(effective_on__gt=effective_on).exists():
        raise Refusal(_("A succession cannot take effect before the one that it follows."), field="effective_on")
    Succession.objects.create(
        contract=contract, predecessor=contract.customer, successor=successor, effective_on=effective_on, reason=reason
    )
    contract.customer = contract.supply_point.customer = successor
    contract.supply_point.save(update_fields=["customer"])
    contract.save(update_fields=["customer"])
    return contract
