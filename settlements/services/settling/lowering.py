"""A proposed settlement never just shrinks: an approver is told what it was, what changed, and who changed it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.accounts.roles import APPROVE
from common.approvals import Figure, Preview, Request, Subject
from common.approvals import services as approvals
from common.audit import history
from common.models import Approval, AuditEntry, User
from common.text import in_both_languages
from contracts.models import Contract, ContractYear, SupplyPoint, TariffVersion, Utility
from metering.models import HourlyMaximum, Meter, Period, Reading
from settlements.domain import kind_text
from settlements.models import Change, EnteredActual, Settlement, Termination, Undertaking
from settlements.selectors.settling.assessment import Item, group_of
from settlements.selectors.settling.facts import YearFacts

CHANGES_SHOWN = 20
_NO_CHANGE_FOUND = _("No record was edited. Later readings or bills changed the amount.")


@dataclass
class Lowering(Request):
    """`before` and `after` are yen by kind. The changes are those after the audit trail's entry `since`."""

    year_id: int
    settlement_id: int
    since: int
    before: dict[str, int]
    after: dict[str, int]

    kind = "settlement-lowered"
    label = _("A proposed settlement was lowered")
    is_notice = True

    @cached_property
    def contract(self) -> Contract:
        return Contract.objects.select_related("customer", "supply_point").get(years=self.year_id)

    def subject(self) -> Subject:
        contract = self.contract
        return Subject(str(self.year_id), f"{contract.customer} / {contract}", contract.get_absolute_url())

    @cached_property
    def changes(self) -> list[AuditEntry]:
        return list(_changes_at(self.contract.supply_point).filter(pk__gt=self.since).order_by("pk"))

    def preview(self, today: date) -> Preview:
        before, after = _by_group(self.before), _by_group(self.after)
        names = {group_of(kind): kind for kind in (*self.after, *self.before)}
        statements = Settlement.objects.filter(pk=self.settlement_id).values_list("statement", flat=True)
        statement = statements.first() or {}
        figures = (Figure(kind_text(kind, statement), before[group], after[group]) for group, kind in names.items())
        notes = history.in_sentences(self.changes[-CHANGES_SHOWN:]) or [in_both_languages(_NO_CHANGE_FOUND)]
        return Preview(tuple(notes), tuple(figures))

    def carry_out(self, user: User, today: date) -> None:
        """It has happened already."""

    @property
    def is_lower(self) -> bool:
        before, after = _by_group(self.before), _by_group(self.after)
        return bool(before and not after) or any(after[group] < before[group] for group in before)


def _by_group(amounts: dict[str, int]) -> Counter[tuple[str, ...]]:
    return Counter({group_of(kind): yen for kind, yen in amounts.items()})


def _changes_at(site: SupplyPoint) -> QuerySet[AuditEntry]:
    """The audit entries that can move a settlement at this site.

    New readings, maxima and bills are left out, since they only add a month to the year.
    """

    def ids(rows: QuerySet[Any]) -> list[int]:
        return list(rows.values_list("pk", flat=True))

    def of(model: type[Model], parent: str, parents: list[int]) -> Q:
        # A deleted row is found by the parent that its last entry names.
        existing = ids(model._default_manager.filter(**{f"{parent}__in": parents}))
        return Q(Q(row_id__in=existing) | Q(**{f"changes__{parent}_id__in": parents}), table=model._meta.db_table)

    contracts = ids(site.contracts.all())
    years, periods = ids(ContractYear.objects.filter(contract__in=contracts)), ids(site.periods.all())
    terms = (
        of(Contract, "supply_point", [site.pk])
        | of(Meter, "supply_point", [site.pk])
        | of(ContractYear, "contract", contracts)
        | of(Termination, "contract", contracts)
        | of(Change, "year", years)
        | of(Undertaking, "year", years)
        | of(EnteredActual, "contract", contracts)
    )
    monthly = (
        of(HourlyMaximum, "contract", contracts)
        | of(Period, "contract", contracts)
        | Q(table=Invoice._meta.db_table, row_id__in=ids(Invoice.objects.filter(contract__in=contracts)))
        | of(Reading, "period", periods)
        | Q(table=SupplyPoint._meta.db_table, row_id=site.pk)
        | Q(table=TariffVersion._meta.db_table)
        | Q(table=Utility._meta.db_table, changes__has_key="general_tariff")
    )
    return AuditEntry.objects.filter(terms | (monthly & ~Q(action=AuditEntry.Action.INSERT)))


def notices_of(settlement: Settlement) -> QuerySet[Approval]:
    notices = Approval.objects.filter(kind=Lowering.kind, key=str(settlement.year_id))
    return notices.filter(details__settlement_id=settlement.pk).exclude(state=Approval.State.WITHDRAWN).order_by("pk")


def report_lowering(*, facts: YearFacts, items: Iterable[Item], today: date) -> bool:
    """Call it before the year's open settlement takes these items. True if they are lower than what was proposed."""
    settlement, after = facts.open_settlement, {item.kind: item.amount for item in items}
    if settlement is None and not any(each.state == Settlement.State.LAPSED for each in facts.settlements):
        return False
    before = {item["kind"]: item["amount"] for item in settlement.statement["items"]} if settlement else {}
    if notice := approvals.waiting(Lowering.kind, str(facts.year.pk)).first():
        return _bring_up_to_date(notice, before, after, today)
    if settlement is None:
        return False
    since = history.entries_for([settlement]).values_list("pk", flat=True).first() or 0
    lowering = Lowering(facts.year.pk, settlement.pk, since, before, after)
    if not lowering.is_lower:
        return False
    actors = [entry.actor for entry in lowering.changes]
    if not actors and after and settlement.state == Settlement.State.HELD:
        # A provisional amount moves with each bill, as its cap does.
        return False
    notice = approvals.ask(request=lowering, preview=lowering.preview(today), user=None, today=today)
    approvers = {user.username: user for user in User.objects.filter(username__in=actors, role__in=APPROVE)}
    if actors and set(actors) == set(approvers):
        approvals.close(notice, Approval.State.SEEN, approvers[actors[-1]], today)
    return True


def _bring_up_to_date(notice: Approval, latest: dict[str, int], after: dict[str, int], today: date) -> bool:
    lowering = Lowering(**notice.details)
    highest = _by_group(lowering.before)
    for kind, yen in latest.items():
        if yen > highest[group_of(kind)]:
            others = {each: old for each, old in lowering.before.items() if group_of(each) != group_of(kind)}
            lowering.before = others | {kind: yen}
    lowering.after = after
    if lowering.is_lower:
        approvals.update_notice(approval=notice, request=lowering, preview=lowering.preview(today))
    else:
        approvals.close(notice, Approval.State.WITHDRAWN, None, today)
    return lowering.is_lower
