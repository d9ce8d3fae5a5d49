"""Changing a record's dated fields from a chosen day. Saved in any other way, they change from the next bill on."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common import formatting
from common.dated import Dated, overwritten
from common.errors import Refusal
from contracts.selectors.sources import last_billed_day


@contextmanager
def changing_from(*, record: Dated, first_day: date) -> Iterator[None]:
    """Save the record inside it. Readings before `first_day` keep the values that they had."""
    rows = type(record)._default_manager.select_for_update(no_key=True)
    with transaction.atomic():
        before = rows.get(pk=record.pk)
        yield
        # Saving has waited for any bills that were being issued, so only now is this certain.
        if (billed := last_billed_day(record)) and first_day <= billed:
            message = _("The reading of %(date)s has been billed. Give a later day, or correct the bills.")
            raise Refusal(message % {"date": formatting.day(billed)})
        saved = rows.get(pk=record.pk)
        saved.rewrite(
            {
                name: overwritten(before.spans(name), getattr(saved, name), first_day, None)
                for name in saved.differences_from(before)
            }
        )
