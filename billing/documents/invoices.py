"""An issued invoice as a PDF. Everything printed comes from the invoice's own copy of the facts."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString

from billing.documents.slips import amount_to_pay, barcode_of
from billing.domain.document import Document, MeterReading, MonthUsage
from billing.models import Invoice
from billing.models.invoices import UNTAXED_ONE_OFF
from common.charts import ACTUAL, Series, bar_chart
from common.pdf import render_pdf
from metering.domain import Conversion
from tariffs.deadlines import PUT_OFF
from tariffs.months import Month
from tariffs.working import Line

TEMPLATE = "documents/invoice.html"
UNTAXED_LINES = frozenset({"late_interest", UNTAXED_ONE_OFF})
CHART_MONTHS = 13
PER_MONTH, PER_METER = "月", "個"
_WHY_UNREAD = {"absent_usage": "ご不在のため", "unread_first_usage": "使用開始後の最初の検針ができなかったため"}
_CONVERSIONS = {
    "meter_multiplier": "乗率",
    "meter_pressure": "圧力補正",
    "meter_fast": "速動の補正",
    "meter_slow": "遅動の補正",
    "meter_fraction": "端数の切捨て",
    "meter_deducted": "子メーター分の差引き",
}


class InconsistentInvoice(ValueError):
    """The invoice would contradict itself on paper."""


def invoice_pdf(invoice: Invoice) -> bytes:
    template = invoice.document.template or TEMPLATE
    # A document of version 1 prints as it always did, down to the spaces that a reader finds in its text.
    return render_pdf(template, invoice_context(invoice), in_bulk=template == TEMPLATE and "version" in invoice.content)


def cancelled_copy_pdf(invoice: Invoice) -> bytes:
    """For a customer who asks for a cancelled invoice again: it says so, and cannot be paid."""
    unpayable = {"is_cancelled_copy": True, "barcode": None, "payment": None, "terms": ()}
    return render_pdf(invoice.document.template or TEMPLATE, invoice_context(invoice) | unpayable)


def invoice_context(invoice: Invoice) -> dict[str, Any]:
    """The invoice's document, field by field, with the figures that are derived for the page."""
    document = invoice.document
    lines = document.lines
    amounts = [Decimal(line.amount) for line in lines if line.amount]
    if sum(amounts) != invoice.total:
        raise InconsistentInvoice(
            f"The lines of invoice {invoice.reference} add up to {sum(amounts):,}, but its total is {invoice.total:,}"
        )
    to_pay, late_total = amount_to_pay(invoice), invoice.late_total
    debit_on = document.payment and document.payment.debit_on
    start, end = invoice.period_start, invoice.period_end
    return {
        **vars(document),
        # The address block is shared with letters, and takes a mapping.
        "recipient": asdict(document.recipient),
        "mail_to": document.mail_to and asdict(document.mail_to),
        "invoice": invoice,
        "total": invoice.total,
        "is_credit": invoice.kind == "credit",
        "to_pay": to_pay,
        "debit_on": date.fromisoformat(debit_on) if debit_on else None,
        "is_put_off": any(step.key == PUT_OFF for step in document.working),
        # A document of version 1 was issued with that promise on any estimate, and prints as it was issued.
        "awaits_reading": _awaits_reading(document) if "version" in invoice.content else document.estimated,
        "why_unread": next((_WHY_UNREAD[step.key] for step in document.working if step.key in _WHY_UNREAD), ""),
        "meter_rows": _meter_rows(document),
        "is_covered": invoice.total > 0 and not to_pay,
        "late_to_pay": None if late_total is None else late_total - invoice.total + to_pay,
        "barcode": barcode_of(invoice),
        "days": (end - start).days + 1 if start and end else None,
        "untaxed_lines": UNTAXED_LINES,
        # Amounts share their number of decimals, so that the column can be added up by eye.
        "amount_places": max((len(line.amount.partition(".")[2]) for line in lines), default=0),
        "prices_exclude_tax": any(line.key == "added_tax" for line in lines),
        "chart": _usage_chart(document.history, invoice.month) if document.history else None,
        # A bill that is issued late, or again, names no day that has passed.
        "next_reading": document.next_reading if document.next_reading >= str(invoice.issued_on) else "",
    } | (_in_plain_figures(invoice, document) if document.layout > 1 else {})


def _in_plain_figures(invoice: Invoice, document: Document) -> dict[str, Any]:
    """Only the paper changes: the stored figures keep their quantities and signs, for the books and for programs."""
    lines = [_without_count(line) for line in document.lines]
    if invoice.kind != Invoice.Kind.CREDIT or invoice.total >= 0:
        return {"lines": lines}
    return {
        "lines": [line._replace(price=_negated(line.price), amount=_negated(line.amount)) for line in lines],
        "taxes": [each._replace(total=-each.total, tax=-each.tax) for each in document.taxes],
        "untaxed": -document.untaxed,
        "total": -invoice.total,
        "to_pay": -invoice.total,
    }


def _without_count(line: Line) -> Line:
    """A basic charge for one month or one meter is just its amount. Several meters are named as such."""
    if line.unit not in (PER_MONTH, PER_METER):
        return line
    if line.quantity == "1":
        return line._replace(quantity="", unit="", price="")
    return line._replace(unit="台（メーター）") if line.unit == PER_METER else line


def _negated(figure: str) -> str:
    return figure and f"{-Decimal(figure):f}"


def _meter_rows(document: Document) -> list[tuple[MeterReading, list[tuple[str, Conversion]]]]:
    """Each meter, with the named steps from its count to its part of the usage."""
    return [
        (meter, [(_CONVERSIONS[each.key], each) for each in document.conversions if each.place == place])
        for place, meter in enumerate(document.meters)
    ]


def _awaits_reading(document: Document) -> bool:
    """Usage that was shared out from a later, real index is final, and has a note of its own."""
    steps = {step.key for step in document.working}
    return document.estimated and ("estimated_usage" in steps or not steps & {"usage_by_days", "shared_usage"})


def _usage_chart(history: Sequence[MonthUsage], last: Month) -> SafeString:
    """Thirteen months, so that the same month of last year shows. Months without a bill stay empty."""
    usage = dict(history)
    months = [last - back for back in reversed(range(CHART_MONTHS))]
    return bar_chart(
        title="ご使用量の推移",
        labels=[str(month.month) for month in months],
        series=[Series("ご使用量", [usage.get(str(month)) for month in months], colour=ACTUAL)],
        shaded=[CHART_MONTHS - 1],
        width=400,
        height=118,
        compact=True,
    )
