"""An approver's decision on a proposal: issue it, lower it or waive it."""

from collections.abc import Iterator, Mapping
from copy import copy
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.domain.content import Taxed
from billing.domain.document import Document
from billing.models import Invoice
from billing.selectors.inputs import SharedInputs, load_shared_inputs
from billing.services.documents import issue_document
from billing.services.locking import lock_parties
from common.approvals import may_give_up_money
from common.errors import Refusal
from common.models import User
from contracts.models import ContractYear
from settlements.domain import line_key, printed_name
from settlements.models import Settlement, Termination
from settlements.selectors.settling.assessment import BACK_BILLING, MAINS, Assessment, Item, forgiveness
from settlements.selectors.settling.refunds import TO_OTHERS, deductions, next_refund
from settlements.services.settling.proposals import assess_or_hold, lock_years, propose, record
from tariffs import wording
from tariffs.deadlines import deadline
from tariffs.months import Month
from tariffs.working import Line, Step


def fingerprint(statement: dict[str, Any]) -> str:
    """Names the amounts that an approver was shown."""
    return ";".join(f"{item['kind']}:{item['due']}:{item['before']}" for item in statement["items"])


def decide(
    *, settlement: Settlement, seen: str, agreed: Mapping[str, int], reason: str, user: User, today: date
) -> Settlement:
    """`agreed` gives the size of any line that is to differ from the proposal; 0 waives it."""
    if not may_give_up_money():
        raise Refusal(_("Only an approver can decide this."))
    with transaction.atomic():
        lock_parties([settlement.year.contract_id])
        [facts] = lock_years(ContractYear.objects.filter(pk=settlement.year_id))
        if facts.open_settlement is None or facts.open_settlement.pk != settlement.pk:
            raise Refusal(_("This settlement has already been decided."))
        shared = load_shared_inputs()
        assessment = assess_or_hold(shared, facts, today)
        current = record(assessment, today)
        if current and not assessment.blocked and fingerprint(current.statement) == seen:
            return _carry_out(shared, current, assessment, agreed, reason.strip(), user, today)
    # The fresh assessment has been kept, for the approver to look at.
    if assessment.blocked:
        raise Refusal(_("This settlement is held, so it cannot be decided yet."))
    raise Refusal(_("The figures have changed since this page was opened. Check them again."))


def _carry_out(
    shared: SharedInputs,
    settlement: Settlement,
    assessment: Assessment,
    agreed: Mapping[str, int],
    reason: str,
    user: User,
    today: date,
) -> Settlement:
    facts, amounts = assessment.facts, {}
    for item in assessment.items:
        size = agreed.get(item.kind, abs(item.amount))
        if not 0 <= size <= abs(item.amount):
            raise Refusal(_("An amount can be lowered, but not raised."), field=item.kind)
        amounts[item] = size if item.amount > 0 else -size
    if not reason and any(amount != item.amount for item, amount in amounts.items()):
        raise Refusal(_("Give the reason for lowering or waiving it."), field="reason")
    settlement.forgiven = forgiveness(assessment.limits, facts.decided("forgiven"), facts.decided("billed"), amounts)
    refund = next_refund(facts.settlements, {item.kind: -amount for item, amount in amounts.items() if amount < 0})
    if refund.to_others:
        settlement.statement = settlement.statement | {TO_OTHERS: refund.to_others}
        amounts = {item: amount + refund.to_others.get(item.kind, 0) for item, amount in amounts.items()}
    settlement.billed = {item.kind: amount for item, amount in amounts.items() if amount}
    settlement.amount, settlement.reason, settlement.decided_by = sum(amounts.values()), reason, user
    settlement.state = Settlement.State.ISSUED if settlement.billed else Settlement.State.WAIVED
    if charges := {item: amount for item, amount in amounts.items() if amount > 0}:
        settlement.invoice = _issue(shared, settlement, assessment, charges, today)
    if refunds := {item: amount for item, amount in amounts.items() if amount < 0}:
        settlement.credit_note = _issue(shared, settlement, assessment, refunds, today, refund.original)
    settlement.save()
    if refund.to_others:
        propose(years=ContractYear.objects.filter(pk=settlement.year_id), today=today)
    return settlement


def _lines(assessment: Assessment, statement: dict[str, Any], item: Item, amount: int) -> Iterator[Line]:
    name = statement["names"].get(item.kind) or printed_name(assessment.tariff, item.kind)
    yield Line(line_key(item.kind, statement), name, "", "", "", str(item.due))
    for key, deduction in deductions(statement, item, amount).items():
        yield Line(key, wording.LINES[key].ja, "", "", "", str(-deduction))


def _issue(
    shared: SharedInputs,
    settlement: Settlement,
    assessment: Assessment,
    amounts: dict[Item, int],
    today: date,
    original: Invoice | None = None,
) -> Invoice:
    facts, tariff, term = assessment.facts, assessment.tariff, settlement.statement["term"]
    lines = [
        line for item, amount in amounts.items() for line in _lines(assessment, settlement.statement, item, amount)
    ]
    taxed = tariff.settlement is None or tariff.settlement.taxed
    parts = [
        Taxed(amount, tariff.tax_rate if taxed or item.kind in (MAINS, BACK_BILLING) else None)
        for item, amount in amounts.items()
    ]
    net = sum(amount for item, amount in amounts.items() if item.kind not in (MAINS, BACK_BILLING))
    if taxed and not tariff.tax_included and (tax := int(net * tariff.tax_rate)):
        lines.append(Line("added_tax", wording.LINES["added_tax"].ja, "", "", "", str(tax)))
        parts.append(Taxed(tax, tariff.tax_rate))
    working = [Step._make(step) for step in settlement.statement["working"]]
    kind, due_on = Invoice.Kind.SETTLEMENT, None
    if sum(amounts.values()) > 0:
        due_on, step = _deadline(shared, assessment, today)
        title = f"{term}請求書"
        working.append(step)
    else:
        kind, title = Invoice.Kind.CREDIT, f"{term}返還通知書"
    periods = [period for period in facts.periods if facts.month_of(period) in assessment.months]
    contract = copy(facts.contract)
    if original:
        # A refund goes to whoever was billed, though the contract may have changed hands since.
        contract.customer = original.customer
    return issue_document(
        shared=shared,
        contract=contract,
        tariff=tariff,
        lines=lines,
        amounts=parts,
        printed=Document(
            title=title, template="documents/settlement.html", statement=settlement.statement, working=tuple(working)
        ),
        kind=kind,
        reduces=original,
        source=f"settlement:{settlement.pk}",
        month=settlement.month,
        period_start=periods[0].starts_on if periods else None,
        period_end=periods[-1].ends_on if periods else None,
        issued_on=today,
        due_on=due_on,
    )


def _deadline(shared: SharedInputs, assessment: Assessment, today: date) -> tuple[date, Step]:
    tariff, utility, contract = assessment.tariff, shared.utility, assessment.facts.contract
    if tariff.settlement and tariff.settlement.due == "with_next_bill":
        readings = (contract.supply_point.regular_reading(Month.of(today) + ahead) for ahead in (-1, 0, 1))
        read_on = next(day for day in readings if utility.obligation_date(day) > today)
        termination = Termination.objects.filter(contract=contract).first()
        if contract.ends_on and not (termination and termination.successor_id):
            read_on = min(read_on, contract.ends_on)
        due_on, step = deadline(tariff, utility.obligation_date(read_on), utility.extra_holidays)
        # The final bill's deadline may have passed before the settlement could be issued.
        if due_on > today:
            return due_on, step._replace(key="due_with_next_bill", clause=tariff.settlement.clause)
    due_on, step = deadline(tariff, today, utility.extra_holidays)
    return due_on, step._replace(key="due_date")
