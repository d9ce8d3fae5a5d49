"""What goes with bills that change hands or are addressed again: late charges, and the settlements' papers."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date

from django.db.models import Min, Q, Sum

from billing.domain import content
from billing.domain.addressing import addressed
from billing.domain.postponing import put_off, put_off_steps
from billing.models import Invoice, PendingCharge
from billing.models.invoices import ONE_OFF_KEYS
from billing.selectors.inputs import SharedInputs, load_shared_inputs
from billing.services.documents import printed_original
from contracts.models import Customer
from contracts.selectors.addressees import addressee_of
from corrections.models import Effect
from corrections.services.facts.base import Work
from corrections.services.rebilling import Rebill, holder_of
from corrections.services.replacing import issue_replacements
from payments.selectors.postponements import put_off_days
from payments.services.ledger.entries import apply_credits
from payments.services.ledger.late_charges import invoice_charges, update_late_charges
from payments.services.ledger.void_periods import first_landing
from settlements.models import Settlement
from tariffs.deadlines import PUT_OFF, deadline


def return_late_charges(rebills: Sequence[Rebill], today: date) -> None:
    """A late charge is personal. It stays with whoever paid late, and goes back if the bill was never theirs."""
    moved = [each for each in rebills if each.changes_hands]
    if not moved:
        return
    periods = {each.either.period_id for each in moved}
    for each in moved:
        for charge in each.returned:
            assert each.credit_note
            if charge.key in ONE_OFF_KEYS:
                _invoice_again(charge, each.credit_note, today)
            else:
                periods.add(_take_back(charge, each.credit_note))
    waiting = PendingCharge.objects.filter(late_for__in=[each.either.period_id for each in moved], invoice=None)
    waiting.delete()
    for each in moved:
        assert each.old
        _refund_landed(each.old, today)
    update_late_charges(Invoice.objects.bills().filter(period__in=periods).values_list("pk", flat=True))
    apply_credits(each.old.customer_id for each in moved if each.old)


def _take_back(charge: PendingCharge, note: Invoice) -> int | None:
    """The credit note has refunded it with the bill, so it ends there, beside its opposite. Returns its period."""
    period_id = first_landing(charge).late_for_id
    carried, opposite = copy(charge), copy(charge)
    carried.source, carried.late_for_id, carried.carried_from_id = f"carried:{note.pk}:{charge.pk}", None, charge.pk
    opposite.source, opposite.late_for_id, opposite.carried_from_id = f"returned:{charge.pk}", period_id, None
    opposite.amount, opposite.paid_on = -charge.amount, None
    for each in (carried, opposite):
        each.pk, each.invoice = None, note
    PendingCharge.objects.bulk_create([carried, opposite])
    return period_id


def _invoice_again(charge: PendingCharge, note: Invoice, today: date) -> None:
    """A one-off charge was entered for this customer, whoever the gas was for. A clerk withdraws it if it was not."""
    again = copy(charge)
    again.pk, again.invoice, again.owed_by_id = None, None, note.customer_id
    again.source, again.carried_from_id = f"again:{note.pk}:{charge.pk}", charge.pk
    again.save()
    as_it_was = copy(note.contract)
    as_it_was.customer = note.customer
    invoice_charges(as_it_was, [again], today)


def _refund_landed(old: Invoice, today: date) -> None:
    """Whatever was charged for paying this bill late, on papers that still stand."""
    landed = PendingCharge.objects.filter(late_for=old.period_id, invoice__isnull=False).order_by("pk")
    if not (yen := landed.aggregate(yen=Sum("amount", default=0))["yen"]):
        return
    back = landed.filter(amount__gt=0).latest("pk")
    back.pk, back.invoice, back.owed_by_id, back.paid_on = None, None, old.customer_id, None
    back.amount, back.label, back.source, back.working = -yen, f"{back.label}の取消", f"never-owed:{old.pk}", []
    back.save()
    as_it_was = copy(old.contract)
    as_it_was.customer = old.customer
    invoice_charges(as_it_was, [back], today)


def readdress_settlements(
    contract_ids: list[int], work: Work, source: str, refunds_to_come: Mapping[int, int]
) -> Iterator[Effect]:
    """Cancel each paper that went to the wrong holder or is misprinted, and issue it again for the same amount."""
    reached = Q(year__contract__in=list(work.rehoused)) | Q(invoice__in=list(work.reissued))
    settlements = list(Settlement.objects.filter(reached, year__contract__among=contract_ids).order_by("pk"))
    if not settlements:
        return
    shared = load_shared_inputs()
    replaced: dict[int | None, Invoice] = {}
    # Invoices first, since a refund names the invoice that it reduces, and follows it.
    for paper in ("invoice", "credit_note"):
        rebills = {}
        for settlement in settlements:
            if (old := getattr(settlement, paper)) and not old.cancelled:
                reduces = replaced.get(old.reduces_id, old.reduces)
                holder = reduces.customer if reduces else holder_of(old.contract, _first_issued_on(old), old, work)
                if holder != old.customer or old.pk in work.reissued:
                    rebills[settlement] = _readdressed(shared, old, holder, reduces, work.today)
        if rebills:
            issue_replacements(
                shared, list(rebills.values()), source=source, refunds_to_come=refunds_to_come, today=work.today
            )
        for settlement, each in rebills.items():
            assert each.old
            replaced[each.old.pk] = each.either
            Settlement.objects.filter(pk=settlement.pk).update(**{paper: each.either})
            yield from _effects(settlement, each)


def _first_issued_on(paper: Invoice) -> date:
    """A settlement goes to whoever holds the contract when it is issued."""
    versions = Invoice.objects.filter(contract=paper.contract_id, source=paper.source)
    day: date = versions.aggregate(day=Min("issued_on"))["day"]
    return day


def _readdressed(shared: SharedInputs, old: Invoice, holder: Customer, reduces: Invoice | None, today: date) -> Rebill:
    billed, new = old.document, copy(old)
    new.pk, new.customer, new.reduces = None, holder, reduces
    document = replace(
        billed,
        title=billed.title.removesuffix("（訂正）"),
        notes=(),
        recipient=content.printed_recipient(holder),
        site=content.printed_site(old.contract.supply_point),
        payment=content.how_to_pay(shared.utility, holder.payment_method),
        original=printed_original(reduces) if reduces else None,
        prepaid=0,
    )
    document = addressed(document, shared.utility, holder, addressee_of(holder, old.contract))
    new.postal_code = document.in_window.postal_code
    if old.due_on and holder != old.customer:
        new.due_on, step = deadline(old.tariff_version.tariff, today, shared.utility.extra_holidays)
        # The deadline is the last step of a settlement's working, but for its being put off.
        working = [each for each in document.working if each.key != PUT_OFF]
        document = replace(document, working=(*working[:-1], step._replace(key="due_date")))
    if usual_day := new.due_on:
        if holder == old.customer:
            new.due_on = put_off_days([old.pk])[old.pk].get(usual_day, usual_day)
        else:
            new.due_on = put_off(shared.extensions, holder.pk, new.month, usual_day, old.tariff_version.tariff)
        document = replace(document, working=(*document.working, *put_off_steps(usual_day, new.due_on)))
    return Rebill(old, new, document=document, billed=billed)


def _effects(settlement: Settlement, each: Rebill) -> Iterator[Effect]:
    for customer_id, old, new in each.sides:
        yield Effect(
            contract_id=each.either.contract_id,
            customer_id=customer_id,
            month=settlement.month,
            year_id=settlement.year_id,
            is_settlement=True,
            original_id=old.pk if old else None,
            old_total=old.total if old else 0,
            new_total=new.total if new else 0,
            credit_note_id=each.credit_note.pk if old and each.credit_note else None,
            replacement_id=new.pk if new else None,
        )
