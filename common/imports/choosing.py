"""A clerk's answers about how a file is to be read. An upload never changes its meaning: a new one replaces it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from common.imports import layouts, uploading
from common.imports.importing import IMPORTERS
from common.models import Upload, User
from common.tables import Account, Choices
from common.tables.account import HiddenRows

OPEN_TO_CHOICE = (Upload.State.PREVIEW, Upload.State.REFUSED)


def account_of(upload: Upload) -> Account:
    return Account.from_json(upload.report["account"]) if "account" in upload.report else Account()


def chosen_columns(upload: Upload) -> Mapping[str, str]:
    layout = account_of(upload).layout
    return Choices(**upload.choices).columns.get(layout.key, {}) if layout else {}


def read_again(
    *,
    upload: Upload,
    user: User,
    today: date,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    hidden_rows: HiddenRows | None = None,
) -> Upload:
    """`columns` are by heading, and replace what is remembered for the layout. None at all forget it."""
    layout = account_of(upload).layout
    with transaction.atomic():
        if not Upload.objects.select_for_update().filter(pk=upload.pk, state__in=OPEN_TO_CHOICE).exists():
            raise Refusal(_("This file is no longer waiting to be saved."))
        uploading.cancel_upload(upload=upload)
        if layout and columns:
            layouts.remember(kind=upload.kind, layout=layout, columns=columns, user=user)
        elif layout and columns is not None:
            layouts.forget(kind=upload.kind, key=layout.key)
        choices = replace(Choices(**upload.choices), columns=layouts.remembered_choices(upload.kind).columns)
        if sheet is not None:
            # Another sheet has other hidden rows.
            choices = replace(choices, sheet=sheet, hidden_rows="")
        if hidden_rows is not None:
            choices = replace(choices, hidden_rows=hidden_rows)
        try:
            with upload.file.open("rb") as file:
                again = uploading.store(IMPORTERS[upload.kind], file, user, today, choices, name=upload.name)
        except OSError as error:
            raise Refusal(_("The file cannot be fetched from the file store. Try again later.")) from error
    return uploading.dispatch(again)
