from collections.abc import Iterable, Mapping
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from metering.models import Curtailment, Period, Reduction
from metering.selectors.periods import curtailable_contracts
from metering.selectors.sources import is_invoiced


def _conflicts(curtailment: Curtailment, contract_ids: Iterable[int]) -> dict[int, str]:
    """Asked after writing: the write waits for any issue in progress, so its invoices are seen here."""
    contracts = Contract.objects.filter(pk__in=list(contract_ids))
    billed = Period.objects.filter(
        is_invoiced("pk"),
        contract__in=contracts,
        starts_on__lte=curtailment.last_day,
        ends_on__gte=curtailment.first_day,
    )
    overlapping = Reduction.objects.filter(
        contract__in=contracts,
        curtailment__starts_at__lt=curtailment.ends_at,
        curtailment__ends_at__gt=curtailment.starts_at,
    ).exclude(curtailment=curtailment)
    return {
        **{each.contract_id: _("Another curtailment of this contract covers the same hours.") for each in overlapping},
        **{
            pk: _("These days have already been invoiced, so correct it from the invoice's page.")
            for pk in billed.values_list("contract", flat=True)
        },
    }


def _limits(curtailment: Curtailment, contract_ids: Iterable[int]) -> dict[int, int]:
    return dict(curtailable_contracts(curtailment).filter(pk__in=list(contract_ids)).values_list("pk", "max_hourly"))


def _above_limits(hourly: Mapping[int, Decimal | None], limits: Mapping[int, int]) -> dict[int, str]:
    message = _("The reduction cannot exceed the hourly maximum, %(limit)s.")
    return {pk: message % {"limit": formatting.number(most)} for pk, most in limits.items() if (hourly[pk] or 0) > most}


def _refuse(problems: Mapping[int, str]) -> None:
    if problems:
        contracts = Contract.objects.filter(pk__in=list(problems)).order_by("number")[:10]
        raise Refusal(*(f"{contract.number}: {problems[contract.pk]}" for contract in contracts))


@transaction.atomic
def save_curtailment(*, curtailment: Curtailment) -> Curtailment:
    if curtailment.ends_at <= curtailment.starts_at:
        raise Refusal(_("The end must be after the start."), field="ends_at")
    before = Curtailment.objects.select_for_update().filter(pk=curtailment.pk).first()
    curtailment.save()
    if before and (before.starts_at, before.ends_at) != (curtailment.starts_at, curtailment.ends_at):
        hourly = dict(curtailment.reductions.values_list("contract", "hourly"))
        _refuse(_conflicts(before, hourly))
        _refuse(_conflicts(curtailment, hourly))
        _refuse(_above_limits(hourly, _limits(curtailment, hourly)))
    return curtailment


@transaction.atomic
def delete_curtailment(*, curtailment: Curtailment) -> None:
    contract_ids = list(curtailment.reductions.values_list("contract", flat=True))
    curtailment.reductions.all().delete()
    _refuse(_conflicts(curtailment, contract_ids))
    curtailment.delete()


@transaction.atomic
def set_reductions(*, curtailment: Curtailment, hourly: Mapping[int, Decimal | None]) -> dict[int, str]:
    """Set each contract's average reduction (None or 0: it took no part). Returns what is wrong; then none is saved."""
    curtailment = Curtailment.objects.select_for_update().get(pk=curtailment.pk)
    stored = dict(curtailment.reductions.filter(contract__in=list(hourly)).values_list("contract", "hourly"))
    changed = {pk: value for pk, value in hourly.items() if (value or None) != stored.get(pk)}
    limits = _limits(curtailment, changed)
    problems = _above_limits(changed, limits)
    for pk, value in changed.items():
        if value and pk not in limits:
            problems[pk] = _("This contract has no curtailment discount on that date.")
    curtailment.reductions.filter(contract__in=list(changed)).delete()
    Reduction.objects.bulk_create(
        Reduction(curtailment=curtailment, contract_id=pk, hourly=value)
        for pk, value in changed.items()
        if value and pk not in problems
    )
    problems |= _conflicts(curtailment, changed)
    if problems:
        transaction.set_rollback(True)
    return problems
