"""Asking the bank to debit invoices, and booking its answer."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.contrib.postgres.expressions import ArraySubquery
from django.db import transaction
from django.db.models import Case, Exists, F, Max, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.lookups import Exact
from django.utils.translation import gettext as _

from billing.models import Invoice, OpenItem
from billing.services.locking import lock_customers
from common import formatting
from common.database.bulk import copy_rows
from common.database.numbering import draw_numbers
from common.errors import Refusal
from common.imports import capped
from common.imports.importing import batches
from common.ui.todo import is_large_book
from contracts.domain import is_readable
from contracts.models import PaymentMethod, TariffVersion
from contracts.selectors.utility import the_utility
from payments.domain.zengin import debits as zengin
from payments.domain.zengin.records import ZenginError
from payments.models import BankJob, Collector, CutOff, DebitBatch, DebitItem, Entry, Mandate, PaymentSettings
from payments.models.collectors import DebitTerms
from payments.selectors.bill_parts import bill_parts
from payments.selectors.collectors import PRINTED_DATE, PRINTED_METHOD, Collectors
from payments.selectors.debit_results import match_results, standing_items
from payments.selectors.debts import awaited_debts, failed_invoices, failed_item_ids, mandates_known_to, waiting_by_bank
from payments.selectors.ledger import customers_with_credit_to_apply, overdue_items
from payments.selectors.mandates import customers_without_their_mandate
from payments.services.ledger import notices
from payments.services.ledger.entries import CUSTOMERS_AT_ONCE, apply_credits, book, first_open_day
from payments.services.ledger.late_charges import terms_of
from tariffs.deadlines import PUT_OFF, deadline, is_holiday

LONGEST_NOTICE_DAYS = 90
Result = DebitItem.Result
_ITEM_COLUMNS = ("mandate_id", "reference", "invoice_ids", "amounts", "amount", "result")
_EXTRA_DEBIT_NOTE = "二重引落し（金融機関が同じ依頼を重ねて処理）"
# Takes the records done, and how many there are.
Progress = Callable[[int, int], None]


class ImportedResults(NamedTuple):
    debited: int = 0
    failed: int = 0
    repeated: int = 0


def _lock() -> None:
    """Let one request, withdrawal or result run at a time. Drawing no numbers just locks the counter's row."""
    draw_numbers("debits", 0)


def _version_ids() -> ArraySubquery:
    """The ids of an invoice and of those that it replaces or is replaced by: to the bank they are one debt."""
    same = Q(period=OuterRef("period")) | Q(period=None, kind=OuterRef("kind"), source=OuterRef("source"))
    return ArraySubquery(Invoice.objects.filter(same, contract=OuterRef("contract")).values("pk"))


def _paid_by_slip(today: date) -> list[int]:
    """The ids of the invoices that must be paid to lift a cut-off."""
    cut_off = list(CutOff.objects.in_force().values_list("customer", flat=True))
    return list(overdue_items(today).filter(customer__among=cut_off).values_list("pk", flat=True)) if cut_off else []


def unrequested(today: date, customer_ids: list[int] | None = None) -> QuerySet[Any]:
    """Open invoices that were issued for direct debit, and are in no request that awaits its result.

    What must be paid to lift a cut-off is paid by slip instead.
    """
    items = OpenItem.objects.filter(outstanding__gt=0).exclude(
        pk__among=[*awaited_debts(customer_ids), *_paid_by_slip(today)]
    )
    if customer_ids is not None:
        items = items.filter(customer__among=customer_ids)
    # Naming the open item keeps PostgreSQL from unpacking every invoice ever issued before it joins the two.
    method = Case(When(outstanding__gt=0, then=PRINTED_METHOD))
    mandate = Mandate.objects.filter(customer=OuterRef("customer"), state=Mandate.State.ACTIVE)
    return items.filter(Exact(method, PaymentMethod.DEBIT.value)).annotate(has_mandate=Exists(mandate))


def stranded(today: date) -> QuerySet[Any]:
    """Those that no request will take, for want of a mandate. A large book has too many invoices to unpack them all."""
    return unrequested(today, customers_without_their_mandate() if is_large_book() else None).filter(has_mandate=False)


def awaiting_results(until: date) -> QuerySet[DebitBatch]:
    unanswered = DebitItem.objects.filter(batch=OuterRef("pk"), result="")
    return DebitBatch.objects.filter(Exists(unanswered), withdrawn=False, debit_on__lte=until)


def needs_a_request(today: date) -> bool:
    """Looks only at invoices issued too late for their bank's last request, which keeps the home page quick."""
    if not Mandate.objects.filter(state=Mandate.State.ACTIVE).exists():
        return False
    batches_made = DebitBatch.objects.filter(withdrawn=False).values_list("collector")
    last = {pk: days for pk, *days in batches_made.annotate(Max("made_on"), Max("debit_on"))}
    collectors, last_issue = Collectors(), Invoice.objects.aggregate(day=Max("issued_on"))["day"] or date.min
    for collector in (*collectors.named, None):
        terms, since = collectors.terms(collector), date.min
        if days := last.get(collector.pk if collector else None):
            made_on, debit_on = days
            since = min(made_on, debit_on - terms.notice) if terms.debit_day else made_on
        mandates = collectors.mandates(collector)
        if last_issue > since and mandates.exists():
            too_late = Q(customer__in=mandates.values("customer"), invoice__issued_on__gt=since)
            if unrequested(today).filter(too_late).exists():
                return True
    return False


class Waiting(NamedTuple):
    """What a bank or agency has not been asked for yet. `debit_on` is the day to propose, if it has a debit day."""

    collector: Collector | None
    invoices: int
    yen: int
    debit_on: date | None


def waiting_by_collector(collectors: Collectors, today: date) -> list[Waiting]:
    """One for each that is in use, and one for the accounts that none takes, if they have invoices."""
    found: dict[Collector | None, list[tuple[date | None, int, int]]] = {each: [] for each in collectors.in_use()}
    for bank_code, printed, count, yen in waiting_by_bank(today, _paid_by_slip(today)):
        found.setdefault(collectors.of_bank(bank_code), []).append((printed, count, yen))
    waiting = []
    for collector, rows in found.items():
        promised = [day for day, _count, _yen in rows if day and day > today]
        day = min(promised, default=collectors.terms(collector).debit_date_from(today + timedelta(1)))
        waiting.append(Waiting(collector, sum(row[1] for row in rows), sum(row[2] for row in rows), day))
    return waiting


def failed_debits() -> QuerySet[DebitItem]:
    """The failed debits with an invoice that has been neither paid nor requested again since."""
    return DebitItem.objects.filter(pk__among=failed_item_ids())


def is_set_up(settings: DebitTerms) -> bool:
    return settings.is_set_up


def _account(name: str, record: Mandate | DebitTerms) -> zengin.BankAccount:
    return zengin.BankAccount(name, *(getattr(record, field) for field in zengin.BankAccount._fields[1:]))


def _check_day(debit_on: date, today: date) -> None:
    if not 0 < (debit_on - today).days <= LONGEST_NOTICE_DAYS:
        message = _("Choose a day after today, and within %(days)s days.")
        raise Refusal(message % {"days": LONGEST_NOTICE_DAYS}, field="debit_on")
    if is_holiday(debit_on):
        raise Refusal(_("The banks are closed on that day."), field="debit_on")


def _furthest_deadlines(debit_on: date) -> dict[int, date]:
    """By tariff version: the deadline of a bill that arises on the debit date. What falls due later must wait."""
    holidays = the_utility().extra_holidays
    return {
        each.pk: deadline(each.tariff, debit_on, holidays)[0] if is_readable(each.tariff) else debit_on
        for each in TariffVersion.objects.all()
    }


def _owed(today: date, debit_on: date, collector: Collector | None) -> dict[int, dict[int, int]]:
    """The yen to ask for, by customer and invoice.

    An instalment, or what was put off, waits for its own term, and an invoice for the debit date that it printed.
    """
    owed: dict[int, dict[int, int]] = defaultdict(dict)
    rows = unrequested(today).filter(customer__in=Collectors().mandates(collector).values("customer"))
    rows = rows.order_by("due_on", "pk")
    rows = rows.annotate(terms=bill_parts(), printed_put_off=Q(invoice__content__working__contains=[[PUT_OFF]]))
    columns = ("customer", "pk", "outstanding", "due_on", "invoice__tariff_version", "terms", "printed_put_off")
    furthest: dict[int, date] = {}
    found = rows.values_list(*columns, PRINTED_DATE)
    for customer_id, pk, yen, due_on, version_id, terms, printed_put_off, printed_day in found:
        if printed_day and printed_day > debit_on:
            continue
        later = 0
        if terms or printed_put_off:
            furthest = furthest or _furthest_deadlines(debit_on)
            later = sum(amount for amount, day in terms_of(yen, due_on, terms) if day > furthest[version_id])
        if yen > later:
            owed[customer_id][pk] = yen - later
    return owed


def _draft_items(owed: dict[int, dict[int, int]], taken: set[str]) -> Iterator[DebitItem]:
    """`taken` holds the references in use on the debit date, and gains these."""
    mandates = Mandate.objects.filter(state=Mandate.State.ACTIVE, customer__among=list(owed))
    for mandate in mandates.annotate(number=F("customer__number")).order_by("customer"):
        debts = owed[mandate.customer_id]
        if (amount := sum(debts.values())) > zengin.LARGEST_AMOUNT:
            message = _("%(customer)s owes more than one debit can take (%(limit)s).")
            raise Refusal(message % {"customer": mandate.customer, "limit": formatting.yen(zengin.LARGEST_AMOUNT)})
        reference = mandate.number.zfill(20)
        if not (reference.isascii() and reference.isdigit()) or reference in taken:
            reference = f"9{mandate.customer_id:019d}"
        taken.add(reference)
        ids, amounts = list(debts), list(debts.values())
        yield DebitItem(mandate=mandate, reference=reference, invoice_ids=ids, amounts=amounts, amount=amount)


def _requests(items: list[DebitItem], collector: Collector | None) -> Iterator[zengin.DebitRequest]:
    customers = mandates_known_to(collector, [item.mandate.customer_id for item in items])
    debited_before = set(customers.values())
    for item in items:
        mandate = item.mandate
        if mandate.pk in customers:
            new_code = zengin.CONTINUED
        else:
            new_code = zengin.CHANGED if mandate.customer_id in debited_before else zengin.FIRST
        yield zengin.DebitRequest(_account(mandate.holder, mandate), item.amount, new_code, item.reference)


def _save_items(batch: DebitBatch, progress: Progress | None) -> Iterator[zengin.DebitRequest]:
    """Save the batch's items, add them up, and give the record of each."""
    # A result names only the day and the customer, so a customer is debited once a day.
    same_day = standing_items().filter(batch__debit_on=batch.debit_on)
    that_day = dict(same_day.values_list("mandate__customer", "reference"))
    owed = _owed(batch.made_on, batch.debit_on, batch.collector)
    taken = set(that_day.values())
    done = 0
    customer_ids = sorted(owed.keys() - that_day.keys())
    for some in batches(customer_ids, CUSTOMERS_AT_ONCE):
        items = list(_draft_items({pk: owed[pk] for pk in some}, taken))
        yield from _requests(items, batch.collector)
        rows = ([batch.pk, *(getattr(item, name) for name in _ITEM_COLUMNS)] for item in items)
        copy_rows(DebitItem, ("batch_id", *_ITEM_COLUMNS), rows)
        batch.count += len(items)
        batch.total += sum(item.amount for item in items)
        if progress:
            done += len(some)
            progress(done, len(customer_ids))


def check_request(*, debit_on: date, today: date, collector: Collector | None = None) -> DebitTerms:
    _check_day(debit_on, today)
    if not (terms := collector or PaymentSettings.current()).is_set_up:
        raise Refusal(_("Enter the originator and the utility's account in the payment settings first."))
    return terms


@transaction.atomic
def request_debits(
    *, debit_on: date, today: date, progress: Progress | None = None, collector: Collector | None = None
) -> DebitBatch:
    """The file for one bank or agency. Without one, it is for all the accounts that none of them takes."""
    terms = check_request(debit_on=debit_on, today=today, collector=collector)
    _lock()
    apply_credits(customers_with_credit_to_apply())
    batch = DebitBatch.objects.create(debit_on=debit_on, collector=collector, made_on=today, content=b"")
    batch.content = zengin.write_request(
        originator=int(terms.originator_code),
        account=_account(terms.originator_name, terms),
        debit_on=debit_on,
        requests=_save_items(batch, progress),
    )
    if not batch.count:
        causes = [_("No invoice is waiting to be debited, or its customer already has a debit on that day.")]
        if terms.debit_day:
            causes.append(_("An invoice is never debited before the date that it printed."))
        raise Refusal(*causes)
    batch.save(update_fields=["content", "count", "total"])
    return batch


@transaction.atomic
def withdraw(*, batch: DebitBatch) -> None:
    """Free the invoices that have no result for another request."""
    _lock()
    if BankJob.objects.filter(kind=BankJob.Kind.RESULTS, state=BankJob.State.WORKING).exists():
        raise Refusal(_("A result file is being imported. Wait until that has finished."))
    if not standing_items().filter(batch=batch, result="").exists():
        raise Refusal(_("This request has been answered or withdrawn."))
    DebitBatch.objects.filter(pk=batch.pk).update(withdrawn=True)


def _receipts(items: list[Any]) -> Iterator[Entry]:
    invoices = Invoice.objects.filter(pk__among=[pk for item in items for pk in item.invoice_ids])
    rows = invoices.annotate(versions=_version_ids()).values_list("pk", "due_on", bill_parts(), "versions")
    deadlines = {pk: (terms_of(0, due_on, terms)[0][1], versions) for pk, due_on, terms, versions in rows}
    # A late debit is the utility's delay only if none was tried before.
    attempted = failed_invoices({item.customer_id for item in items})
    open_day = first_open_day(date.min)
    for item in items:
        debit_on = item.debit_on
        for invoice_id, amount in zip(item.invoice_ids, item.amounts, strict=True):
            due_on, versions = deadlines[invoice_id]
            yield Entry(
                customer_id=item.customer_id,
                kind=Entry.Kind.RECEIPT,
                method=Entry.Method.DEBIT,
                amount=amount,
                paid_on=debit_on,
                booked_on=max(debit_on, open_day),
                invoice_ids=[invoice_id, *(pk for pk in versions if pk != invoice_id)],
                delayed_by_utility=debit_on > due_on and attempted.isdisjoint(versions),
                source=f"debit:{item.pk}:{invoice_id}",
            )


def check_results(*, content: bytes, today: date) -> tuple[list[tuple[int, str]], Counter[str]]:
    """Refuse the file, or give what is new in it, and a count of the known. Nothing is written.

    What is new is an item's id with its result code, or with one code for each run if the bank ran it again.
    """
    answers = capped.call(lambda: zengin.read_answers(content), size=len(content))
    if not any(answer.results or answer.unlisted for answer in answers):
        raise ZenginError(_("The file holds no debit."))
    _lock()
    matched = match_results(answers, today)
    new = [(item.pk, codes) for item, codes in matched.items() if item.is_news(codes)]
    return new, Counter(repeated=len(matched) - len(new))


def _book_debited(items: list[Any], today: date) -> None:
    receipts = book(entries=list(_receipts(items)), today=today)
    batch_of, delayed = {(item.customer_id, item.debit_on): item.batch_id for item in items}, defaultdict(list)
    for receipt in receipts:
        if receipt.delayed_by_utility:
            delayed[batch_of[receipt.customer_id, receipt.paid_on]].append(receipt)
    for batch_id, of_batch in delayed.items():
        notices.report_delayed_debits(batch_id, of_batch, today=today)


def _book_extra_debits(items: list[Any], codes: dict[int, str], today: date) -> int:
    """The money has left the customer's account, so it is theirs as credit. Returns how many debits were booked."""
    entries = []
    for item in items:
        if (extra := codes[item.pk].count(zengin.DEBITED) - 1) > item.extra_debits:
            DebitItem.objects.filter(pk=item.pk).update(extra_debits=extra)
            entries += [
                Entry(
                    customer_id=item.customer_id,
                    kind=Entry.Kind.RECEIPT,
                    method=Entry.Method.DEBIT,
                    amount=item.amount,
                    paid_on=item.debit_on,
                    note=_EXTRA_DEBIT_NOTE,
                    source=f"debit:{item.pk}:extra:{count}",
                )
                for count in range(item.extra_debits + 1, extra + 1)
            ]
    if entries:
        book(entries=entries, today=today)
    return len(entries)


def book_results(results: Sequence[tuple[int, str]], *, today: date) -> Counter[str]:
    """Book some or all of what `check_results` gave, and count them. The caller provides the transaction."""
    _lock()
    codes, answered = dict(results), defaultdict(list)
    asked = standing_items().filter(pk__among=list(codes)).order_by("pk")
    # By key, since a join would read every mandate for each part while the statistics know of none.
    customer = Subquery(Mandate.objects.filter(pk=OuterRef("mandate")).values("customer"))
    items = list(asked.annotate(customer_id=customer, debit_on=F("batch__debit_on")))
    lock_customers(item.customer_id for item in items)
    for item in items:
        # Whichever run took the money, the debit has not failed.
        code = zengin.DEBITED if zengin.DEBITED in codes[item.pk] else item.result or codes[item.pk][0]
        if code != item.result:
            answered[code].append(item)
    for code, some in answered.items():
        DebitItem.objects.filter(pk__among=[item.pk for item in some]).update(result=code)
    _book_debited(debited := answered.pop(zengin.DEBITED, []), today)
    failed = sum(map(len, answered.values()))
    doubled = _book_extra_debits(items, codes, today)
    return Counter(debited=len(debited), failed=failed, repeated=len(codes) - len(debited) - failed, doubled=doubled)


@transaction.atomic
def import_and_count(*, content: bytes, today: date) -> Counter[str]:
    """The counts of `ImportedResults`, and as `doubled` the extra debits of a request that the bank ran again."""
    results, counts = check_results(content=content, today=today)
    counts.update(book_results(results, today=today))
    return counts


def import_results(*, content: bytes, today: date) -> ImportedResults:
    counts = import_and_count(content=content, today=today)
    return ImportedResults(*(counts[name] for name in ImportedResults._fields))
