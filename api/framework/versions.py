"""ETags, and `If-Match`. A resource's version is a hash of what GET answers, so any way of changing it counts."""

import json
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.http import parse_etags
from django.utils.translation import gettext as _

from api.framework.errors import problem

HEADER = "If-Match"
WRITES = ("PUT", "PATCH", "DELETE")


def etag_of(answer: Any) -> str:
    return f'"{sha256(json.dumps(answer, sort_keys=True, default=str).encode()).hexdigest()[:32]}"'


def refuse_stale(header: str, read: Callable[[], Any]) -> None:
    # A proxy that compresses an answer marks its ETag as weak.
    sent = {etag.removeprefix("W/") for etag in parse_etags(header)}
    # Labels are in the caller's language, which need not be that in which they read it.
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            if sent & {etag_of(read()), "*"}:
                return
    message = _("This is not the present ETag, so nothing was saved. Read the record again, and send its ETag, quoted.")
    raise problem(412, message, HEADER)
