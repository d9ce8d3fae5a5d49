"""Fixtures that need the apps. They import late, since this module loads before Django is set up."""

import pytest


@pytest.fixture
def utility(db, settings):
    """A utility with the shipped tariffs, the made-up general tariff and no customers. Messages are in English."""
    from django.utils import translation

    from billing.services.installation import install_reference_data
    from contracts.models import Utility
    from contracts.services.tariffs import install_tariffs
    from tariffs.files import example_sources

    settings.YAKKAN_TODAY = "2026-12-20"
    install_reference_data()
    install_tariffs(sources=list(example_sources().values()))
    with translation.override("en"):
        yield Utility.objects.create(
            name="見本ガス株式会社（架空）",
            postal_code="000-0000",
            address="架空県見本市瓦斯町1-1",
            phone="000-000-0000",
            registration_number="T9000000000000",
            transfer_account="架空銀行 本店 普通 0000000",
            general_tariff="sample-general",
        )


@pytest.fixture
def staff(utility, settings):
    """One user for each role, by role, named after it."""
    from common.models import User
    from common.roles import Role
    from tests.support.builders import PASSWORD

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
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
