"""A corrected bill's deadlines: what was asked for keeps its own, and an increase gets a new one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from billing.documents.slips import barcode_of
from billing.domain import content
from billing.domain.content import Taxed
from billing.domain.document import Term
from billing.domain.postponing import put_off, put_off_steps
from billing.selectors.inputs import SharedInputs
from billing.selectors.slip_fees import FEE
from corrections.domain import instalments
from corrections.services.facts.base import Work
from corrections.services.rebilling import Rebill, Versions
from payments.selectors.postponements import put_off_days
from tariffs.deadlines import DEADLINE_STEPS, deadline, deadline_from_issue
from tariffs.late import Payment, late_charge
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Step

_INCREASE = "increase_due_date"


def set_deadlines(rebills: Sequence[Rebill], work: Work, *, count: int, shared: SharedInputs) -> None:
    """`count` is the number of monthly instalments over which each customer's increases are spread."""
    versions, moved = Versions(), put_off_days(each.old.pk for each in rebills if each.old)
    raised: dict[int, list[tuple[Rebill, int]]] = defaultdict(list)
    for each in rebills:
        if each.new is None:
            continue
        tariff = versions[each.new.tariff_version_id]
        if _starts_afresh(each, work):
            _count_from_today(each, tariff, work.today, shared)
            is_spread = count > 1 and (each.old is None or each.changes_hands)
            if increase := max(each.new.charge - each.forgone, 0) if is_spread else 0:
                first = Term(each.new.charge - increase, each.document.terms[0].due_on)
                each.document = replace(each.document, terms=(first,))
        else:
            assert each.old
            increase = _keep_deadlines(each, versions, moved[each.old.pk])
        if forgone := each.forgone + each.still_forgone:
            each.document = replace(each.document, forgone=forgone)
            if len(each.document.terms) == 1:
                _price_if_late(each, tariff, each.new.charge - forgone)
        if increase:
            raised[each.new.customer_id].append((each, increase))
    for of_customer in raised.values():
        spread = instalments([increase for _each, increase in of_customer], count)
        for (each, _increase), parts in zip(of_customer, spread, strict=True):
            _add_increases(each, parts, versions[each.either.tariff_version_id], work.today, shared)
    for each in rebills:
        if each.new and each.old is None and len(each.document.terms) == 1:
            each.document = replace(each.document, terms=())


def _starts_afresh(each: Rebill, work: Work) -> bool:
    """Whoever never had this bill, or could not pay it, cannot be late with it."""
    if each.old is None or each.changes_hands or each.old.pk in work.new_deadlines:
        return True
    before, after = each.billed.payment, each.document.payment
    if not (before and after and after.company_code):
        return False
    has_another_client = before.client_code and before.client_code != after.client_code
    has_another_barcode = before.company_code != after.company_code or has_another_client
    return bool(has_another_barcode and barcode_of(each.old) and not each.old.taken.exists())


def _count_from_today(each: Rebill, tariff: Tariff, today: date, shared: SharedInputs) -> None:
    new, working = each.either, each.document.working
    assert new.due_on
    if new.due_on <= today:
        usual_day, step = deadline_from_issue(tariff, today, shared.utility.extra_holidays)
        new.due_on = put_off(shared.extensions, new.customer_id, new.month, usual_day, tariff)
        working = (*working, step, *put_off_steps(usual_day, new.due_on))
    each.document = replace(each.document, working=working, terms=(Term(new.charge, new.due_on),))


def _keep_deadlines(each: Rebill, versions: Versions, moved: Mapping[date, date]) -> int:
    """`moved` has the old bill's deadlines that were put off. Returns the increase, which has no deadline yet."""
    old, new = each.old, each.either
    assert old
    assert old.due_on
    assert new.due_on
    printed, *raised = each.billed.terms or [Term(old.charge, old.due_on)]
    # What is forgone lies in the first part, where it is never open and needs no deadline of its own.
    asked = printed._replace(amount=max(printed.amount + each.forgone - each.no_longer_forgone, 0))
    terms, left = [], new.charge
    for term in (asked, *raised):
        terms.append(Term(min(term.amount, left), moved.get(term.due_on, term.due_on)))
        left -= terms[-1].amount
    first, increases = terms[0], [term for term in terms[1:] if term.amount]
    rules = (versions[bill.tariff_version_id].payment for bill in (old, new))
    days = ((rule.term, frozenset(rule.holidays)) for rule in rules)
    was_too_early = new.due_on > first.due_on and (old.period_end != new.period_end or len(set(days)) > 1)
    if was_too_early:
        # It was counted from the wrong day, or by the wrong term.
        first = first._replace(due_on=new.due_on)
        increases = [term._replace(due_on=max(term.due_on, new.due_on)) for term in increases]
    new.due_on = (increases[-1] if increases else first).due_on
    working = each.document.working if was_too_early else _with_old_deadlines(each, increases, moved)
    each.document = replace(each.document, terms=(first, *increases), working=working)
    if increases and not left:
        _explain_increase(each, versions[new.tariff_version_id])
    return left


def _with_old_deadlines(each: Rebill, increases: list[Term], moved: Mapping[date, date]) -> tuple[Step, ...]:
    """The working shows the deadlines as they were given, whatever the calendar and the settings would give today."""
    given, working = each.billed.working, list(each.document.working)
    at = next(position for position, step in enumerate(working) if step.key in DEADLINE_STEPS)
    working = [step for step in working if step.key not in DEADLINE_STEPS]
    working[at:at] = [step for step in given if step.key in DEADLINE_STEPS]
    kept = {term.due_on for term in increases}
    days = {f"{day:%Y/%m/%d}" for day in (*kept, *(printed for printed, day in moved.items() if day in kept))}
    return (
        *working,
        *(step for step in given if step.key == _INCREASE and step.value in days),
        *(step for printed, day in moved.items() for step in put_off_steps(printed, day)),
    )


def _add_increases(
    each: Rebill, parts: list[tuple[int, int]], tariff: Tariff, today: date, shared: SharedInputs
) -> None:
    terms, working = list(each.document.terms), list(each.document.working)
    for number, yen in parts:
        usual_day, step = deadline(tariff, (Month.of(today) + number).day(today.day), shared.utility.extra_holidays)
        due_on = put_off(shared.extensions, each.either.customer_id, each.either.month, usual_day, tariff)
        # An earlier correction's instalments may run past this day, and parts are paid in order.
        terms.append(Term(yen, max(due_on, terms[-1].due_on)))
        working += [step._replace(key=_INCREASE), *put_off_steps(usual_day, due_on)]
    each.either.due_on = terms[-1].due_on
    each.document = replace(each.document, terms=tuple(terms), working=tuple(working))
    _explain_increase(each, tariff)


def _explain_increase(each: Rebill, tariff: Tariff) -> None:
    """The printed deadline is the last increase's, and missing it does not make the rest late."""
    document = each.document
    first, *increases = document.terms
    last = increases[-1]
    unchanged = f"訂正前の額の期限日（{first.due_on:%Y/%m/%d}）は変わりません。"
    note = f"上記の期限日は、増額した{last.amount:,}円についてのものです。{unchanged}"
    if len(increases) > 1:
        parts = "、".join(f"{term.due_on:%Y/%m/%d}までに{term.amount:,}円" for term in increases)
        note = f"増額分のお支払期限は、{parts}です。{unchanged}"
    each.document = replace(document, notes=(*document.notes, note))
    _price_if_late(each, tariff, last.amount)


def _price_if_late(each: Rebill, tariff: Tariff, due: int) -> None:
    """Only the yen `due` by the printed deadline bear the surcharge."""
    new, document = each.either, each.document
    if new.late_total is not None:
        surcharge = late_charge(tariff, due, date.min, [Payment(due, date.max)]).amount
        fees = [Taxed(int(line.amount), tariff.tax_rate) for line in document.lines if line.key == FEE]
        carried = [Taxed(charge.amount, charge.tax_rate) for charge in each.carried]
        taxes, _untaxed = content.tax_summary([Taxed(new.charge + surcharge, tariff.tax_rate), *carried, *fees])
        new.late_total = new.total + surcharge
        each.document = replace(document, late_tax=sum(total.tax for total in taxes))
