"""Gives this pytest process a home of its own, and no one's real servers.

pyproject.toml loads it as a plugin, because pytest-django reads the settings before any conftest.py.
"""

import atexit
import os
import shutil
import tempfile

from config import environment

os.environ.pop("YAKKAN_DIRECT_DATABASE_URL", None)
for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY", "YAKKAN_STORAGE_URL", "YAKKAN_TODAY"):
    os.environ.pop(name, None)
os.environ["YAKKAN_HOME"] = tempfile.mkdtemp(prefix="yakkan-test-")
for folder in (environment.home(), environment.socket_dir()):
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Some tests open one database from several homes, which share a key as the machines of a deployment do.
os.environ.update(YAKKAN_ENCRYPTION_KEY="yakkan-key-" + "7e57" * 16, YAKKAN_OLD_KEYS="", YAKKAN_BACKUP_TO="")
# Tests ask far faster than people do. Those of the limits set their own.
os.environ.update(YAKKAN_LIMIT_SIGN_IN="0", YAKKAN_LIMIT_ANONYMOUS="0", YAKKAN_LIMIT_COSTLY="0")
