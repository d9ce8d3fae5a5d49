"""Mandates that a clerk should look at. A family or a group may mean to share an account, so that is only a warning."""

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from contracts.models import Customer, PaymentMethod
from payments.models import Mandate

_ACCOUNT = ("bank_code", "branch_code", "account_type", "account_number")
_AS_INDEXED = (_ACCOUNT[-1], *_ACCOUNT[:-1])


def _not_ended() -> QuerySet[Mandate]:
    return Mandate.objects.exclude(state=Mandate.State.ENDED)


def shared_account_warnings(mandate: Mandate) -> list[str]:
    same = _not_ended().filter(**{name: getattr(mandate, name) for name in _ACCOUNT})
    others = same.exclude(customer=mandate.customer_id).order_by("customer__number").distinct()
    message = _("This bank account is also entered for %(number)s %(name)s.")
    return [
        message % {"number": number, "name": name}
        for number, name in others.values_list("customer__number", "customer__name")
    ]


def mandates_sharing_an_account() -> QuerySet[Mandate]:
    """The active ones, with those of one account next to each other."""
    active = Mandate.objects.filter(state=Mandate.State.ACTIVE)
    # A customer has one at most, so two for an account are those of two customers.
    twice = active.values(*_ACCOUNT).annotate(mandates=Count("*"), ids=ArrayAgg("pk")).filter(mandates__gt=1)
    shared = [pk for ids in twice.order_by(*_AS_INDEXED).values_list("ids", flat=True) for pk in ids]
    return Mandate.objects.filter(pk__among=shared).order_by(*_ACCOUNT, "pk")


def customers_without_their_mandate() -> list[int]:
    """Those who may have been billed for direct debit, themselves or before a merge, and have no active mandate."""
    debit = PaymentMethod.DEBIT.value
    on_debit = Q(payment_method=debit) | Q(former_values__contains=[{"field": "payment_method", "value": debit}])
    ever = Customer.objects.filter(on_debit).values_list(Coalesce("merged_into", "pk"), flat=True)
    ended = Mandate.objects.filter(state=Mandate.State.ENDED).values_list("customer")
    active = Mandate.objects.filter(state=Mandate.State.ACTIVE).values_list("customer")
    return list(ever.union(ended, all=True).difference(active))
