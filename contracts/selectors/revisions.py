"""Where a tariff version stands among the others, and whom it concerns."""

from datetime import date

from django.db.models import Q, QuerySet

from contracts.models import Contract, TariffVersion


def neighbours(version: TariffVersion) -> tuple[TariffVersion | None, TariffVersion | None]:
    """The approved versions just before and just after it."""
    approved = TariffVersion.objects.filter(code=version.code, approved=True, replaced=False).order_by("effective_from")
    day = version.effective_from
    return approved.filter(effective_from__lt=day).last(), approved.filter(effective_from__gt=day).first()


def current_contracts(code: str, day: date) -> QuerySet[Contract]:
    """The tariff's contracts that have not ended before that day."""
    return Contract.objects.standing().filter(Q(ends_on=None) | Q(ends_on__gte=day), tariff_code=code)
