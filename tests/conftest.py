import os
from pathlib import Path

from tests.support import services

# Before anything reads the settings: this process gets a home of its own, and no one's real servers.
services.use_temporary_home()
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

pytest_plugins = ["tests.support.services", "tests.support.browser"]
if (Path(__file__).parent / "support" / "fixtures.py").exists():
    pytest_plugins.append("tests.support.fixtures")
