"""The letter that explains a correction to one customer. Everything printed comes from its stored content."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

from django.utils.translation import gettext as _

from billing.domain.document import Issuer, Recipient, TaxTotal
from common.errors import Refusal
from common.pdf import MissingFont, UnprintableText, render_pdf
from common.pdf.merging import merge_pdfs
from corrections.models import Correction, Letter

# They are made while the clerk waits.
LETTERS_A_FILE = 100


class Row(NamedTuple):
    """One bill, or one year's settlements. `reference` is the new document's number, or else the credit note's."""

    contract: str
    subject: str
    reference: str
    old: int
    new: int
    late_difference: int

    @property
    def difference(self) -> int:
        return self.new - self.old


class Due(NamedTuple):
    day: str
    amount: int


@dataclass(frozen=True)
class LetterContent:
    """Amounts are yen with tax. Days are as in "2026-11-10"."""

    issuer: Issuer
    recipient: Recipient
    issued_on: str
    reason: str
    # False for the true-up of an estimate, and the like.
    is_our_mistake: bool
    rows: tuple[Row, ...]
    # Whether a settlement's difference waits for an approver, and so is not among the rows.
    settlement_follows: bool
    # The new bills' totals and the settlements' differences; then what is set against them.
    billed: int
    paid: int
    given_up: int
    interest: int
    interest_percent: str
    # What this correction forgoes, by tax rate; and what an earlier one forwent that no longer arises.
    forgone: tuple[TaxTotal, ...]
    no_longer_forgone: int
    dues: tuple[Due, ...]
    refund: int
    how_to_pay: str

    @property
    def to_pay(self) -> int:
        return sum(due.amount for due in self.dues)

    @property
    def set_off(self) -> int:
        """What went to the customer's other invoices; or, if negative, came from credit that they already had."""
        return self.to_pay - self.refund - (self.billed - self.paid - self.given_up - self.interest)

    def to_json(self) -> dict[str, Any]:
        lists = {name: [list(each) for each in getattr(self, name)] for name in ("rows", "forgone", "dues")}
        return {**vars(self), "issuer": vars(self.issuer), "recipient": vars(self.recipient), **lists}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        typed = {
            "issuer": Issuer(**stored["issuer"]),
            "recipient": Recipient(**stored["recipient"]),
            "rows": tuple(map(Row._make, stored["rows"])),
            "forgone": tuple(map(TaxTotal._make, stored["forgone"])),
            "dues": tuple(map(Due._make, stored["dues"])),
        }
        return cls(**{**stored, **typed})


def letter_pdf(letter: Letter) -> bytes:
    content = LetterContent.from_json(letter.content)
    rows = content.rows
    sums = (sum(getattr(row, name) for row in rows) for name in ("old", "new", "late_difference"))
    context = {
        "title": "ご請求の訂正とお詫び" if content.is_our_mistake else "ご請求の訂正のお知らせ",
        "issuer": content.issuer,
        "recipient": asdict(content.recipient),
        "today": content.issued_on,
        "letter": content,
        "total": Row("", "", "", *sums),
        "has_late_charges": any(row.late_difference for row in rows),
        "has_old_bills": any(row.old for row in rows),
        "has_past_deadlines": any(due.day < content.issued_on for due in content.dues),
    }
    try:
        return render_pdf("documents/correction_letter.html", context)
    except (MissingFont, UnprintableText) as error:
        message = _("The letter to customer %(number)s cannot be printed: %(error)s")
        raise Refusal(message % {"number": content.recipient.number, "error": error}) from error


def letters_pdf(correction: Correction, part: int) -> bytes:
    """One part, counted from 1, of a correction's letters in postal-code order."""
    in_order = correction.letters.order_by("postal_code", "customer")
    if part < 1 or not (letters := list(in_order[(part - 1) * LETTERS_A_FILE : part * LETTERS_A_FILE])):
        raise Refusal(_("There is no letter to print in this part."))
    return merge_pdfs(map(letter_pdf, letters))
