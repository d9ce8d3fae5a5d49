"""Entering and approving a correction, after which the books must still verify."""

from datetime import date

from common.jobs import scheduling
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts
from operations.selectors.verification import invoices, ledgers
from tests.payments.books import check_books

TODAY = date(2027, 2, 5)


def verified():
    check_books()
    assert [*invoices.faults(), *ledgers.faults()] == []


def approve_latest(staff):
    scheduling.run_to_end(name="corrections", today=TODAY)
    approve_correction(correction=Correction.objects.latest("pk"), user=staff["approver"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    verified()


def correct(staff, record, **values):
    mistake = WrongFacts([{"record": record, "set": values}])
    request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    approve_latest(staff)
