from uuid import uuid4

from django.test import Client

from api.services.tokens import make_token


class Caller:
    """A program with a user's token. Addresses are under /api/v1/, and each POST gets a new key unless given one."""

    def __init__(self, user):
        self.secret = make_token(owner=user, name="test")
        self.headers = {"Authorization": f"Bearer {self.secret}", "Accept-Language": "en"}

    def send(self, method, address, body=None, *, key=None):
        client = Client(enforce_csrf_checks=True, headers=self.headers | {"Idempotency-Key": key or str(uuid4())})
        url = address if address.startswith("/") else f"/api/v1/{address}"
        return client.get(url) if method == "get" else getattr(client, method)(url, body, "application/json")

    def ok(self, method, address, body=None):
        response = self.send(method, address, body)
        assert response.status_code < 300, response.json()
        return response.json() if response.content else None

    def faults(self, status, method, address, body=None, **options):
        """The messages by field, of a request that must fail with this status."""
        return faults_of(self.send(method, address, body, **options), status)


def faults_of(response, status):
    assert response.status_code == status, response.content.decode()
    assert list(response.json()) == ["error"]
    error = response.json()["error"]
    assert list(error) == ["code", "message", "details"]
    return {detail["field"]: detail["message"] for detail in error["details"]}
