"""A corrected bill's deadlines: what was asked for keeps its own, and an increase gets a new one."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import date

from billing.documents.slips import barcode_of
from billing.domain import content
from billing.domain.content import Taxed
from billing.domain.document import Term
from billing.models import Invoice
from billing.selectors.slip_fees import FEE
from corrections.domain import instalments
from corrections.services.facts.base import Work
from corrections.services.rebilling import Rebill, Versions
from tariffs.deadlines import DEADLINE_STEPS, deadline, deadline_from_issue
from tariffs.late import Payment, late_charge
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Step

_INCREASE = "increase_due_date"


def set_deadlines(rebills: Sequence[Rebill], work: Work, *, count: int, holidays: Container[date]) -> None:
    """`count` is the number of monthly instalments over which each customer's increases are spread."""
    versions = Versions()
    raised: dict[int, list[tuple[Rebill, int]]] = defaultdict(list)
    for each in rebills:
        if each.new is None:
            continue
        tariff = versions[each.new.tariff_version_id]
        if _starts_afresh(each, work):
            _count_from_today(each, tariff, work.today, holidays)
            increase = each.new.charge if count > 1 and (each.old is None or each.changes_hands) else 0
            if increase:
                each.document = replace(each.document, terms=(Term(0, each.document.terms[0].due_on),))
        else:
            increase = _keep_deadlines(each, versions)
        if increase:
            raised[each.new.customer_id].append((each, increase))
    for of_customer in raised.values():
        # What is forgone is not paid, so it takes no share of the instalments.
        spread = instalments([max(increase - each.forgone, 0) for each, increase in of_customer], count)
        for (each, increase), parts in zip(of_customer, spread, strict=True):
            number, yen = parts[0] if parts else (0, 0)
            first = (number, yen + increase - sum(yen for _number, yen in parts))
            tariff = versions[each.either.tariff_version_id]
            _add_increases(each, [first, *parts[1:]], tariff, work.today, holidays)
    for each in rebills:
        if each.new and each.old is None and len(each.document.terms) == 1:
            each.document = replace(each.document, terms=())


def _starts_afresh(each: Rebill, work: Work) -> bool:
    """Whoever never had this bill, or could not pay it, cannot be late with it."""
    if each.old is None or each.changes_hands or each.old.pk in work.new_deadlines:
        return True
    before, after = each.billed.payment, each.document.payment
    has_another_barcode = before and after and after.company_code and before.company_code != after.company_code
    return bool(has_another_barcode and barcode_of(each.old) and not each.old.taken.exists())


def _count_from_today(each: Rebill, tariff: Tariff, today: date, holidays: Container[date]) -> None:
    new, working = each.either, each.document.working
    assert new.due_on
    if new.due_on <= today:
        new.due_on, step = deadline_from_issue(tariff, today, holidays)
        working = (*working, step)
    each.document = replace(each.document, working=working, terms=(Term(new.charge, new.due_on),))


def _keep_deadlines(each: Rebill, versions: Versions) -> int:
    """Returns the increase, which has no deadline yet."""
    old, new = each.old, each.either
    assert old
    assert old.due_on
    assert new.due_on
    terms, left = [], new.charge
    for term in each.billed.terms or [Term(old.charge, old.due_on)]:
        terms.append(Term(min(term.amount, left), term.due_on))
        left -= terms[-1].amount
    first, increases = terms[0], [term for term in terms[1:] if term.amount]
    days = (versions[bill.tariff_version_id].payment.days for bill in (old, new))
    was_too_early = new.due_on > first.due_on and (old.period_end != new.period_end or len(set(days)) > 1)
    if was_too_early:
        # It was counted from the wrong day, or by the wrong term.
        first = first._replace(due_on=new.due_on)
        increases = [term._replace(due_on=max(term.due_on, new.due_on)) for term in increases]
    new.due_on = (increases[-1] if increases else first).due_on
    working = each.document.working if was_too_early else _with_old_deadlines(each, increases)
    each.document = replace(each.document, terms=(first, *increases), working=working)
    if increases and not left:
        _explain_increase(each, versions[new.tariff_version_id])
    return left


def _with_old_deadlines(each: Rebill, increases: list[Term]) -> tuple[Step, ...]:
    """The working shows the deadlines as they were given, whatever the calendar and the settings would give today."""
    given, working = each.billed.working, list(each.document.working)
    at = next(position for position, step in enumerate(working) if step.key in DEADLINE_STEPS)
    working[at : at + 1] = [step for step in given if step.key in DEADLINE_STEPS]
    days = {f"{term.due_on:%Y/%m/%d}" for term in increases}
    return (*working, *(step for step in given if step.key == _INCREASE and step.value in days))


def _add_increases(
    each: Rebill, parts: list[tuple[int, int]], tariff: Tariff, today: date, holidays: Container[date]
) -> None:
    terms, working = list(each.document.terms), list(each.document.working)
    for number, yen in parts:
        due_on, step = deadline(tariff, (Month.of(today) + number).day(today.day), holidays)
        # An earlier correction's instalments may run past this day, and parts are paid in order.
        terms.append(Term(yen, max(due_on, terms[-1].due_on)))
        working.append(step._replace(key=_INCREASE))
    each.either.due_on = terms[-1].due_on
    each.document = replace(each.document, terms=tuple(terms), working=tuple(working))
    _explain_increase(each, tariff)


def _explain_increase(each: Rebill, tariff: Tariff) -> None:
    """The printed deadline is the last increase's, and missing it does not make the rest late."""
    new: Invoice = each.either
    document = each.document
    _first, *increases = document.terms
    last = increases[-1]
    note = f"上記の期限日は、増額した{last.amount:,}円についてのものです。訂正前の額の期限日は変わりません。"
    if len(increases) > 1:
        parts = "、".join(f"{term.due_on:%Y/%m/%d}までに{term.amount:,}円" for term in increases)
        note = f"増額分のお支払期限は、{parts}です。訂正前の額の期限日は変わりません。"
    late_tax = document.late_tax
    if new.late_total is not None:
        surcharge = late_charge(tariff, last.amount, last.due_on, [Payment(last.amount, date.max)]).amount
        fees = [Taxed(int(line.amount), tariff.tax_rate) for line in document.lines if line.key == FEE]
        carried = [Taxed(charge.amount, charge.tax_rate) for charge in each.carried]
        taxes, _untaxed = content.tax_summary([Taxed(new.charge + surcharge, tariff.tax_rate), *carried, *fees])
        new.late_total, late_tax = new.total + surcharge, sum(total.tax for total in taxes)
    each.document = replace(document, notes=(*document.notes, note), late_tax=late_tax)
