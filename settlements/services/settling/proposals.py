"""Proposing settlements. A year has at most one open, which always shows the latest assessment."""

import logging
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import FreeMonth, Invoice
from billing.selectors.inputs import SharedInputs, load_shared_inputs
from common import clock
from common.errors import Refusal, refusing
from common.text import in_both_languages
from contracts.models import ContractYear
from settlements.models import ChangedYear, ClosedYear, Settlement, Undertaking
from settlements.selectors.settling.actuals import Blocked, tariff_in
from settlements.selectors.settling.assessment import Assessment, assess
from settlements.selectors.settling.facts import YearFacts, load_years
from settlements.services.settling.lowering import report_lowering
from tariffs.errors import TariffError
from tariffs.months import Month

logger = logging.getLogger(__name__)

_OPEN = Settlement.objects.filter(year=OuterRef("pk"), state__in=Settlement.OPEN)


def _lock(years: QuerySet[ContractYear]) -> list[int]:
    return list(years.order_by("pk").select_for_update(of=["self"], no_key=True).values_list("pk", flat=True))


def lock_years(years: QuerySet[ContractYear]) -> list[YearFacts]:
    """Lock the years and read their facts. Whoever proposes or decides does this first, so nothing is billed twice."""
    return load_years(ContractYear.objects.filter(pk__among=_lock(years)))


def begun_years(today: date) -> QuerySet[ContractYear]:
    """A year begins on the day after a reading, so a contract can end in it before its first month has come."""
    month = Month.of(today)
    return ContractYear.objects.filter(
        Q(first_month__lte=month) | Q(first_month=month + 1, contract__ends_on__lte=today) | Q(Exists(_OPEN))
    )


def years_to_settle(today: date) -> QuerySet[ContractYear]:
    return begun_years(today).filter(Q(closed=None) | Q(Exists(ChangedYear.objects.filter(year=OuterRef("pk")))))


@transaction.atomic
def propose(*, years: QuerySet[ContractYear], today: date) -> list[Settlement]:
    """Bring these years' open settlements up to date, and return them."""
    ids = _lock(years)
    # Before the facts are read, so that whatever changes from here on is seen the next time.
    ChangedYear.objects.filter(year__among=ids).delete()
    ClosedYear.objects.filter(year__among=ids).delete()
    locked, shared = load_years(ContractYear.objects.filter(pk__among=ids)), load_shared_inputs()
    assessments = [assess_or_hold(shared, facts, today) for facts in locked]
    _close(assessments)
    return [settlement for assessment in assessments if (settlement := record(assessment, today))]


def assess_or_hold(shared: SharedInputs, facts: YearFacts, today: date) -> Assessment:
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
    tariff = tariff_in(shared, facts, facts.year.first_month)
    blocked = Blocked(reason, facts.contract.get_absolute_url())
    return Assessment(facts, tariff, Settlement.Stage.EXCESS, [], blocked=[blocked])


def record(assessment: Assessment, today: date | None = None) -> Settlement | None:
    facts, items = assessment.facts, assessment.items
    settlement = facts.open_settlement
    is_due = bool(items or assessment.blocked)
    if settlement is None and not is_due:
        return None
    statement = assessment.statement()
    if settlement and (settlement.statement, settlement.stage) == (statement, assessment.stage):
        return settlement
    is_reported = report_lowering(facts=facts, items=items, today=today or clock.today())
    if not is_due:
        assert settlement
        _lapse(settlement, is_kept=is_reported and bool(facts.months_billed))
        return None
    settlement = settlement or Settlement(year=facts.year)
    settlement.stage, settlement.statement = assessment.stage, statement
    months = facts.months or facts.year.months[:1]
    last = months[-1] if assessment.is_final else (assessment.months or months[:1])[-1]
    settlement.month = Month.of(facts.read_on(last))
    settlement.state = Settlement.State.HELD if assessment.blocked else Settlement.State.PROPOSED
    settlement.proposed = None if assessment.blocked else sum(item.amount for item in items)
    settlement.save()
    return settlement


def _lapse(settlement: Settlement, *, is_kept: bool) -> None:
    """Close an open settlement of which nothing is due any more.

    It is deleted instead if it only ever waited for a figure, or if its year has no bill and so may yet be deleted.
    """
    if is_kept:
        settlement.state = Settlement.State.LAPSED
        settlement.save()
    else:
        settlement.delete()


def _close(assessments: list[Assessment]) -> None:
    """Mark the years that can owe nothing more, so that the daily job passes them by.

    A settled year stays open until the next year has a bill, since until then that year's quantities often change.
    """
    settled = [each.facts for each in assessments if each.is_final and not each.items and not each.blocked]

    def next_contract(facts: YearFacts) -> int:
        return (facts.successor_year or facts.year).contract_id

    following = Q(
        contract__in=[next_contract(facts) for facts in settled],
        month__in={facts.year.last_month + 1 for facts in settled},
    )
    billed = (Invoice.objects.bills(), FreeMonth.objects.all())
    continued = {each for rows in billed for each in rows.filter(following).values_list("contract", "month")}
    ClosedYear.objects.bulk_create(
        (
            ClosedYear(year=facts.year)
            for facts in settled
            if not facts.months
            or (facts.termination and not facts.successor_year)
            or (next_contract(facts), facts.year.last_month + 1) in continued
        ),
        ignore_conflicts=True,
    )


def propose_for_contracts(*, contract_ids: list[int], today: date) -> list[Settlement]:
    """After a change to contracts: look at all their years again, closed ones too."""
    return propose(years=begun_years(today).filter(contract__among=contract_ids), today=today)


def record_undertaking(*, year: ContractYear, kind: str, note: str, today: date) -> Settlement | None:
    """Returns what the year still owes, if anything."""
    with refusing({"one_undertaking_a_kind": _("This undertaking has already been recorded.")}):
        [facts] = lock_years(ContractYear.objects.filter(pk=year.pk))
        if facts.next_year or facts.contract.ends_on:
            raise Refusal(_("An undertaking is for a renewal still to come. This contract has been renewed or ended."))
        finding = assess(load_shared_inputs(), facts, today).year.findings.get(kind)
        if finding is None or not finding.waivable:
            raise Refusal(_("Under this tariff, raising next year's contract would not waive this excess."))
        Undertaking.objects.create(year=year, kind=kind, note=note, recorded_on=today)
        return next(iter(propose(years=ContractYear.objects.filter(pk=year.pk), today=today)), None)


@transaction.atomic
def withdraw_undertaking(*, undertaking: Undertaking, today: date) -> None:
    undertaking.delete()
    propose_for_contracts(contract_ids=[undertaking.year.contract_id], today=today)
