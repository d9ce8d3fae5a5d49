"""The installation's keys, and encrypting one value.

A stored value is `enc:`, its key's id, a colon and the AES-SIV ciphertext. Under one key, equal values are stored
alike, so the database can still match account numbers.
"""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable
from functools import cache
from typing import Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.core.signals import setting_changed
from django.dispatch import receiver
from django.utils.translation import gettext as _

from common.errors import Refusal
from config.environment import StartupError

PRINTED = "yakkan-key-"
MARK = "enc:"
LABEL_LENGTH = len("enc:01234567:")
# Files in the home: the generated SECRET_KEY, and the keys that a restore has brought.
SECRET_KEY_FILE, OLD_KEYS_FILE = "secret-key", "old-keys"


class Unreadable(Refusal):
    """A stored secret cannot be decrypted."""


class MissingKey(Unreadable):
    def __init__(self, key_id: str) -> None:
        message = _(
            "Account numbers and sign-in keys are encrypted with the key %(key)s, which this server lacks. "
            "Ask an administrator to run `yakkan doctor`."
        )
        super().__init__(message % {"key": key_id})


def _derive(secret: bytes, purpose: str, length: int) -> bytes:
    return HKDF(SHA256(), length, salt=None, info=f"yakkan {purpose}".encode()).derive(secret)


class Key:
    def __init__(self, material: bytes) -> None:
        self.printed = PRINTED + material.hex()
        self.id = _derive(material, "key id", 4).hex()
        self.label = f"{MARK}{self.id}:"
        self.cipher = AESSIV(_derive(material, "stored values", 64))

    @classmethod
    def parse(cls, text: str, *, source: str) -> "Key":
        if not re.fullmatch(f"{PRINTED}[0-9a-f]{{64}}", text):
            raise StartupError(f"{source} must hold a key as `yakkan key` prints it: {PRINTED} and 64 hex digits.")
        return cls(bytes.fromhex(text.removeprefix(PRINTED)))

    @classmethod
    def from_secret_key(cls, secret: str) -> "Key":
        """One way only, so this key cannot sign a session."""
        return cls(_derive(secret.encode(), "encryption key", 32))

    @classmethod
    def from_either(cls, text: str, *, source: str) -> "Key":
        """A printed key, or the SECRET_KEY that it came from."""
        return cls.parse(text, source=source) if text.startswith(PRINTED) else cls.from_secret_key(text)


def _in_home(name: str) -> list[Key]:
    path = settings.HOME_DIR / name
    return [Key.from_either(text, source=str(path)) for text in path.read_text().split()] if path.exists() else []


@cache
def keyring() -> dict[str, Key]:
    """By id. The first encrypts; the others only read."""
    own = [Key.parse(settings.ENCRYPTION_KEY, source="YAKKAN_ENCRYPTION_KEY")] if settings.ENCRYPTION_KEY else []
    old = [Key.from_either(text, source="YAKKAN_OLD_KEYS") for text in settings.OLD_ENCRYPTION_KEYS]
    keys = [*own, Key.from_secret_key(settings.SECRET_KEY), *old, *_in_home(SECRET_KEY_FILE), *_in_home(OLD_KEYS_FILE)]
    return {key.id: key for key in keys}


@receiver(setting_changed)
def reload_keys(**_signal: Any) -> None:
    keyring.cache_clear()


def current_key() -> Key:
    return next(iter(keyring().values()))


def lacking(key_ids: Iterable[str]) -> list[str]:
    return sorted(set(key_ids) - keyring().keys())


def id_in(label: str) -> str:
    return label[len(MARK) : LABEL_LENGTH - 1]


def _open(label: str, ciphertext: bytes | str) -> bytes:
    if (key := keyring().get(id_in(label))) is None:
        raise MissingKey(id_in(label))
    try:
        return key.cipher.decrypt(b64decode(ciphertext) if isinstance(ciphertext, str) else ciphertext, None)
    except (InvalidTag, ValueError) as error:
        raise Unreadable(_("An encrypted value is damaged. Ask an administrator to run `yakkan verify`.")) from error


def encrypt_text(text: str, key: Key | None = None) -> str:
    key = key or current_key()
    return text and key.label + b64encode(key.cipher.encrypt(text.encode(), None)).decode()


def decrypt_text(stored: str) -> str:
    """What was never encrypted is returned as it is."""
    return _open(stored[:LABEL_LENGTH], stored[LABEL_LENGTH:]).decode() if stored.startswith(MARK) else stored


def encrypt_bytes(content: bytes) -> bytes:
    key = current_key()
    return content and key.label.encode() + key.cipher.encrypt(content, None)


def decrypt_bytes(stored: bytes) -> bytes:
    if not stored.startswith(MARK.encode()):
        return stored
    return _open(stored[:LABEL_LENGTH].decode(errors="replace"), stored[LABEL_LENGTH:])
