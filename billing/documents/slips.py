"""Payment slips: their fee, and the GS1-128 barcode that convenience stores scan."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from barcode.codex import Gs1_128
from stdnum import ean

from billing.models import Invoice
from contracts.models import Utility

LARGEST_AMOUNT = 300_000
# A receipt for this much before tax needs a revenue stamp.
STAMP_FROM = 50_000
FREE_DIGITS = 21


@dataclass(frozen=True)
class Barcode:
    company_code: str
    reference: str
    due_on: date
    amount: int
    needs_stamp: bool
    reissues: int = 0
    client_code: str = ""
    till_days: int = 0
    never_expires: bool = False
    # Bars of 0.19 mm, as on the invoices of earlier releases.
    is_wide: bool = False

    @property
    def last_day(self) -> date | None:
        """The last on which a till accepts it."""
        return None if self.never_expires else self.due_on + timedelta(self.till_days)

    @property
    def digits(self) -> str:
        free = self.client_code + self.reference.zfill(FREE_DIGITS - len(self.client_code))
        last_day = f"{self.last_day:%y%m%d}" if self.last_day else "999999"
        body = f"91{self.company_code}{free}{self.reissues}{last_day}{self.needs_stamp:d}{self.amount:06d}"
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


def new_barcode(
    utility: Utility, reference: str, due_on: date, amount: int, *, needs_stamp: bool, reissues: int = 1
) -> Barcode:
    """For a paper that is made later than its invoice, and so goes by today's settings."""
    return Barcode(
        utility.slip_company_code,
        reference,
        due_on,
        amount,
        needs_stamp,
        reissues,
        client_code=utility.slip_client_code,
        till_days=utility.slip_till_days,
        never_expires=utility.slip_never_expires,
    )


def amount_to_pay(invoice: Invoice) -> int:
    """The total, less what the customer's money already covered when the invoice was issued."""
    return invoice.total - invoice.document.prepaid


def barcode_of(invoice: Invoice) -> Barcode | None:
    """Made from the amount that the invoice itself asks for, so that the two cannot differ."""
    payment, amount = invoice.document.payment, amount_to_pay(invoice)
    if not payment or not payment.company_code or not invoice.due_on or not 0 < amount <= LARGEST_AMOUNT:
        return None
    # A barcode has one amount and one day, so it would ask for every instalment at once, and by the last deadline.
    terms = invoice.document.terms
    if len({term.due_on for term in terms[1:]}) > 1 and amount > terms[-1].amount:
        return None
    return Barcode(
        payment.company_code,
        invoice.reference,
        invoice.due_on,
        amount,
        needs_stamp=before_tax(amount, invoice) >= STAMP_FROM,
        client_code=payment.client_code or "",
        till_days=payment.till_days or 0,
        never_expires=bool(payment.never_expires),
        is_wide=payment.till_days is None,
    )


def before_tax(amount: int, invoice: Invoice) -> int:
    """A part of an invoice holds its share of the tax."""
    return amount - invoice.tax * amount // invoice.total
