from tests.runtime.conftest import installation  # noqa: F401
