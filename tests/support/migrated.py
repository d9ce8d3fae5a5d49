"""A migrated, empty PostgreSQL cluster, made once and copied, since migrating takes longer than most runs of tests.

It is kept in pytest's cache until a migration changes. A run on several processes makes a new one, and so does
`--cache-clear`.
"""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
from hashlib import sha256
from pathlib import Path

import pytest

from config.environment import CODE_DIR


def _fingerprint():
    """Of the migrations, the modules of ours that they import, and the libraries' versions."""
    files = {*CODE_DIR.glob("*/migrations/*.py")}
    modules = {
        name for file in files for name in re.findall(r"^\s*(?:from|import) ([\w.]+)", file.read_text(), re.MULTILINE)
    }
    files |= {CODE_DIR / f"{name.replace('.', '/')}.py" for name in modules}
    files |= {*CODE_DIR.glob("*/models/guards.py"), CODE_DIR / "requirements.txt"}
    digest = sha256(os.environ.get("PYTEST_XDIST_TESTRUNUID", "").encode())
    for file in sorted(filter(Path.exists, files)):
        digest.update(bytes(file) + file.read_bytes())
    return digest.hexdigest()[:16]


def _migrate_into(cluster):
    with tempfile.TemporaryDirectory(prefix="yakkan-test-") as home:
        command = [sys.executable, CODE_DIR / "manage.py", "migrate", "--skip-checks", "--verbosity=0"]
        variables = {**os.environ, "YAKKAN_HOME": home}
        done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        shutil.move(Path(home, "postgres"), cluster.with_name("unfinished"))
    cluster.with_name("unfinished").rename(cluster)


@pytest.fixture(scope="session")
def copy_migrated_cluster(pytestconfig):
    """`copy_migrated_cluster(home)` leaves a new home's database as `yakkan migrate` would."""
    folder = pytestconfig.cache.mkdir("migrated")
    cluster = folder / _fingerprint()

    def copy(home):
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not cluster.exists():
                for outdated in filter(Path.is_dir, folder.iterdir()):
                    shutil.rmtree(outdated)
                _migrate_into(cluster)
            home.mkdir(mode=0o700, exist_ok=True)
            shutil.copytree(cluster, home / "postgres")

    return copy
