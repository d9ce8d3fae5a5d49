"""Which transfers of a file are new, when files overlap and the bank reports each in two types of file."""

from collections import defaultdict
from collections.abc import Iterable

from payments.domain.zengin.kana import name_key
from payments.domain.zengin.transfers import Transfer
from payments.models import BankRecord
from payments.models.banks import FROM_BANK

Doubt = BankRecord.Doubt
_LIKENESS = ("paid_on", "amount", "payer_code", "payer_name", "sending_bank")
STORED = ("identity", "origin", "account", "reference", "is_cancellation", *_LIKENESS)


def likeness(record: BankRecord | Transfer) -> tuple:
    return tuple(getattr(record, name) for name in _LIKENESS)


def _money(record: BankRecord | Transfer) -> tuple:
    return record.is_cancellation, record.paid_on, record.amount


def _is_in_other_type(transfer: Transfer, record: BankRecord) -> bool:
    """One type of file may leave out a payer code that the other gives."""
    return (
        record.origin != transfer.origin
        and not record.other_identity
        and record.account == transfer.account
        and name_key(record.payer_name) == name_key(transfer.payer_name)
        and len({record.payer_code, transfer.payer_code} - {""}) < 2
    )


def _pair_across_types(transfers: Iterable[Transfer], lacking: dict[tuple, list[BankRecord]]) -> list[Transfer]:
    """Tie each to its record from the other type of file, one to one, and give the rest.

    In a file with only part of a day, a like transfer may be a second payment, unless the references agree too.
    """
    rest, paired = [], []
    for transfer in transfers:
        alike = [each for each in lacking[_money(transfer)] if _is_in_other_type(transfer, each)]
        reference = transfer.reference.lstrip("0")
        same_reference = [each for each in alike if reference and each.reference.lstrip("0") == reference]
        if found := same_reference or (alike if transfer.has_whole_day else []):
            found[0].other_identity = transfer.identity
            lacking[_money(transfer)].remove(found[0])
            paired.append(found[0])
        else:
            rest.append(transfer)
    BankRecord.objects.bulk_update(paired, ["other_identity"], batch_size=500)
    return rest


def _may_repeat(transfer: Transfer, record: BankRecord) -> bool:
    """Some banks number each download afresh, and some write a name differently in a statement."""
    if record.origin == transfer.origin:
        return likeness(record) == likeness(transfer)
    return record.account in ("", transfer.account)


def new_records(transfers: list[Transfer]) -> list[BankRecord]:
    """A new transfer that is like a stored one which this file lacks is left for a clerk."""
    unseen = {transfer.identity: transfer for transfer in transfers}
    stored = BankRecord.objects.filter(origin__in=FROM_BANK, paid_on__in={each.paid_on for each in transfers})
    lacking: dict[tuple, list[BankRecord]] = defaultdict(list)
    for record in stored.only("other_identity", *STORED).order_by("pk"):
        if not (unseen.pop(record.identity, None) or unseen.pop(record.other_identity, None)):
            lacking[_money(record)].append(record)
    records = []
    for transfer in _pair_across_types(unseen.values(), lacking):
        record = BankRecord(state=BankRecord.State.DOUBTFUL, **{name: getattr(transfer, name) for name in STORED})
        if any(_may_repeat(transfer, each) for each in lacking[_money(transfer)]):
            record.doubt = Doubt.REPEAT
        elif transfer.is_cancellation:
            record.doubt = Doubt.ORIGINAL
        elif transfer.is_correction:
            record.doubt = Doubt.CORRECTION
        elif transfer.cheques:
            record.doubt = Doubt.CHEQUE
        records.append(record)
    return records
