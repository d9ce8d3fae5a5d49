import shutil

import pytest

from config import environment
from tests.config.installation import Installation


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    installation.close()
    for home in (installation.home, installation.home / "demo"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("YAKKAN_HOME", str(home))
            shutil.rmtree(environment.socket_dir(), ignore_errors=True)
    shutil.rmtree(installation.home, ignore_errors=True)
