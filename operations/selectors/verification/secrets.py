"""Every encrypted value can be decrypted."""

from collections.abc import Iterator

from common.encryption import columns, keys


def faults() -> Iterator[str]:
    counts = columns.values_by_key()
    if missing := keys.lacking(counts.keys() - {columns.PLAIN}):
        for key_id in missing:
            yield f"Encrypted values whose key {key_id} is not here: {counts[key_id]:,}. {columns.WAYS_OUT}"
        return
    for column in columns.encrypted_columns():
        for pk in column.unreadable_ids():
            yield f"{column.table} {pk}: its encrypted {column.name} is damaged. See `yakkan key abandon`."
