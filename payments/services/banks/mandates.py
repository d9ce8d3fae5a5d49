"""A mandate is applied for, confirmed by the bank, and ended. The customer's payment method follows it."""

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from common.encryption.columns import refuse_a_stray_key
from common.errors import Refusal, refusing
from contracts.models import Customer, PaymentMethod
from contracts.services.customers import refuse_merged
from payments.domain.zengin.kana import bank_text
from payments.domain.zengin.records import ZenginError
from payments.models import Mandate
from payments.services.ledger.allocation import lock_customers

_KANA_WIDTHS = {"bank_name": 15, "branch_name": 15, "holder": 30}


def apply_for(*, mandate: Mandate) -> Mandate:
    refuse_merged(mandate.customer)
    refuse_a_stray_key()
    for name, width in _KANA_WIDTHS.items():
        try:
            setattr(mandate, name, bank_text(getattr(mandate, name), width))
        except ZenginError as error:
            raise Refusal(*error.messages, field=name) from error
    with refusing({"one_mandate_a_state": _("An application is already waiting for the bank. End that one first.")}):
        mandate.save()
    return mandate


def _lock(mandate: Mandate) -> None:
    lock_customers([mandate.customer_id])
    mandate.refresh_from_db()


@transaction.atomic
def activate(*, mandate: Mandate) -> None:
    _lock(mandate)
    if mandate.state != Mandate.State.APPLIED:
        raise Refusal(_("This mandate is already active, or has ended."))
    for old in Mandate.objects.filter(customer=mandate.customer_id, state=Mandate.State.ACTIVE):
        end(mandate=old)
    customer = Customer.objects.filter(pk=mandate.customer_id)
    former = customer.get().payment_method
    mandate.former_method = PaymentMethod.TRANSFER if former == PaymentMethod.DEBIT else former
    mandate.state = Mandate.State.ACTIVE
    mandate.save()
    customer.update(payment_method=PaymentMethod.DEBIT)


@transaction.atomic
def end(*, mandate: Mandate) -> None:
    _lock(mandate)
    if mandate.state == Mandate.State.ACTIVE:
        Customer.objects.filter(pk=mandate.customer_id).update(payment_method=mandate.former_method)
    mandate.state = Mandate.State.ENDED
    mandate.save()
