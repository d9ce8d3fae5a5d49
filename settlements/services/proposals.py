"""Proposing settlements. A year has at most one open, which always shows the latest assessment."""

import logging
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.inputs import Shared, load_shared
from billing.models import Invoice
from common.errors import Refusal, refusing
from common.text import in_both_languages
from contracts.models import ContractYear
from settlements.actuals import Blocked, tariff_in
from settlements.assessment import Assessment, assess
from settlements.facts import YearFacts, load_years
from settlements.models import ClosedYear, Settlement, Undertaking
from tariffs.errors import TariffError
from tariffs.months import Month

logger = logging.getLogger(__name__)


def lock_years(years: QuerySet[ContractYear]) -> list[YearFacts]:
    """Whoever proposes or decides holds the year, so that nothing is billed twice."""
    ids = list(years.order_by("pk").select_for_update(of=["self"], no_key=True).values_list("pk", flat=True))
    return load_years(ContractYear.objects.filter(pk__among=ids))


def years_to_settle(today: date) -> QuerySet[ContractYear]:
    return ContractYear.objects.filter(first_month__lte=Month.of(today), closed=None)


@transaction.atomic
def propose(*, years: QuerySet[ContractYear], today: date) -> list[Settlement]:
    """Bring these years' open settlements up to date, and return them."""
    locked, shared = lock_years(years), load_shared()
    assessments = [assess_or_hold(shared, facts, today) for facts in locked]
    _close(assessments)
    return [settlement for assessment in assessments if (settlement := record(assessment))]


def assess_or_hold(shared: Shared, facts: YearFacts, today: date) -> Assessment:
    try:
        return assess(shared, facts, today)
    except TariffError as error:
        reason = error.text
    except Exception as error:
        logger.exception("Could not assess contract %s", facts.contract.number)
        message = _(
            "The calculation failed unexpectedly (%(error)s). An administrator will find the details in the log."
        )
        reason = in_both_languages(message, error=type(error).__name__)
    tariff, blocked = (
        tariff_in(shared, facts, facts.year.first_month),
        Blocked(reason, facts.contract.get_absolute_url()),
    )
    return Assessment(facts, tariff, Settlement.Stage.EXCESS, [], blocked=[blocked])


def record(assessment: Assessment) -> Settlement | None:
    facts, items = assessment.facts, assessment.items
    settlement = facts.open_settlement
    if not items and not assessment.blocked:
        if settlement:
            settlement.delete()
        return None
    statement = assessment.statement()
    if settlement and (settlement.statement, settlement.stage) == (statement, assessment.stage):
        return settlement
    settlement = settlement or Settlement(year=facts.year)
    settlement.stage, settlement.statement = assessment.stage, statement
    settlement.month = facts.months[-1] if assessment.is_final else (assessment.months or facts.months[:1])[-1]
    settlement.state = Settlement.State.HELD if assessment.blocked else Settlement.State.PROPOSED
    settlement.proposed = None if assessment.blocked else sum(item.amount for item in items)
    settlement.save()
    return settlement


def _close(assessments: list[Assessment]) -> None:
    """A settled year stays open until the next has a bill, since until then its quantities may still change."""
    settled = [each.facts for each in assessments if each.is_final and not each.items and not each.blocked]

    def next_contract(facts: YearFacts) -> int:
        return (facts.successor_year or facts.year).contract_id

    bills = Invoice.objects.bills().filter(
        contract__in=[next_contract(facts) for facts in settled],
        month__in={facts.year.last_month + 1 for facts in settled},
    )
    continued = set(bills.values_list("contract", "month"))
    ClosedYear.objects.bulk_create(
        (
            ClosedYear(year=facts.year)
            for facts in settled
            if (facts.termination and not facts.successor_year)
            or (next_contract(facts), facts.year.last_month + 1) in continued
        ),
        ignore_conflicts=True,
    )


def propose_for_contracts(*, contract_ids: list[int], today: date) -> list[Settlement]:
    """After a change to contracts: look at all their years again, closed ones too."""
    ClosedYear.objects.filter(year__contract__among=contract_ids).delete()
    return propose(years=years_to_settle(today).filter(contract__among=contract_ids), today=today)


def record_undertaking(*, year: ContractYear, kind: str, note: str, today: date) -> Settlement | None:
    """Returns what the year still owes, if anything."""
    with refusing({"one_undertaking_a_kind": _("This undertaking has already been recorded.")}):
        [facts] = lock_years(ContractYear.objects.filter(pk=year.pk))
        if facts.next_year or facts.contract.ends_on:
            raise Refusal(_("An undertaking is for a renewal still to come. This contract has been renewed or ended."))
        finding = assess(load_shared(), facts, today).year.findings.get(kind)
        if finding is None or not finding.waivable:
            raise Refusal(_("Under this tariff, raising next year's contract would not waive this excess."))
        Undertaking.objects.create(year=year, kind=kind, note=note, recorded_on=today)
        return next(iter(propose(years=ContractYear.objects.filter(pk=year.pk), today=today)), None)


@transaction.atomic
def withdraw_undertaking(*, undertaking: Undertaking, today: date) -> None:
    undertaking.delete()
    propose_for_contracts(contract_ids=[undertaking.year.contract_id], today=today)
