"""Doing a request once, however often it is sent."""

import json
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from django.db import connection, transaction

from api.models import StoredAnswer
from common.errors import Refusal
from common.models import User

HEADER = "Idempotency-Key"
KEY_PATTERN = r"^[!-~]{1,200}$"


class KeyReused(Exception):
    """The key has already been used for a different request."""


def once(*, user: User, key: str, request: Any, act: Callable[[], Any]) -> tuple[Any, bool]:
    """The answer, and whether it is a replay. Only a success is stored, in the transaction of its effect.

    `request` is whatever tells one request from another. It and the answer must be fit for JSON.
    """
    digest = sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
    with transaction.atomic():
        with connection.cursor() as cursor:
            # A simultaneous repeat waits here, and then finds the answer.
            cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", [key, user.pk])
        if stored := StoredAnswer.objects.filter(user=user, key=key).first():
            if stored.request_digest != digest:
                raise KeyReused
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
