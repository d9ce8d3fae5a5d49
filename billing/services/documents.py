"""Issuing one document at a time: a settlement, a credit note, or one bill outside a run."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import transaction

from billing.domain import content
from billing.domain.content import Taxed
from billing.models import BillRun, Invoice, InvoiceMail, InvoicePdf, OpenItem, PendingCharge
from billing.models.invoices import NUMBER_SERIES
from billing.selectors.drafting import Held, draft_contract
from billing.selectors.inputs import SharedInputs, load_month, load_shared_inputs
from billing.services.issuing import credit_at_issue, lock_numbering
from common.database.numbering import draw_numbers
from common.jobs.queueing import queue_on_commit
from contracts.models import Contract
from tariffs.deadlines import deadline_from_issue
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Line


def save_invoice(invoice: Invoice) -> Invoice:
    """Number and store a document, with what follows from every issue. The caller provides the transaction."""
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


def reference_to(original: Invoice) -> dict[str, str]:
    """What a credit note must say of the transaction that it reduces."""
    return {
        "reference": original.reference,
        "issued_on": original.issued_on.isoformat(),
        "period_end": (original.period_end or original.issued_on).isoformat(),
    }


@transaction.atomic
def issue_document(
    *,
    shared: SharedInputs,
    contract: Contract,
    tariff: Tariff,
    lines: Sequence[Line],
    amounts: Sequence[Taxed],
    printed: dict[str, Any],
    **columns: Any,
) -> Invoice:
    """Any kind but a monthly bill. `printed` adds to the content, and `columns` are the invoice's own."""
    taxes, untaxed = content.tax_summary(amounts)
    total = sum(each.amount for each in amounts)
    if (prepaid := min(total, credit_at_issue(contract.customer_id))) > 0:
        printed = printed | {"prepaid": prepaid}
    invoice = Invoice(
        contract=contract,
        customer=contract.customer,
        tariff_version_id=shared.catalog.version_id(tariff),
        charge=total,
        charge_before_subsidy=total,
        total=total,
        tax=sum(tax for _rate, _total, tax in taxes),
        postal_code=contract.customer.postal_code,
        content=content.parties(shared.utility, contract, tariff)
        | {"lines": list(lines), "taxes": taxes, "untaxed": untaxed}
        | printed,
        **columns,
    )
    return save_invoice(invoice)


@transaction.atomic
def issue_bills(
    *, contract: Contract, month: Month, today: date, run: BillRun | None = None
) -> tuple[list[Invoice], list[Held]]:
    """Draft and issue in one go what one contract has unbilled in a month."""
    lock_numbering()
    shared, held = load_shared_inputs(), []
    issued: list[Invoice] = []
    for inputs in load_month(Contract.objects.filter(pk=contract.pk), month):
        for result in list(draft_contract(shared, inputs, month)):
            if isinstance(result, Held):
                held.append(result)
                continue
            charge_ids, _flags = result.pop("pending_charge_ids"), result.pop("flags")
            # Landing the first bill's charges raises the revision, which is no change to the second's inputs.
            columns = result | {"month": month, "revision": None if issued else result["revision"]}
            bill = Invoice(kind=Invoice.Kind.BILL, issued_on=today, run=run, **columns)
            if result["due_on"] <= today:
                bill.due_on, step = deadline_from_issue(
                    bill.tariff_version.tariff, today, shared.utility.extra_holidays
                )
                bill.content["working"].append(step)
            issued.append(save_invoice(bill))
            PendingCharge.objects.filter(pk__in=charge_ids).update(invoice=issued[-1])
    return issued, held
