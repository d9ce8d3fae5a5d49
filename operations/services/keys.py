"""Changing the encryption key, and going on without one that is lost."""

from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from common.accounts import signing_in
from common.encryption import columns, keys
from common.encryption.columns import Column
from common.models import User
from operations.selectors.database import OperationError
from payments.models import BankJob, DebitBatch, Mandate
from payments.services.banks import mandates


def rotate() -> int:
    """Put every stored secret under the current key. Returns how many were not."""
    columns.require_keys()
    count = 0
    for column in columns.encrypted_columns():
        try:
            count += column.encrypt()
        except keys.Unreadable as error:
            raise OperationError(f"A value in {column.table} is damaged. Run `yakkan verify`.") from error
    (settings.HOME_DIR / keys.OLD_KEYS_FILE).unlink(missing_ok=True)
    keys.reload_keys()
    return count


class Losses(NamedTuple):
    """The ids of the records whose secret cannot be read."""

    devices: list[int]
    mandates: list[int]
    requests: list[int]
    bank_jobs: list[int]


def losses() -> Losses:
    return Losses(
        devices=list(columns.TOTP_KEYS.unreadable_ids()),
        mandates=list(Column(Mandate._meta.db_table, "account_number").unreadable_ids()),
        requests=list(Column(DebitBatch._meta.db_table, "content", is_binary=True).unreadable_ids()),
        bank_jobs=list(Column(BankJob._meta.db_table, "content", is_binary=True).unreadable_ids()),
    )


@transaction.atomic
def abandon(lost: Losses) -> None:
    """Erase what cannot be read. Each customer goes back to the former payment method, and no amount changes."""
    for user in User.objects.filter(totpdevice__in=lost.devices):
        signing_in.remove_device(user=user)
    blanked = Mandate.objects.filter(pk__among=lost.mandates)
    blanked.update(account_number="")
    for mandate in blanked.exclude(state=Mandate.State.ENDED).order_by("customer"):
        mandates.end(mandate=mandate)
    DebitBatch.objects.filter(pk__in=lost.requests).update(content=b"")
    BankJob.objects.filter(pk__in=lost.bank_jobs).update(
        content=b"", state=BankJob.State.STOPPED, problem=_("The file was lost with its encryption key.")
    )
