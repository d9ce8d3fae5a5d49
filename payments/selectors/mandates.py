"""One bank account under two customers. A family or a group may mean it, so it is only ever a warning."""

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from payments.models import Mandate

_ACCOUNT = ("bank_code", "branch_code", "account_type", "account_number")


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
    others = active.filter(**{name: OuterRef(name) for name in _ACCOUNT}).exclude(customer=OuterRef("customer"))
    return active.filter(Exists(others)).order_by(*_ACCOUNT, "pk")
