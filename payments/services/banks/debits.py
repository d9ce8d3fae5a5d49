"""Asking the bank to debit invoices, and booking its answer."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.contrib.postgres.expressions import ArraySubquery
from django.db import transaction
from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.models import Invoice, OpenItem
from common import formatting
from common.database.bulk import copy_rows
from common.database.numbering import draw_numbers
from common.errors import Refusal
from common.imports.importing import batches
from contracts.domain import is_readable
from contracts.models import PaymentMethod, TariffVersion
from contracts.selectors.utility import the_utility
from payments.domain.zengin import debits as zengin
from payments.domain.zengin.records import ZenginError, error_at
from payments.models import BankJob, CutOff, DebitBatch, DebitItem, Entry, Mandate, PaymentSettings
from payments.selectors.bill_parts import bill_parts
from payments.selectors.ledger import customers_with_credit_to_apply, overdue_items
from payments.services.ledger import notices
from payments.services.ledger.entries import CUSTOMERS_AT_ONCE, apply_credits, book, first_open_day
from payments.services.ledger.late_charges import terms_of
from tariffs.deadlines import PUT_OFF, deadline, is_holiday

LONGEST_NOTICE_DAYS = 90
Result = DebitItem.Result
_FAILURES = [code for code in Result.values if code != Result.DEBITED]
_ITEM_COLUMNS = ("mandate_id", "reference", "invoice_ids", "amounts", "amount", "result")
# Takes the records done, and how many there are.
Progress = Callable[[int, int], None]


class ImportedResults(NamedTuple):
    debited: int = 0
    failed: int = 0
    repeated: int = 0


def _lock() -> None:
    """Let one request, withdrawal or result run at a time. Drawing no numbers just locks the counter's row."""
    draw_numbers("debits", 0)


def _standing_items() -> QuerySet[DebitItem]:
    return DebitItem.objects.exclude(batch__withdrawn=True, result="")


def _version_ids(prefix: str = "") -> ArraySubquery:
    """The ids of an invoice and of those that it replaces or is replaced by: to the bank they are one debt."""
    contract, period, kind, source = (OuterRef(prefix + name) for name in ("contract", "period", "kind", "source"))
    same = Q(period=period) | Q(period=None, kind=kind, source=source)
    return ArraySubquery(Invoice.objects.filter(same, contract=contract).values("pk"))


def _debts() -> QuerySet[Any]:
    return OpenItem.objects.filter(outstanding__gt=0).annotate(versions=_version_ids("invoice__"))


def _items_for_debt() -> QuerySet[DebitItem]:
    return _standing_items().filter(mandate__customer=OuterRef("customer"), invoice_ids__overlap=OuterRef("versions"))


def unrequested(today: date) -> QuerySet[Any]:
    """Open invoices that were issued for direct debit, and are in no request that awaits its result.

    What must be paid to lift a cut-off is paid by slip instead.
    """
    by_slip = overdue_items(today).filter(customer__in=CutOff.objects.in_force().values("customer"))
    debts = _debts().filter(invoice__content__payment__method=PaymentMethod.DEBIT.value).exclude(pk__in=by_slip)
    mandate = Mandate.objects.filter(customer=OuterRef("customer"), state=Mandate.State.ACTIVE)
    return debts.filter(~Exists(_items_for_debt().filter(result=""))).annotate(has_mandate=Exists(mandate))


def awaiting_results(until: date) -> QuerySet[DebitBatch]:
    unanswered = DebitItem.objects.filter(batch=OuterRef("pk"), result="")
    return DebitBatch.objects.filter(Exists(unanswered), withdrawn=False, debit_on__lte=until)


def needs_a_request(today: date) -> bool:
    """Looks only at invoices issued since the day of the last request, which keeps the home page quick."""
    if not Mandate.objects.filter(state=Mandate.State.ACTIVE).exists():
        return False
    last = DebitBatch.objects.filter(withdrawn=False).aggregate(day=Max("made_on", default=date.min))["day"]
    return unrequested(today).filter(has_mandate=True, invoice__issued_on__gt=last).exists()


def failed_debits() -> QuerySet[DebitItem]:
    """The failed debits with an invoice that has been neither paid nor requested again since."""
    again = _items_for_debt().filter(pk__gt=OuterRef(OuterRef("pk")))
    unpaid = _debts().filter(customer=OuterRef("mandate__customer"), versions__overlap=OuterRef("invoice_ids"))
    return DebitItem.objects.filter(Exists(unpaid.filter(~Exists(again))), result__in=_FAILURES)


def is_set_up(settings: PaymentSettings) -> bool:
    codes = (settings.originator_code, settings.bank_code, settings.branch_code, settings.account_number)
    return bool(settings.originator_name) and all(code.isdecimal() for code in codes)


def _account(name: str, record: Mandate | PaymentSettings) -> zengin.BankAccount:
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


def _owed(today: date, debit_on: date) -> dict[int, dict[int, int]]:
    """The yen to ask for, by customer and invoice. An instalment, or what was put off, waits for its own term."""
    owed: dict[int, dict[int, int]] = defaultdict(dict)
    rows = unrequested(today).filter(has_mandate=True).order_by("due_on", "pk")
    rows = rows.annotate(terms=bill_parts(), printed_put_off=Q(invoice__content__working__contains=[[PUT_OFF]]))
    columns = ("customer", "pk", "outstanding", "due_on", "invoice__tariff_version", "terms", "printed_put_off")
    furthest: dict[int, date] = {}
    for customer_id, pk, yen, due_on, version_id, terms, printed_put_off in rows.values_list(*columns):
        later = 0
        if terms or printed_put_off:
            furthest = furthest or _furthest_deadlines(debit_on)
            later = sum(amount for amount, day in terms_of(yen, due_on, terms) if day > furthest[version_id])
        if yen > later:
            owed[customer_id][pk] = yen - later
    return owed


def _draft_items(owed: dict[int, dict[int, int]], taken: set[str]) -> Iterator[DebitItem]:
    """`taken` holds the references in use on the debit date, and gains these."""
    mandates = Mandate.objects.filter(state=Mandate.State.ACTIVE, customer__in=list(owed))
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


def _requests(items: list[DebitItem]) -> Iterator[zengin.DebitRequest]:
    known = _standing_items().filter(mandate=OuterRef("pk")).exclude(result__in=[Result.NO_ACCOUNT, Result.NO_MANDATE])
    mandates = Mandate.objects.filter(Exists(known), customer__in=[item.mandate.customer_id for item in items])
    customers = dict(mandates.values_list("pk", "customer"))
    debited_before = set(customers.values())
    for item in items:
        mandate = item.mandate
        if mandate.pk in customers:
            new_code = zengin.CONTINUED
        else:
            new_code = zengin.CHANGED if mandate.customer_id in debited_before else zengin.FIRST
        yield zengin.DebitRequest(_account(mandate.holder, mandate), item.amount, new_code, item.reference)


def _save_items(batch: DebitBatch, progress: Progress | None) -> Iterator[zengin.DebitRequest]:
    """Save the batch's items, and give the record of each."""
    # A result names only the day and the customer, so a customer is debited once a day.
    same_day = _standing_items().filter(batch__debit_on=batch.debit_on)
    that_day = dict(same_day.values_list("mandate__customer", "reference"))
    owed = _owed(batch.made_on, batch.debit_on)
    taken = set(that_day.values())
    done = 0
    customer_ids = sorted(owed.keys() - that_day.keys())
    for some in batches(customer_ids, CUSTOMERS_AT_ONCE):
        items = list(_draft_items({pk: owed[pk] for pk in some}, taken))
        yield from _requests(items)
        rows = ([batch.pk, *(getattr(item, name) for name in _ITEM_COLUMNS)] for item in items)
        copy_rows(DebitItem, ("batch_id", *_ITEM_COLUMNS), rows)
        if progress:
            done += len(some)
            progress(done, len(customer_ids))


def check_request(*, debit_on: date, today: date) -> PaymentSettings:
    _check_day(debit_on, today)
    if not is_set_up(settings := PaymentSettings.current()):
        raise Refusal(_("Enter the originator and the utility's account in the payment settings first."))
    return settings


@transaction.atomic
def request_debits(*, debit_on: date, today: date, progress: Progress | None = None) -> DebitBatch:
    settings = check_request(debit_on=debit_on, today=today)
    _lock()
    apply_credits(customers_with_credit_to_apply())
    batch = DebitBatch.objects.create(debit_on=debit_on, made_on=today, content=b"")
    batch.content = zengin.write_request(
        originator=int(settings.originator_code),
        account=_account(settings.originator_name, settings),
        debit_on=debit_on,
        requests=_save_items(batch, progress),
    )
    if not batch.items.exists():
        raise Refusal(_("No invoice is waiting to be debited, or its customer already has a debit on that day."))
    batch.save(update_fields=["content"])
    return batch


@transaction.atomic
def withdraw(*, batch: DebitBatch) -> None:
    """Free the invoices that have no result for another request."""
    _lock()
    if BankJob.objects.filter(kind=BankJob.Kind.RESULTS, state=BankJob.State.WORKING).exists():
        raise Refusal(_("A result file is being imported. Wait until that has finished."))
    if not _standing_items().filter(batch=batch, result="").exists():
        raise Refusal(_("This request has been answered or withdrawn."))
    DebitBatch.objects.filter(pk=batch.pk).update(withdrawn=True)


class _Asked(NamedTuple):
    pk: int
    amount: int
    result: str
    debit_on: date


def _requested(results: list[zengin.Result]) -> dict[tuple[int, str, str], _Asked]:
    """Our items by originator, MMDD and reference. Of the same day in several years, the latest counts."""
    days, requested = {result.day for result in results}, {}
    for batch in DebitBatch.objects.defer("content").order_by("debit_on"):
        if (day := f"{batch.debit_on:%m%d}") in days:
            originator = zengin.originator_of(bytes(batch.content))
            items = _standing_items().filter(batch=batch).values_list("reference", "pk", "amount", "result")
            for reference, pk, amount, result in items:
                requested[originator, day, reference] = _Asked(pk, amount, result, batch.debit_on)
    return requested


def _check(result: zengin.Result, item: _Asked | None, today: date) -> _Asked:
    if not item:
        cause = _("No request has this originator, debit date and customer number, or it was withdrawn.")
    elif item.amount != result.amount:
        cause = _("The amount is %(found)s, but %(asked)s was requested.")
        cause %= {"found": formatting.yen(result.amount), "asked": formatting.yen(item.amount)}
    elif item.debit_on > today:
        cause = _("The debit date, %(day)s, is in the future. Import the result once it has come.")
        cause %= {"day": formatting.day(item.debit_on)}
    elif item.result not in ("", result.code):
        cause = _("Another result has already been imported for this debit.")
    else:
        return item
    raise error_at(result.number, cause)


def _receipts(items: list[Any]) -> Iterator[Entry]:
    invoices = Invoice.objects.filter(pk__in=[pk for item in items for pk in item.invoice_ids])
    rows = invoices.annotate(versions=_version_ids()).values_list("pk", "due_on", bill_parts(), "versions")
    deadlines = {pk: (terms_of(0, due_on, terms)[0][1], versions) for pk, due_on, terms, versions in rows}
    # A late debit is the utility's delay only if none was tried before. One that the utility stopped was not tried.
    failures = DebitItem.objects.filter(result__in=_FAILURES).exclude(result=Result.STOPPED_BY_US)
    failures = failures.filter(mandate__customer__in=[item.customer_id for item in items])
    attempted = {pk for ids in failures.values_list("invoice_ids", flat=True) for pk in ids}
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
    """Refuse the file, or give each new result with its item's id, and a count of the known. Nothing is written."""
    if not (results := zengin.read_results(content)):
        raise ZenginError(_("The file holds no debit."))
    _lock()
    requested, new = _requested(results), []
    for result in results:
        key = (result.originator, result.day, result.reference)
        item = _check(result, requested.get(key), today)
        if not item.result:
            requested[key] = item._replace(result=result.code)
            new.append((item.pk, result.code))
    return new, Counter(repeated=len(results) - len(new))


def book_results(results: Sequence[tuple[int, str]], *, today: date) -> Counter[str]:
    """Book some or all of what `check_results` gave, and count them. The caller provides the transaction."""
    _lock()
    codes, answered = dict(results), defaultdict(list)
    awaited = _standing_items().filter(pk__in=list(codes), result="").order_by("pk")
    for item in awaited.annotate(customer_id=F("mandate__customer"), debit_on=F("batch__debit_on")):
        answered[codes[item.pk]].append(item)
    for code, items in answered.items():
        DebitItem.objects.filter(pk__in=[item.pk for item in items]).update(result=code)
    debited = answered.pop(zengin.DEBITED, [])
    receipts = book(entries=list(_receipts(debited)), today=today)
    batch_of, delayed = {(item.customer_id, item.debit_on): item.batch_id for item in debited}, defaultdict(list)
    for receipt in receipts:
        if receipt.delayed_by_utility:
            delayed[batch_of[receipt.customer_id, receipt.paid_on]].append(receipt)
    for batch_id, of_batch in delayed.items():
        notices.report_delayed_debits(batch_id, of_batch, today=today)
    failed = sum(map(len, answered.values()))
    return Counter(debited=len(debited), failed=failed, repeated=len(codes) - len(debited) - failed)


@transaction.atomic
def import_results(*, content: bytes, today: date) -> ImportedResults:
    results, counts = check_results(content=content, today=today)
    return ImportedResults(**counts + book_results(results, today=today))
