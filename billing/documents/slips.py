"""Payment slips: their fee, and the GS1-128 barcode that convenience stores scan."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

from barcode.codex import Gs1_128
from stdnum import ean

from billing.models import Invoice

LARGEST_AMOUNT = 300_000
# A receipt for this much before tax needs a revenue stamp.
STAMP_FROM = 50_000


@dataclass(frozen=True)
class Barcode:
    company_code: str
    reference: str
    due_on: date
    amount: int
    needs_stamp: bool
    reissues: int = 0

    @property
    def digits(self) -> str:
        payer = f"91{self.company_code}{self.reference:0>21}{self.reissues}"
        body = f"{payer}{self.due_on:%y%m%d}{self.needs_stamp:d}{self.amount:06d}"
        return f"{body}{ean.calc_check_digit(body)}"

    @property
    def caption(self) -> tuple[str, str]:
        """The two lines that a cashier keys in when the scanner fails."""
        digits = self.digits
        return f"(91){digits[2:8]}-{digits[8:30]}", f"{digits[30:36]}-{digits[36]}-{digits[37:43]}-{digits[43]}"

    @property
    def modules(self) -> str:
        """A 1 for each narrowest strip that is black, and a 0 for each that is white."""
        return str(Gs1_128(self.digits).build()[0])

    @property
    def path(self) -> str:
        """The bars as an SVG path, one unit to a module and one unit high."""
        bars, left = [], 0
        for module, run in groupby(self.modules):
            width = len(list(run))
            if module == "1":
                bars.append(f"M{left} 0h{width}v1h-{width}z")
            left += width
        return "".join(bars)


def amount_to_pay(invoice: Invoice) -> int:
    """The total, less what the customer's money already covered when the invoice was issued."""
    return invoice.total - invoice.document.prepaid


def barcode_of(invoice: Invoice) -> Barcode | None:
    """Made from the amount that the invoice itself asks for, so that the two cannot differ."""
    payment, amount = invoice.document.payment, amount_to_pay(invoice)
    company_code = payment.company_code if payment else None
    if not company_code or not invoice.due_on or not 0 < amount <= LARGEST_AMOUNT:
        return None
    # A barcode has one amount and one day, so it would ask for every instalment at once, and by the last deadline.
    terms = invoice.document.terms
    if len({term.due_on for term in terms[1:]}) > 1 and amount > terms[-1].amount:
        return None
    return Barcode(company_code, invoice.reference, invoice.due_on, amount, before_tax(amount, invoice) >= STAMP_FROM)


def before_tax(amount: int, invoice: Invoice) -> int:
    """A part of an invoice holds its share of the tax."""
    return amount - invoice.tax * amount // invoice.total
