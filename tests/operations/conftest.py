from tests.config.conftest import installation  # noqa: F401
