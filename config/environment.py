"""Where an installation keeps its data and finds its servers. Nothing here starts a process."""

import contextlib
import hashlib
import os
import re
import secrets
import stat
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode

CODE_DIR = Path(__file__).resolve().parent.parent
_PACKAGED_ASSETS = CODE_DIR / "config" / "assets"
# Holds templates/, static/ and locale/: inside the package in a wheel, at the root of a checkout.
ASSETS_DIR = _PACKAGED_ASSETS if _PACKAGED_ASSETS.is_dir() else CODE_DIR

DATABASE_NAME = "yakkan"
DATABASE_USER = "yakkan"
DATABASE_PORT = 5432  # Only names the socket file.

PRIVATE_CA_ADVICE = "If a private CA signed its certificate, add ?ssl_ca_certs=/path/ca.pem to REDIS_URL."

# A socket's path holds 107 bytes at most, and goes unquoted into URLs and comma-separated lists.
_USABLE_SOCKET_DIR = re.compile(r"[A-Za-z0-9_./-]{1,75}")


class StartupError(Exception):
    """Yakkan cannot start. The message tells the operator why."""


def home_path() -> Path:
    if chosen := os.environ.get("YAKKAN_HOME"):
        return Path(chosen).expanduser().resolve()
    return (Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "yakkan").resolve()


def home() -> Path:
    """The data folder, made private when new or empty. A folder that holds other things keeps its mode."""
    path = home_path()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path.stat().st_uid == os.geteuid() and not any(path.iterdir()):
            path.chmod(0o700)
    except OSError as error:
        raise StartupError(f"Cannot keep data in {path}: {error.strerror}. Set YAKKAN_HOME to a folder.") from error
    return path


def private_dir(path: Path) -> Path:
    """Make a folder that only this user can enter, or check that the existing one is such a folder."""
    try:
        path.mkdir(mode=0o700, exist_ok=True)
        found = path.lstat()
    except OSError as error:
        raise StartupError(f"Cannot make the folder {path}: {error.strerror}.") from error
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise StartupError(f"{path} is not a folder of this user's. Run Yakkan as the user who owns it.")
    if found.st_mode & 0o077:
        path.chmod(0o700)
    return path


def run_dir() -> Path:
    """Locks and logs of the running processes."""
    return private_dir(home() / "run")


def socket_dir() -> Path:
    beside_data = home_path() / "run"
    if _USABLE_SOCKET_DIR.fullmatch(str(beside_data)):
        return beside_data
    # Not TMPDIR: every process of this home must arrive at the same short path.
    return Path("/tmp") / f"yakkan-{os.geteuid()}-{hashlib.sha256(bytes(beside_data)).hexdigest()[:16]}"


def database_socket_dir() -> Path:
    return socket_dir() / "postgres"


def broker_socket() -> Path:
    return socket_dir() / "valkey.sock"


def secret_key() -> str:
    if given := os.environ.get("SECRET_KEY"):
        return given
    path = home() / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            # A link appears whole and never replaces, so processes that start together agree on one key.
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


def uses_embedded_database() -> bool:
    return not os.environ.get("DATABASE_URL")


def uses_embedded_broker() -> bool:
    return not os.environ.get("REDIS_URL")


def database_settings() -> dict[str, Any]:
    """The entry for Django's DATABASES."""
    if uses_embedded_database():
        return {
            "ENGINE": "django.db.backends.postgresql",
            "NAME": DATABASE_NAME,
            "USER": DATABASE_USER,
            "HOST": str(database_socket_dir()),
            "PORT": DATABASE_PORT,
        }
    url = os.environ["DATABASE_URL"]
    if not url.startswith(("postgres://", "postgresql://")):
        raise StartupError("DATABASE_URL must start with postgresql://. Yakkan runs on PostgreSQL only.")
    import environ  # Imports Django, which the keeper and `yakkan calculate` do without.

    entry = dict(environ.Env.db_url_config(url))
    return entry | {"HOST": unquote(entry.get("HOST") or "")}  # A socket folder comes percent-encoded.


def broker_url() -> str:
    if uses_embedded_broker():
        return f"redis+socket://{broker_socket()}"
    url = os.environ["REDIS_URL"]
    if url.startswith("unix://"):  # The spelling of redis-py, which Celery does not know.
        return "redis+socket" + re.sub(r"([?&])db=", r"\1virtual_host=", url.removeprefix("unix"))
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise StartupError("REDIS_URL must start with redis://, rediss:// or unix://.")
    return _verifying(url) if url.startswith("rediss://") else url


def _verifying(url: str) -> str:
    """With its TLS options spelt out, since Celery and redis-py differ in their defaults and in the words they know."""
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise StartupError("ssl_cert_reqs in REDIS_URL must be required or none.")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options:
            path = Path(options[name])
            # The workers run in another folder.
            if not (path.is_absolute() and os.access(path, os.R_OK) and path.is_file()):
                raise StartupError(f"{name} in REDIS_URL must be the full path of a readable file, and {path} is not.")
    any_name = demand == "none" or options.get("ssl_check_hostname", "").lower() in ("false", "no", "0")
    options |= {"ssl_cert_reqs": demand, "ssl_check_hostname": "false" if any_name else "true"}
    return f"{address}?{urlencode(options)}"


def cache_url() -> str:
    """The broker's Redis, in the spelling of redis-py."""
    url = broker_url()
    if url.startswith("redis+socket://"):
        return "unix" + re.sub(r"([?&])virtual_host=", r"\1db=", url.removeprefix("redis+socket"))
    return url
