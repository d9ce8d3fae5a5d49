"""The mail server that EMAIL_URL names."""

from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from config.environment import StartupError

# This port speaks TLS from the first byte, so a client that waits to say STARTTLS is never greeted.
TLS_PORT = 465
_MISTAKEN = (
    "EMAIL_URL must look like smtp+tls://USER:PASSWORD@HOST:587 or smtp+ssl://USER:PASSWORD@HOST:465, "
    "with the password percent-encoded."
)


def mail_settings(url: str, home: Path) -> dict[str, Any]:
    """Messages never repeat the URL, which holds a password."""
    if not url:
        return {"EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend", "EMAIL_FILE_PATH": home / "mail"}
    try:
        found = dict(environ.Env.email_url_config(url))
    except (ImproperlyConfigured, ValueError):
        raise StartupError(_MISTAKEN) from None
    if url.startswith("smtp") and not found["EMAIL_HOST"]:
        raise StartupError(_MISTAKEN)
    if found["EMAIL_PORT"] == TLS_PORT:
        found |= {"EMAIL_USE_SSL": True, "EMAIL_USE_TLS": False}
    return found
