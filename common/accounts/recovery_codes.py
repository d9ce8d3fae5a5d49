"""Recovery codes are kept as salted scrypt hashes. One set shares a salt, so checking a code costs one hash."""

from django.contrib.auth.hashers import ScryptPasswordHasher

_hasher = ScryptPasswordHasher()
HASHED = f"{_hasher.algorithm}$"


def new_salt() -> str:
    return _hasher.salt()


def hash_of(code: str, salt: str) -> str:
    # One lane, where a password has five: a code is random, and ten are hashed while the user waits.
    return _hasher.encode(code, salt, n=2**14, r=8, p=1)


def salt_of(stored: str) -> str:
    return str(_hasher.decode(stored)["salt"])
