"""A contract's discount options and own prices, from the day they are entered to the bill."""

from tests.contracts.held_terms import BATH, DEBIT, PLAIN, billed, household


def test_the_invoice_names_each_option(utility):
    contract = household(options=["bath", "debit"])
    assert billed(contract, "2026-11") == [PLAIN - BATH - DEBIT]
    lines = contract.invoices.get().lines
    assert [(line.label, line.amount) for line in lines[-2:]] == [
        ("浴室暖房割引", "-149.00"),
        ("口座振替割引", "-55.00"),
    ]


def test_an_ordinary_save_cannot_change_the_terms(utility):
    contract = household(prices={"unit_price": "120.00"})
    contract.terms = None
    contract.save()
    assert billed(contract, "2026-11") == [1_056 + 120 * 30]
