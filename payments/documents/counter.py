"""The papers that a customer asks for: a statement of account, a receipt, a certificate of payment and a new slip."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from billing.documents import slips
from billing.domain import content
from billing.models import Invoice
from common.pdf import render_pdf
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from payments.models import Entry, IssuedPaper
from payments.selectors.counter import statement_of
from payments.selectors.ledger import Arrear, arrears_of

# A barcode has one digit for how often its slip was issued again.
MOST_REISSUES = 9
_METHODS = {"transfer": "銀行振込", "slip": "払込票", "debit": "口座振替", "cash": "現金"}
_INVOICES = {"bill": "ガス料金", "settlement": "精算額", "charges": "その他のご請求", "credit": "返還"}
# A customer is not told that their debt was given up as bad.
_ENTRIES = {
    "receipt": "ご入金",
    "bank_fee": "振込手数料（当社負担）",
    "write_off": "当社で処理済みの額",
    "forgone": "当社で処理済みの額",
    "interest": "返金に付す利息",
    "refund": "ご返金",
    "opening": "繰越残高",
}


def _letter(customer: Customer, title: str, today: date) -> dict[str, Any]:
    issuer, recipient = content.issuer_of(the_utility()), content.recipient_of(customer)
    return {"title": title, "issuer": issuer, "recipient": recipient, "today": today}


def _item(record: Invoice | Entry) -> str:
    if isinstance(record, Invoice):
        name = "ご請求の取消" if record.cancels_id else _INVOICES[record.kind]
        return f"{record.month.year}年{record.month.month}月分 {name}"
    if record.reverses:
        return f"{_item(record.reverses)}の取消"
    details = [_METHODS[record.method]] if record.method else []
    if record.kind == Entry.Kind.RECEIPT and record.paid_on != record.booked_on:
        details.append(f"{record.paid_on.month}月{record.paid_on.day}日お支払い")
    return f"{_ENTRIES[record.kind]}（{'、'.join(details)}）" if details else _ENTRIES[record.kind]


def _rows(owed: Sequence[Arrear]) -> list[tuple[str, Arrear]]:
    return [(_item(each.invoice) if each.invoice else _ENTRIES["opening"], each) for each in owed]


def statement_pdf(customer: Customer, *, since: date, until: date, today: date) -> bytes:
    statement = statement_of(customer, since, until)
    context = {
        "since": since,
        "until": until,
        "statement": statement,
        "closing": abs(statement.closing),
        "lines": [(line, _item(line.record), abs(line.change)) for line in statement.lines],
        # What was open on an earlier day is not kept.
        "owed": _rows(arrears_of(customer, date.max)) if until >= today else [],
    }
    return render_pdf("documents/account_statement.html", _letter(customer, "お取引明細書", today) | context)


def _paid_for(entry: Entry) -> list[tuple[str, str, int]]:
    """Each invoice's number and name, and its share of the payment."""
    shares: Counter[tuple[str, str]] = Counter()
    for each in entry.given.select_related("to_invoice", "to_entry").defer("to_invoice__content").order_by("pk"):
        if each.to_invoice:
            shares[each.to_invoice.reference, _item(each.to_invoice)] += each.amount
        elif each.to_entry:
            shares["", _item(each.to_entry)] += each.amount
    shares["", "お預かり金"] += entry.unapplied
    return [(reference, name, yen) for (reference, name), yen in shares.items() if yen]


def receipt_pdf(paper: IssuedPaper, entries: Sequence[Entry], *, first_issued_on: date) -> bytes:
    """A receipt for one payment, or a certificate of several."""
    is_receipt = paper.kind == IssuedPaper.Kind.RECEIPT
    title = ("領収書" if is_receipt else "お支払証明書") + ("（再発行）" if paper.copy > 1 else "")
    context = {
        "paper": paper,
        "is_receipt": is_receipt,
        "first_issued_on": first_issued_on,
        "payments": [(entry, _METHODS.get(entry.method, ""), _paid_for(entry)) for entry in entries],
        # It states no tax, so the whole amount counts.
        "needs_stamp": paper.amount >= slips.STAMP_FROM,
    }
    return render_pdf("documents/receipt.html", _letter(paper.customer, title, paper.issued_on) | context)


def _barcode(paper: IssuedPaper, owed: Sequence[Arrear], pay_by: date) -> slips.Barcode | None:
    """It goes by the oldest invoice's number, as a reissue of that invoice's slip."""
    utility, invoices = the_utility(), [each.invoice for each in owed if each.invoice]
    if not utility.slip_company_code or not invoices or paper.amount > slips.LARGEST_AMOUNT:
        return None
    before_tax = sum(slips.before_tax(each.amount, each.invoice) if each.invoice else each.amount for each in owed)
    needs_stamp, reissues = before_tax >= slips.STAMP_FROM, min(paper.copy, MOST_REISSUES)
    return slips.new_barcode(
        utility, invoices[0].reference, pay_by, paper.amount, needs_stamp=needs_stamp, reissues=reissues
    )


def slip_pdf(paper: IssuedPaper, owed: Sequence[Arrear], *, pay_by: date) -> bytes:
    context = {
        "paper": paper,
        "owed": _rows(owed),
        "pay_by": pay_by,
        "barcode": _barcode(paper, owed, pay_by),
        "account": the_utility().transfer_account,
    }
    return render_pdf("documents/new_slip.html", _letter(paper.customer, "払込票（再発行）", paper.issued_on) | context)
