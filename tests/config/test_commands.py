import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from config import environment
from config.runtime.locks import Lock


def test_help_lists_the_commands_and_makes_no_home(installation):
    done = installation.run("--help")
    assert done.returncode == 0
    assert {"serve", "demo", "calculate"} <= set(done.stdout.split())
    assert not installation.home.exists()


def test_calculate_needs_neither_django_nor_a_home(installation):
    case = (environment.CODE_DIR / "tests/cases/bill.jsonl").read_text().splitlines()[0]
    without_django = "import sys; sys.modules['django'] = None; from config.cli import main; sys.exit(main())"
    output = subprocess.check_output(
        [sys.executable, "-c", without_django, "calculate", "-"], input=case, text=True, env=installation.environment()
    )
    assert str(json.loads(case)["expect"]["charge"]) in output
    assert not installation.home.exists()


def test_loading_the_settings_starts_no_server(installation):
    assert installation.run("diffsettings").returncode == 0
    assert [path.name for path in installation.home.iterdir()] == ["secret-key"]


def test_commands_that_start_together_share_one_database_and_one_key_and_leave_nothing_running(installation):
    script = (
        "from django.conf import settings; from django.db import connection; cursor = connection.cursor();"
        "cursor.execute('SELECT system_identifier FROM pg_control_system()');"
        "print(cursor.fetchone(), settings.SECRET_KEY)"
    )
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: installation.run("shell", "--no-imports", "-c", script), range(3)))
    assert [run.returncode for run in runs] == [0, 0, 0], [run.stderr for run in runs]
    assert len({run.stdout for run in runs}) == 1
    for name in ("postgres", "valkey"):
        with Lock(installation.home / "run" / f"{name}.lock") as lock:
            assert lock.take()


def test_a_folder_that_holds_other_things_keeps_its_mode(tmp_path, monkeypatch):
    (tmp_path / "notes.txt").touch()
    tmp_path.chmod(0o755)
    monkeypatch.setenv("YAKKAN_HOME", str(tmp_path))
    environment.secret_key()
    assert tmp_path.stat().st_mode & 0o777 == 0o755
    assert (tmp_path / "secret-key").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "--once"], "--once and --out DIR go together"),
        (["serve", "--port=70000"], "not a port number"),
        (["serve", "--pdf-workers=0"], "1 or more"),
    ],
)
def test_a_bad_option_is_named(installation, arguments, message):
    done = installation.run(*arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_home_that_is_a_file_is_refused(installation):
    installation.home.touch()
    done = installation.run("migrate")
    assert done.returncode == 1
    assert "Set YAKKAN_HOME to a folder" in done.stderr
