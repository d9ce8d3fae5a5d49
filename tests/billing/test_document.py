from dataclasses import FrozenInstanceError

import pytest

from billing.domain.document import Document
from tests.support.builders import bill, make_contract, read, set_prices


def test_a_new_bill_keeps_the_stored_keys_and_positions_that_programs_read(utility):
    contract = make_contract()
    set_prices("2026-11")
    read(contract, "2026-11", 10_000)
    [invoice] = bill("2026-11")
    stored, document = invoice.content, invoice.document

    assert " ".join(sorted(stored)) == (
        "contract history inputs issuer late_tax layout lines meters next_reading notes payment prices recipient site "
        "take_progress taxes title untaxed version working"
    )
    assert stored["meters"] == [["M1", 1_000, 11_000, 10_000]]
    assert stored["taxes"] == [["10", invoice.total, invoice.tax]]
    assert (document.meters[0].usage, document.taxes[0].tax) == (10_000, invoice.tax)
    assert document.priced_from.bill_input.usage == 10_000
    with pytest.raises(FrozenInstanceError):
        document.title = "other"


def test_a_document_of_a_later_release_is_refused_rather_than_misread():
    with pytest.raises(ValueError, match="version 3"):
        Document.from_json({"version": 3})
