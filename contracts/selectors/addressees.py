from django.db.models import Q, QuerySet

from contracts.models import Addressee, Contract, Customer, SupplyPoint


def addressee_of(customer: Customer, contract: Contract) -> Addressee | None:
    return Addressee.objects.filter(customer=customer, supply_point=contract.supply_point_id).first()


def sites_billed_to(customer: Customer) -> QuerySet[SupplyPoint]:
    """Those that they have left too, since a last bill or a correction may follow."""
    with_contract = Q(pk__in=customer.contracts.values("supply_point"))
    with_addressee = Q(pk__in=customer.addressees.values("supply_point"))
    return SupplyPoint.objects.filter(Q(customer=customer) | with_contract | with_addressee).order_by("number")
