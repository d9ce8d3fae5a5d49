import pytest

from tests.api.caller import Caller


@pytest.fixture
def api(staff):
    """A caller for each role."""
    return {role: Caller(user) for role, user in staff.items()}


@pytest.fixture(autouse=True)
def forget_requests(servers):
    """Anonymous requests are counted by address, which every test shares."""
    from django.core.cache import cache

    cache.delete("api:address:127.0.0.1")
    yield
    cache.delete("api:address:127.0.0.1")
