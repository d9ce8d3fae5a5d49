from datetime import date

from django.utils.translation import gettext as _

from billing.documents.covers import cover_pdf
from billing.selectors.covers import covers_of
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.pdf.merging import merge_pdfs
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from tariffs.months import Month


def cover_with_bills(*, customer: Customer, month: Month, today: date) -> bytes:
    """All that goes in the envelope: the cover, and then each bill as it was issued."""
    (cover,) = covers_of([customer], month)
    if not cover.bills:
        raise Refusal(_("This customer has no bill under a cover in that month."))
    return merge_pdfs([cover_pdf(cover, the_utility(), today), *(pdf_of(each.invoice) for each in cover.bills)])
