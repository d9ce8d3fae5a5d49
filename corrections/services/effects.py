"""Keeping what a correction would do, and then what it did."""

from datetime import date

from common.database.bulk import copy_records
from corrections.models import Correction, Effect
from corrections.services.letters import write_letters
from payments.services.ledger.entries import first_open_day


def store_foreseen(effects: list[Effect]) -> None:
    for effect in effects:
        # Its documents were rolled back with the preview, as was a year that it added.
        effect.credit_note_id = effect.replacement_id = None
        effect.year_id = effect.year_id if effect.original_id else None
        effect.is_done = False
    copy_records(effects)


def store_done(correction: Correction, effects: list[Effect], today: date) -> None:
    for effect in effects:
        effect.is_done = effect.problem is None
    copy_records(effects)
    write_letters(correction, (each.customer_id for each in effects if each.customer_id), first_open_day(today))
