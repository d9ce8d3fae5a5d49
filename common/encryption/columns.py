"""The encrypted columns as they are stored: which keys they need, and putting them under the current one."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, transaction

from common.encryption import keys
from common.encryption.fields import EncryptedBinaryField, EncryptedCharField
from config.environment import StartupError

# In place of a key's id, for a value that was written past the field.
PLAIN = ""
WAYS_OUT = (
    "Set SECRET_KEY or YAKKAN_ENCRYPTION_KEY as it was, or put that key in YAKKAN_OLD_KEYS. "
    "If it is lost for good, see `yakkan key abandon`."
)


def _query(sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchall() if cursor.description else []


class Column(NamedTuple):
    table: str
    name: str
    is_binary: bool = False

    @property
    def _key_id(self) -> str:
        """SQL for the id of a row's key."""
        start = f"substring({self.name} for {keys.LABEL_LENGTH})"
        label = f"encode({start}, 'escape')" if self.is_binary else start
        return f"CASE WHEN starts_with({label}, '{keys.MARK}') THEN split_part({label}, ':', 2) ELSE '{PLAIN}' END"

    @property
    def _filled(self) -> str:
        return f"{self.table} WHERE octet_length({self.name}) > 0"

    def counts(self) -> dict[str, int]:
        return dict(_query(f"SELECT {self._key_id}, count(*) FROM {self._filled} GROUP BY 1"))

    def newest_key_sql(self) -> str:
        return f"(SELECT {self._key_id} FROM {self._filled} ORDER BY id DESC LIMIT 1)"

    def ids(self, *, except_under: list[str]) -> list[int]:
        found = _query(f"SELECT id FROM {self._filled} AND {self._key_id} <> ALL(%s) ORDER BY id", except_under)
        return [pk for (pk,) in found]

    def _batches(self, ids: list[int]) -> Iterator[list[tuple[Any, ...]]]:
        size = 1 if self.is_binary else 5000
        for start in range(0, len(ids), size):
            yield _query(f"SELECT id, {self.name} FROM {self.table} WHERE id = ANY(%s)", ids[start : start + size])

    def _decrypt(self, stored: Any) -> Any:
        return keys.decrypt_bytes(bytes(stored)) if self.is_binary else keys.decrypt_text(stored)

    def unreadable_ids(self) -> Iterator[int]:
        for rows in self._batches(self.ids(except_under=[PLAIN])):
            for pk, stored in rows:
                try:
                    self._decrypt(stored)
                except keys.Unreadable:
                    yield pk

    @transaction.atomic
    def encrypt(self) -> int:
        """Put every value under the current key, and count those that were not."""
        if not (ids := self.ids(except_under=[keys.current_key().id])):
            return 0
        encrypt: Any = keys.encrypt_bytes if self.is_binary else keys.encrypt_text
        kind = "bytea" if self.is_binary else "text"
        _query("SET CONSTRAINTS ALL IMMEDIATE")
        # No value changes, so the audit trail must not say that one did. This also makes other writers wait.
        _query(f"ALTER TABLE {self.table} DISABLE TRIGGER USER")
        for rows in self._batches(ids):
            _query(
                f"UPDATE {self.table} SET {self.name} = new.value "
                f"FROM unnest(%s::bigint[], %s::{kind}[]) AS new (pk, value) WHERE id = new.pk",
                [pk for pk, _stored in rows],
                [encrypt(self._decrypt(stored)) for _pk, stored in rows],
            )
        _query(f"ALTER TABLE {self.table} ENABLE TRIGGER USER")
        _query("SET CONSTRAINTS ALL DEFERRED")
        return len(ids)

    def scrub(self) -> None:
        """An update leaves the former values in the table's file. Not inside a transaction."""
        _query(f"VACUUM (FULL, ANALYZE) {self.table}")


# django-otp's own, which `common.models.Authenticator` reads.
TOTP_KEYS = Column("otp_totp_totpdevice", "key")


def encrypted_columns() -> list[Column]:
    ours = [
        Column(model._meta.db_table, str(field.column), isinstance(field, EncryptedBinaryField))
        for model in apps.get_models()
        for field in model._meta.local_fields
        if isinstance(field, EncryptedCharField | EncryptedBinaryField)
    ]
    return [TOTP_KEYS, *ours]


def values_by_key() -> Counter[str]:
    """How many stored values each key id has. The database may be of an earlier release."""
    tables = connection.introspection.table_names()
    return sum((Counter(each.counts()) for each in encrypted_columns() if each.table in tables), Counter())


def keys_in_use() -> list[str]:
    return sorted(values_by_key().keys() - {PLAIN})


def require_keys() -> None:
    """Stop a command on a server that cannot read what is stored."""
    if missing := keys.lacking(keys_in_use()):
        raise StartupError(
            f"The database is encrypted with the key {', '.join(missing)}, which is not here. {WAYS_OUT}"
        )


def refuse_a_stray_key() -> None:
    """Before storing a secret: a server that cannot read the latest ones must not add any under a key of its own."""
    newest = _query(" UNION ".join(column.newest_key_sql() for column in encrypted_columns()))
    if missing := keys.lacking(key_id for (key_id,) in newest if key_id != PLAIN):
        raise keys.MissingKey(missing[0])
