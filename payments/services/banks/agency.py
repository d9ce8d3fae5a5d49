"""Importing a collection agency's file. A payment is booked at its first report, and reversed if it is withdrawn."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from hashlib import sha256
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.selectors.covers import paid_by_slips
from billing.services.locking import lock_customers
from common.imports import capped
from contracts.selectors.utility import the_utility
from payments.domain.agency import Report, Slip, payments_standing, read_reports
from payments.domain.zengin.records import error_at
from payments.models import AgencyLayout, AgencyReport, BankRecord, Entry
from payments.selectors.doubts import Lookalikes, unconfirmed_receipts
from payments.services.banks.transfers import book_matches, lock_records, undo
from payments.services.ledger.matching import Match

State, Doubt, Stage = BankRecord.State, BankRecord.Doubt, AgencyReport.Stage
_WITHDRAWN_NOTE = "コンビニ収納の速報取消"
# A barcode, and the day on which it was paid.
Key = tuple[str, date]


class ImportedReports(NamedTuple):
    booked: int = 0
    doubtful: int = 0
    final: int = 0
    withdrawn: int = 0
    repeated: int = 0


def provisional_payments() -> QuerySet[BankRecord]:
    final = AgencyReport.objects.filter(barcode=OuterRef("barcode"), paid_on=OuterRef("paid_on"), stage=Stage.FINAL)
    return BankRecord.objects.filter(~Exists(final), origin=BankRecord.Origin.AGENCY).exclude(state=State.CANCELLED)


def _is_ours(company_code: str, client_code: str) -> bool:
    """By today's codes, or by any that an invoice was issued with. A slip may be older than the client code."""
    utility = the_utility()
    if company_code == utility.slip_company_code and client_code in ("00000", utility.slip_client_code.ljust(5, "0")):
        return True
    issued = Invoice.objects.filter(content__payment__company_code=company_code)
    codes = issued.values_list("content__payment", flat=True).distinct()
    return any(each.get("client_code", "").ljust(5, "0") == client_code for each in codes)


def _refuse_impossible(reports: list[Report], today: date) -> None:
    ours = set()
    for report in reports:
        if report.paid_on > today:
            raise error_at(report.number, _("The date is in the future."))
        slip = Slip.of(report.barcode)
        if (codes := (slip.company_code, slip.client_code)) not in ours and not _is_ours(*codes):
            raise error_at(report.number, _("The barcode has another company's code, or another client's."))
        ours.add(codes)


def check_reports(*, content: bytes, today: date) -> tuple[list[list[dict[str, Any]]], Counter[str]]:
    """Refuse the file, or give its new records by barcode and day, oldest first and fit for JSON."""
    layout = AgencyLayout.current().layout
    reports = capped.call(lambda: read_reports(content, layout), size=len(content))
    _refuse_impossible(reports, today)
    lock_records()
    stored = AgencyReport.objects.filter(identity__in=[each.identity for each in reports])
    known = set(stored.values_list("identity", flat=True))
    groups = defaultdict(list)
    for report in sorted((each for each in reports if each.identity not in known), key=lambda each: each.paid_on):
        row = {name: str(value) for name, value in report._asdict().items() if name != "number" and value is not None}
        groups[report.barcode, report.paid_on].append(row)
    return list(groups.values()), Counter(repeated=len(known))


def _new_record(report: AgencyReport, place: int) -> BankRecord:
    where = f"コンビニ収納 {report.store}".strip()
    return BankRecord(
        identity=sha256(f"agency|{report.barcode}|{report.paid_on}|{place}".encode()).hexdigest(),
        origin=BankRecord.Origin.AGENCY,
        method=Entry.Method.SLIP,
        state=State.DOUBTFUL,
        barcode=report.barcode,
        paid_on=report.paid_on,
        amount=Slip.of(report.barcode).amount,
        payer_name=where,
        note=where,
    )


def _follow_reports(latest: dict[Key, AgencyReport], today: date) -> list[BankRecord]:
    """Undo the payments that no longer stand, and give a record for each that has none yet."""
    within = {"barcode__in": {barcode for barcode, _day in latest}, "paid_on__in": {day for _barcode, day in latest}}
    stages: dict[Key, Counter[str]] = defaultdict(Counter)
    for barcode, day, stage in AgencyReport.objects.filter(**within).values_list("barcode", "paid_on", "stage"):
        stages[barcode, day][stage] += 1
    records = defaultdict(list)
    for record in BankRecord.objects.filter(**within).select_related("entry__reversal").order_by("pk"):
        records[record.barcode, record.paid_on].append(record)
    new = []
    for key, report in latest.items():
        wanted = payments_standing(stages[key])
        standing = [each for each in records[key] if each.state != State.CANCELLED]
        # Of two alike, the one that is not in the ledger goes first.
        for record in sorted(standing, key=lambda each: not each.entry or each.is_reversed)[wanted:]:
            undo(record, _WITHDRAWN_NOTE, today)
        new += [_new_record(report, len(records[key]) + more) for more in range(wanted - len(standing))]
    return new


def _match(records: list[BankRecord]) -> list[tuple[BankRecord, Match]]:
    named = Invoice.objects.filter(number__in={Slip.of(each.barcode).invoice_number for each in records})
    rows = named.values_list("number", "pk", "customer", "customer__name", "total", "content__prepaid")
    invoices = {row[0]: row[1:] for row in rows}
    customer_ids = {customer_id for _pk, customer_id, _name, _total, _prepaid in invoices.values()}
    entered = Lookalikes(unconfirmed_receipts(), customer_ids, {each.paid_on for each in records})
    paid = paid_by_slips([pk for pk, *_rest in invoices.values()])
    matches = []
    for record in records:
        slip = Slip.of(record.barcode)
        if slip.invoice_number not in invoices:
            record.doubt = Doubt.PAYER
            continue
        invoice_id, customer_id, name, total, prepaid = invoices[slip.invoice_number]
        record.suggestions = [customer_id]
        # A slip of the utility's former system may hold a number that is an invoice's here.
        if not slip.is_reissue and slip.amount != total - (prepaid or 0):
            record.doubt = Doubt.AMOUNT
            continue
        record.invoice_id, record.payer_name = invoice_id, name[:48]
        if entered.of([customer_id], record.paid_on, record.amount):
            record.doubt = Doubt.ENTERED
        else:
            matches.append((record, Match(customer_id, paid[invoice_id], 0)))
    return matches


def _lock_payers(barcodes: set[str]) -> None:
    named = Invoice.objects.filter(number__in={Slip.of(barcode).invoice_number for barcode in barcodes})
    booked = BankRecord.objects.filter(barcode__in=barcodes, entry__isnull=False)
    lock_customers([*named.values_list("customer", flat=True), *booked.values_list("entry__customer", flat=True)])


def book_reports(groups: Sequence[list[dict[str, Any]]], *, today: date) -> Counter[str]:
    """Store and book some or all of what `check_reports` gave. The caller provides the transaction."""
    lock_records()
    rows = [row | {"paid_on": date.fromisoformat(row["paid_on"])} for group in groups for row in group]
    reports = AgencyReport.objects.bulk_create([AgencyReport(**row) for row in rows], batch_size=2000)
    _lock_payers({each.barcode for each in reports})
    records = _follow_reports({(each.barcode, each.paid_on): each for each in reports}, today)
    book_matches(_match(records), today)
    BankRecord.objects.bulk_create(records, batch_size=2000)
    later_stages = (each.stage for each in reports if each.stage != Stage.PROVISIONAL)
    return Counter(str(each.state) for each in records) + Counter(later_stages)


@transaction.atomic
def import_reports(*, content: bytes, today: date) -> ImportedReports:
    groups, counts = check_reports(content=content, today=today)
    return ImportedReports(**counts + book_reports(groups, today=today))
