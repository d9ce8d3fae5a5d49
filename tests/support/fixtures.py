"""Fixtures that need the apps. They import late, since this module loads before Django is set up."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def quick_settings():
    from django.conf import settings

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", *settings.PASSWORD_HASHERS]
    # Look a static file up when it is asked for. Otherwise each test client begins by listing them all.
    settings.WHITENOISE_AUTOREFRESH = True


@pytest.fixture
def utility(db, settings):
    """A utility with the shipped tariffs, the made-up general tariff and no customers. Messages are in English."""
    from django.utils import translation

    from bench.book import set_up_utility

    settings.YAKKAN_TODAY = "2026-12-20"
    made_up = set_up_utility()
    with translation.override("en"):
        yield made_up


@pytest.fixture
def staff(utility):
    """One user for each role, by role, named after it."""
    from common.accounts.roles import Role
    from common.models import User
    from tests.support.builders import PASSWORD

    return {role: User.objects.create_user(role, PASSWORD, role=role) for role in Role.values}


@pytest.fixture
def client_of(staff):
    """`client_of("clerk")` is a signed-in test client that asks for English pages."""
    from django.test import Client

    def signed_in(role, language="en"):
        client = Client(headers={"Accept-Language": language})
        client.force_login(staff[role])
        return client

    return signed_in
