"""Fields that are plain in Python and encrypted in the database. An empty value stays empty."""

from typing import Any

from django.db import models
from django.db.models import lookups

from common.encryption import keys


class _UnderAnyKey(lookups.Lookup[Any]):
    """While a key is being changed, a value may be stored under the old or the new one."""

    def matching(self, texts: Any, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        plain = [text for text in texts if text is not None]
        stored = [keys.encrypt_text(text, key) for text in plain for key in keys.keyring().values()]
        return f"{column} = ANY(%s::text[])", (*parameters, plain + stored)


class _Exact(_UnderAnyKey, lookups.Exact[Any]):
    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if self.rhs_is_direct_value():
            return self.matching([self.rhs], compiler, connection)
        return super().as_sql(compiler, connection)


class _In(_UnderAnyKey, lookups.In):
    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if self.rhs_is_direct_value():
            return self.matching(self.rhs, compiler, connection)
        return super().as_sql(compiler, connection)


class EncryptedCharField(models.CharField[str, str]):
    """Only whole values can be looked up. Ordering puts equal values together, and means nothing more."""

    def db_type(self, connection: Any) -> str:
        return "text"

    def cast_db_type(self, connection: Any) -> str:
        return "text"

    def get_lookup(self, lookup_name: str) -> Any:
        return {"exact": _Exact, "in": _In, "isnull": lookups.IsNull}.get(lookup_name)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        text = super().get_db_prep_value(value, connection, prepared)
        if text and self.max_length and len(text) > self.max_length:  # The column can no longer tell.
            raise ValueError(f"{self.name} holds at most {self.max_length} characters.")
        return text and keys.encrypt_text(text)

    def from_db_value(self, value: str | None, *_context: Any) -> str | None:
        return value and keys.decrypt_text(value)


class EncryptedBinaryField(models.BinaryField[bytes, bytes]):
    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return super().get_db_prep_value(value and keys.encrypt_bytes(bytes(value)), connection, prepared)

    def from_db_value(self, value: bytes | None, *_context: Any) -> bytes | None:
        return value and keys.decrypt_bytes(bytes(value))
