"""Making one customer of two. No amount, deadline or paper changes: the records only change owner."""

from datetime import date

from django.db.models import F
from django.utils.translation import gettext as _

from billing.models import Invoice, OpenItem, PendingCharge
from common.errors import Refusal
from contracts.models import Contract, Customer, PaymentMethod, SupplyPoint
from contracts.services.customers import refuse_merged
from corrections.models import Effect
from payments.models import CutOff, Entry, Mandate, PayerAlias, Promise, Reminder
from payments.models.counter import IssuedPaper, OneOffCharge
from payments.services.banks import mandates
from payments.services.ledger.allocation import lock_customers
from payments.services.ledger.entries import apply_credits
from payments.services.ledger.postponements import share_postponements
from settlements.models import Succession


def merge_customers(*, duplicate: Customer, survivor: Customer, today: date) -> None:
    """The caller provides the transaction."""
    lock_customers([duplicate.pk, survivor.pk])
    duplicate, survivor = (Customer.objects.get(pk=each.pk) for each in (duplicate, survivor))
    if duplicate == survivor:
        raise Refusal(_("A customer cannot be merged into itself."))
    refuse_merged(duplicate)
    refuse_merged(survivor)
    # First, since the database lets invoices and entries move only along a merge.
    Customer.objects.filter(pk=duplicate.pk).update(merged_into=survivor)
    duplicate.duplicates.update(merged_into=survivor)
    if duplicate.owner_id:
        Customer.objects.filter(pk=survivor.pk, owner=None).update(owner=duplicate.owner_id)
    _move_mandates(duplicate, survivor)
    duplicate.payer_aliases.filter(name_key__in=survivor.payer_aliases.values("name_key")).delete()
    cut_off_twice = duplicate.cut_offs.filter(
        restored_on=None, supply_point__in=survivor.cut_offs.filter(restored_on=None).values("supply_point")
    )
    cut_off_twice.update(restored_on=today, restored_because="お客さまの統合")
    duplicate.addressees.filter(supply_point__in=survivor.addressees.values("supply_point")).delete()
    duplicate.addressees.update(customer=survivor)
    for model in (SupplyPoint, Contract, Invoice, OpenItem, Entry, PayerAlias, CutOff, Reminder, Promise, Effect):
        model._default_manager.filter(customer=duplicate).update(customer=survivor)
    for counter_model in (IssuedPaper, OneOffCharge):
        counter_model.objects.filter(customer=duplicate).update(customer=survivor)
    PendingCharge.objects.filter(owed_by=duplicate, invoice=None).update(owed_by=survivor)
    Succession.objects.filter(predecessor=duplicate).update(predecessor=survivor)
    Succession.objects.filter(successor=duplicate).update(successor=survivor)
    Succession.objects.filter(successor=survivor, predecessor=F("successor")).delete()
    share_postponements(duplicate=duplicate, survivor=survivor)
    apply_credits([survivor.pk])


def _move_mandates(duplicate: Customer, survivor: Customer) -> None:
    """Where both have one, the survivor's stays. Ended ones move too, so that a debit under way is booked rightly."""
    own = survivor.mandates.exclude(state=Mandate.State.ENDED).values("state")
    for mandate in duplicate.mandates.filter(state__in=own):
        mandates.end(mandate=mandate)
    if active := duplicate.mandates.filter(state=Mandate.State.ACTIVE).first():
        Customer.objects.filter(pk=duplicate.pk).update(payment_method=active.former_method)
        Customer.objects.filter(pk=survivor.pk).update(payment_method=PaymentMethod.DEBIT)
        Mandate.objects.filter(pk=active.pk).update(former_method=survivor.payment_method)
    duplicate.mandates.update(customer=survivor)


def part_customer(*, customer: Customer) -> None:
    """After a wrong merge: the customer can hold contracts and money again, and starts with none."""
    Customer.objects.filter(pk=customer.pk).update(merged_into=None)
