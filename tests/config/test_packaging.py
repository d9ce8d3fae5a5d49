import subprocess
import sys
import tomllib
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pypdf import PdfReader

from config.environment import CODE_DIR

PROJECT = tomllib.loads((CODE_DIR / "pyproject.toml").read_text())
DOCUMENTS = (
    *("settlement-*.pdf", "renewal-*.pdf", "worksheet-*.pdf", "worksheet-*.xlsx", "contract-*.pdf", "debit-*.txt"),
    "correction-letter-*.pdf",
    "fuel-switch-*.pdf",
    "cut-off-notice-*.pdf",
    *("progress-*.pdf", "certificate-*.pdf", "certificate-*.xlsx"),
    *("credit-note-*.pdf", "journal-*.csv", "reminder-*.pdf", "demand-*.pdf", "price-notice-*.pdf"),
    *("revision-notice-*.pdf", "revision-paper-*.pdf"),
)


def test_every_package_is_in_the_wheel_and_under_the_import_rules():
    packages = {path.parent.name for path in CODE_DIR.glob("*/__init__.py")} - {"tests", "scripts"}
    assert packages <= set(PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"])
    assert packages - {"config"} == set(PROJECT["tool"]["importlinter"]["root_packages"])


def test_requirements_pin_every_dependency_and_all_that_it_needs():
    lines = (CODE_DIR / "requirements.txt").read_text().splitlines()
    pins = dict(line.partition(";")[0].split("==") for line in lines if line and not line.startswith("#"))
    needed = [Requirement(text) for text in PROJECT["project"]["dependencies"]]
    for requirement in needed:
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier, requirement
        for further in map(Requirement, distribution(requirement.name).requires or []):
            applies = not further.marker or any(
                further.marker.evaluate({"extra": extra}) for extra in ("", *requirement.extras)
            )
            if applies and further not in needed:
                needed.append(further)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder into which a freshly built wheel has been installed."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", f"--outdir={folder}"]
    subprocess.run(build, cwd=CODE_DIR, check=True)
    [wheel] = folder.glob("*.whl")
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*install, f"--target={folder / 'site'}", str(wheel)], check=True)
    return folder / "site"


def test_the_wheel_holds_every_template_static_file_catalog_tariff_and_page_of_the_manual(installed):
    def files(root, pattern):
        return {path.relative_to(root) for path in root.glob(pattern) if path.is_file()}

    assets = installed / "config" / "assets"
    for root, pattern in [(assets, "templates/**/*"), (assets, "static/**/*"), (installed, "tariffs/**/*.toml")]:
        assert files(root, pattern) == files(CODE_DIR, pattern) != set()
    for pattern in ("docs/staff/**/*", "docs/images/*"):
        assert files(assets, pattern) == files(CODE_DIR, pattern) != set()
    compiled = {path.with_suffix(".mo") for path in files(CODE_DIR, "locale/**/*.po")}
    assert files(assets, "locale/**/*") == compiled != set()


def test_the_installed_wheel_speaks_japanese_and_prints_the_demo_outside_the_checkout(installed, installation):
    def yakkan(*arguments):
        done = subprocess.run(
            [installed / "bin" / "yakkan", *arguments],
            cwd=installation.folder,
            env={**installation.environment(), "PYTHONPATH": str(installed)},
            capture_output=True,
            text=True,
            timeout=400,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    yakkan("demo", "--once", "--out", "samples")
    invoices = list((installation.folder / "samples").glob("invoice-*.pdf"))
    assert len(invoices) >= len(list((installed / "tariffs" / "data").glob("*.toml")))
    assert all("請求" in PdfReader(invoice).pages[0].extract_text() for invoice in invoices)
    for kind in DOCUMENTS:
        assert list((installation.folder / "samples").glob(kind)), kind
    assert not installation.home.exists()

    script = "import common; from django.utils.translation import gettext; print(common.__file__, gettext('Customers'))"
    path, word = yakkan("shell", "--no-imports", "-c", script).split()
    assert path.startswith(str(installed))
    assert not word.isascii()
