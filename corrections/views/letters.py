"""The letters of an applied correction: one customer's, or a file to print."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.ui.pages import download, id_asked
from corrections.documents.letters import letter_pdf, letters_pdf
from corrections.models import Correction


@allow(READ)
def letters(request: HttpRequest, pk: int) -> HttpResponseBase:
    """With `?customer=`, a customer's number; else `?part=`, counted from 1."""
    correction = get_object_or_404(Correction, pk=pk)
    if correction.state != Correction.State.APPLIED:
        raise Refusal(_("The letters can be printed once the correction is complete."))
    if "customer" not in request.GET:
        part = id_asked(request, "part") if "part" in request.GET else 1
        return download(letters_pdf(correction, part), f"correction-letters-{pk}-{part}.pdf")
    number = request.GET["customer"].strip()
    if not (letter := correction.letters.filter(customer__number=number).first()):
        raise Refusal(_("This correction has no letter for customer number %(number)s.") % {"number": number})
    return download(letter_pdf(letter), f"correction-letter-{pk}-{number}.pdf")
