"""Doing a request once, however often it is sent."""

import json
import re
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from django.db import connection, transaction
from django.utils.translation import gettext as _
from rest_framework.request import Request

from api.errors import problem
from api.models import StoredAnswer
from common.errors import Refusal
from common.pages import user_of

HEADER = "Idempotency-Key"
KEY_PATTERN = r"^[!-~]{1,200}$"


def once(request: Request, act: Callable[[], Any]) -> tuple[Any, bool]:
    """The answer, and whether it is a replay. Only a success is stored, in the transaction of its effect."""
    key, user = request.headers.get(HEADER, ""), user_of(request)
    if not re.fullmatch(KEY_PATTERN, key):
        raise problem(400, _("Send this header with a new value, such as a UUID, for each new request."), HEADER)
    digest = sha256(json.dumps([request.method, request.path, request.data], sort_keys=True).encode()).hexdigest()
    with transaction.atomic():
        with connection.cursor() as cursor:
            # A simultaneous repeat waits here, and then finds the answer.
            cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", [key, user.pk])
        if stored := StoredAnswer.objects.filter(user=user, key=key).first():
            if stored.request_digest != digest:
                raise problem(422, _("This key has already been used for a different request."), HEADER)
            return json.loads(stored.body), True
        try:
            answer = act()
        except Refusal as error:
            # A service undoes its own work, and may mean to keep something: a settlement's fresh assessment.
            refusal = error
        else:
            StoredAnswer.objects.create(user=user, key=key, request_digest=digest, body=json.dumps(answer))
            return answer, False
    raise refusal
