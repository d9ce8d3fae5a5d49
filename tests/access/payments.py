"""The payments app's routes, gathered from its parts."""

from tests.access import payments_bank, payments_books, payments_counter, payments_ledger

PARTS = (payments_ledger, payments_bank, payments_books, payments_counter)
ROUTES = {name: route for part in PARTS for name, route in part.ROUTES.items()}


def add_samples(samples):
    for part in PARTS:
        part.add_samples(samples)
