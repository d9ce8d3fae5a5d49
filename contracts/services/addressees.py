"""Where a customer's invoices go. Issued ones stay as they were printed."""

from django.utils.translation import gettext as _

from common.errors import Refusal, refusing
from contracts.models import Addressee, Customer
from contracts.services.customers import refuse_merged


def save_addressee(*, addressee: Addressee) -> Addressee:
    if addressee.pays and not addressee.name:
        raise Refusal(_("Enter the payer's name."), field="name")
    with refusing({"one_addressee_a_site": _("Someone else has just entered this. Open the page again.")}):
        refuse_merged(addressee.customer)
        addressee.save()
    return addressee


def delete_addressee(*, addressee: Addressee) -> None:
    addressee.delete()


def set_cover(*, customer: Customer, one_cover: bool) -> None:
    refuse_merged(customer)
    Customer.objects.filter(pk=customer.pk).update(one_cover=one_cover)
