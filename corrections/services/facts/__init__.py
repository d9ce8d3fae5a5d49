"""The facts that a correction can change. A new kind is a `Fact` in a module that is named here."""

from corrections.services.facts import (  # noqa: F401
    customers,
    dated,
    holders,
    interruptions,
    invoices,
    meter_errors,
    meters,
    own_terms,
    particulars,
    plans,
    prices,
    readings,
    terms,
    unbilled,
    voiding,
)
from corrections.services.facts.base import FACTS, Fact, Work
from corrections.services.facts.changes import BadChange, Change, changes_of, facts_of, summary_of, without_unchanged

__all__ = ["FACTS", "BadChange", "Change", "Fact", "Work", "changes_of", "facts_of", "summary_of", "without_unchanged"]
