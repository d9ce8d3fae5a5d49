import pytest

from operations.selectors.verification import faults
from tests.metering.sites import TODAY, flat


@pytest.fixture
def flat_tariffs(staff, settings):
    """The tariffs `whole` and `fine`, which counts tenths. The books must verify at the end."""
    settings.YAKKAN_TODAY = str(TODAY)
    flat(staff, "whole", 0)
    flat(staff, "fine", 1)
    yield
    assert not list(faults())
