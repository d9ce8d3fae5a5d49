"""Issuing one document at a time: a settlement, a credit note, or one bill outside a run."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from django.db import connection, transaction

from billing.domain import content
from billing.domain.addressing import addressed
from billing.domain.content import Taxed
from billing.domain.document import Document, Original
from billing.domain.postponing import put_off, put_off_steps
from billing.models import BillRun, Draft, FreeMonth, Invoice, InvoiceMail, InvoicePdf, OpenItem, PendingCharge
from billing.models.invoices import NUMBER_SERIES
from billing.selectors.drafting import Held, draft_contract
from billing.selectors.inputs import SharedInputs, load_month, load_shared_inputs
from billing.selectors.sources import debit_dates
from billing.services.issuing import credit_at_issue, unpaid_at_issue
from billing.services.locking import lock_customers, lock_parties
from common.database.bulk import copy_records, copy_rows
from common.database.numbering import draw_numbers
from common.jobs.queueing import queue_on_commit
from contracts.models import Contract, Customer, PaymentMethod
from contracts.selectors.addressees import addressee_of
from tariffs.deadlines import deadline_from_issue
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Line


def save_invoice(invoice: Invoice) -> Invoice:
    """Number and store a document, with what follows from every issue. The caller provides the transaction."""
    lock_customers([invoice.customer_id])
    if invoice.kind != Invoice.Kind.CREDIT:
        unpaid = unpaid_at_issue([invoice.customer_id], month=invoice.month, issued_on=invoice.issued_on)
        if yen := unpaid[invoice.customer_id]:
            invoice.content = invoice.content | {"earlier_unpaid": yen}
    invoice.number = draw_numbers(NUMBER_SERIES)
    invoice.save()
    InvoicePdf.objects.create(invoice=invoice)
    if invoice.customer.invoices_by_email:
        InvoiceMail.objects.create(invoice=invoice)
    if invoice.total:
        OpenItem.objects.create(
            invoice=invoice, customer_id=invoice.customer_id, due_on=invoice.due_on, outstanding=invoice.total
        )
    queue_on_commit("billing.tasks.render_pdfs", queue="pdf")
    return invoice


def number_invoices(invoices: Sequence[Invoice], today: date) -> None:
    """Give documents their numbers and ids, so that the ledger can refer to them before `store_invoices`."""
    first = draw_numbers(NUMBER_SERIES, len(invoices))
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(pg_get_serial_sequence('billing_invoice', 'id')) FROM generate_series(1, %s)",
            [len(invoices)],
        )
        for place, (invoice, (pk,)) in enumerate(zip(invoices, cursor.fetchall(), strict=True)):
            invoice.pk, invoice.number, invoice.issued_on = pk, first + place, today


def store_invoices(invoices: Sequence[Invoice]) -> None:
    """Many at once, queued for their PDFs and e-mails. Their open items are the caller's to make."""
    copy_records(invoices)
    copy_rows(InvoicePdf, ["invoice_id"], ([invoice.pk] for invoice in invoices))
    customers = Customer.objects.filter(pk__among=list({each.customer_id for each in invoices}), invoices_by_email=True)
    by_email = set(customers.values_list("pk", flat=True))
    copy_rows(InvoiceMail, ["invoice_id"], ([each.pk] for each in invoices if each.customer_id in by_email))
    queue_on_commit("billing.tasks.render_pdfs", queue="pdf")


def _date_debit(invoice: Invoice) -> None:
    payment = invoice.content["payment"]
    if invoice.total > 0 and payment["method"] == PaymentMethod.DEBIT:
        for day in debit_dates([invoice.customer_id], invoice.issued_on).values():
            invoice.content["payment"] = payment | {"debit_on": day.isoformat()}


def printed_original(original: Invoice) -> Original:
    period_end = original.period_end or original.issued_on
    return Original(original.reference, original.issued_on.isoformat(), period_end.isoformat())


def reference_to(original: Invoice) -> dict[str, str]:
    """`printed_original` as it is stored."""
    return asdict(printed_original(original))


@transaction.atomic
def issue_document(
    *,
    shared: SharedInputs,
    contract: Contract,
    tariff: Tariff,
    lines: Sequence[Line],
    amounts: Sequence[Taxed],
    printed: Document | dict[str, Any],
    **columns: Any,
) -> Invoice:
    """Any kind but a monthly bill. `columns` are the invoice's own, such as the invoice that it `reduces`.

    `printed` has what is particular to the document, such as its title, either typed or as keys of `content`.
    """
    taxes, untaxed = content.tax_summary(amounts)
    total, original = sum(each.amount for each in amounts), columns.get("reduces")
    document = replace(
        printed if isinstance(printed, Document) else Document(),
        issuer=content.printed_issuer(shared.utility),
        recipient=content.printed_recipient(contract.customer),
        site=content.printed_site(contract.supply_point),
        contract=content.printed_contract(contract, tariff),
        payment=content.how_to_pay(shared.utility, contract.customer.payment_method),
        lines=tuple(lines),
        taxes=tuple(taxes),
        untaxed=untaxed,
        prepaid=max(min(total, credit_at_issue(contract.customer_id)), 0),
        original=printed_original(original) if original else None,
    )
    document = addressed(document, shared.utility, contract.customer, addressee_of(contract.customer, contract))
    invoice = Invoice(
        contract=contract,
        customer=contract.customer,
        tariff_version_id=shared.catalog.version_id(tariff),
        charge=total,
        charge_before_subsidy=total,
        total=total,
        tax=sum(each.tax for each in taxes),
        postal_code=document.in_window.postal_code,
        content=document.to_json(),
        **columns,
    )
    if isinstance(printed, dict):
        invoice.content |= printed
        if named := invoice.document.original:
            invoice.reduces = Invoice.objects.filter(number=int(named.reference)).first()
    if usual_day := invoice.due_on:
        invoice.due_on = put_off(shared.extensions, contract.customer_id, invoice.month, usual_day, tariff)
        if steps := put_off_steps(usual_day, invoice.due_on):
            invoice.content["working"] = [*invoice.content.get("working", ()), *map(list, steps)]
        else:
            _date_debit(invoice)
    return save_invoice(invoice)


@transaction.atomic
def issue_bills(
    *, contract: Contract, month: Month, today: date, run: BillRun | None = None
) -> tuple[list[Invoice], list[Held]]:
    """Draft and issue in one go what one contract has unbilled in a month."""
    lock_parties([contract.pk])
    shared, held = load_shared_inputs(), []
    issued: list[Invoice] = []
    for inputs in load_month(Contract.objects.filter(pk=contract.pk), month):
        for result in list(draft_contract(shared, inputs, month)):
            if isinstance(result, Held):
                held.append(result)
                continue
            charge_ids = result.pop("pending_charge_ids")
            if Draft.Flag.NO_CHARGE in result.pop("flags"):
                FreeMonth.of(result, result["content"]["inputs"], run_id=run.pk if run else None).save()
                continue
            # Landing the first bill's charges raises the revision, which is no change to the second's inputs.
            columns = result | {"month": month, "revision": None if issued else result["revision"]}
            bill = Invoice(kind=Invoice.Kind.BILL, issued_on=today, run=run, **columns)
            if result["due_on"] <= today:
                bill.due_on, step = deadline_from_issue(
                    bill.tariff_version.tariff, today, shared.utility.extra_holidays
                )
                bill.document = replace(bill.document, working=(*bill.document.working, step))
            issued.append(save_invoice(bill))
            PendingCharge.objects.filter(pk__in=charge_ids).update(invoice=issued[-1])
    return issued, held
