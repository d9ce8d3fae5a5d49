"""Auditing the books. Each check yields one sentence for each thing that is wrong."""

from collections.abc import Iterator

from operations.selectors.files import fault_of, named_files, stored_digest
from operations.selectors.verification import invoices, late_charges, ledgers, secrets, settlements, triggers


def _files() -> Iterator[str]:
    for file in named_files():
        try:
            fault = fault_of(file, stored_digest(file.path))
        except Exception as error:  # Each kind of storage has errors of its own.
            fault = f"{file.owner}: its file {file.path} cannot be read ({error})."
        if fault:
            yield fault


def faults() -> Iterator[str]:
    """On a running system, call it inside `operations.selectors.database.snapshot`."""
    for check in (triggers.faults, ledgers.faults, invoices.faults, settlements.faults, late_charges.faults, _files):
        yield from check()
    yield from secrets.faults()
