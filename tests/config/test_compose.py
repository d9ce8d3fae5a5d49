import json
import re

import psycopg
import pytest
import yaml

from config.environment import CODE_DIR
from config.runtime.workers import LARGEST_CHILD_KIB
from tests.config.layout import COMPOSE, Layout
from tests.support.builders import pdf_text

HOST = "billing.example"
DOTENV = {
    "POSTGRES_PASSWORD": "made-up-database-password",
    "REDIS_PASSWORD": "made-up-broker-password",
    "SECRET_KEY": "made-up-key-0123456789-abcdefghijklmnopqrstuvwxyz-0123456789",
    "YAKKAN_HOSTS": HOST,
    "YAKKAN_TODAY": "2026-11-20",
    "YAKKAN_SWEEP_SECONDS": "1",
    "YAKKAN_WORKERS": "1",
    "YAKKAN_PDF_WORKERS": "1",
}
# Three contracts, read and ready. Prints the cookie of a signed-in approver.
BOOK = """
from django.test import Client
from common.models import User
from contracts.models import Utility
from tests.support import builders

Utility.objects.create(
    name="見本ガス（架空）", postal_code="000-0000", address="架空県見本市1-1", phone="000-000-0000",
    registration_number="T9000000000000", transfer_account="架空銀行 本店 普通 0000000", drafts_daily=True,
)
builders.set_prices("2026-11", **builders.BASE_PRICES["cogen-2022"])
for usage in (7_000, 8_000, 9_000):
    builders.read(builders.make_contract("cogen-2022", "type2"), "2026-11", usage)
client = Client()
client.force_login(User.objects.create_user("shonin", builders.PASSWORD, role="approver"))
print("; ".join(f"{name}={cookie.value}" for name, cookie in client.cookies.items()))
"""


@pytest.fixture
def layout(tmp_path):
    layout = Layout(tmp_path, DOTENV)
    yield layout
    layout.close()


def output(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def states(doctor):
    return {line.split()[1]: line.split()[0] for line in doctor.stdout.splitlines()}


def test_the_processes_of_the_compose_file_bill_a_month_on_debians_servers(layout):
    layout.start_postgres()
    layout.start_redis()
    layout.start("web")
    layout.wait_for(lambda: layout.ask("/healthz") == (200, b"ok\n"))
    assert layout.ask("/readyz") == (503, b"unavailable\n")
    output(layout.run("migrate"))
    with pytest.raises(psycopg.DataError):
        layout.rows("SELECT 1 / 0, 'private-statement'")
    assert "division by zero" in layout.log("postgres")
    assert "private-statement" not in layout.log("postgres")
    output(layout.run("web", layout.services["web"]["healthcheck"]["test"][1:]))

    session = output(layout.run("web", ["yakkan", "shell", "--no-imports", "-c", BOOK])).strip()
    for name in layout.services.keys() - layout.processes.keys() - {"migrate"}:
        layout.start(name)
    layout.wait_for(lambda: layout.rows("SELECT state, actor FROM billing_billrun") == [("review", "scheduler")])
    assert layout.rows("SELECT id FROM billing_invoice") == []

    token = "t" * 32
    through_proxy = {
        "Host": HOST,
        "X-Forwarded-Proto": "https",
        "Origin": f"https://{HOST}",
        "Cookie": f"{session}; csrftoken={token}",
        "X-CSRFToken": token,
    }
    page = layout.ask("/runs/1/?q=private-search", headers=through_proxy)[1].decode()
    assert layout.ask(re.search(r"/runs/1/issue/\d+/", page)[0], "POST", through_proxy)[0] == 302
    layout.wait_for(lambda: layout.rows("SELECT count(*) FROM billing_invoicepdf WHERE sha256 <> ''") == [(3,)])
    # 別表3: 27,500 + 929.50 × 50 + 1.50 × 40,000 = 133,975, and 94.02 a m³.
    assert layout.rows("SELECT total FROM billing_invoice ORDER BY number") == [(792_115,), (886_135,), (980_155,)]
    assert "792,115円" in pdf_text(layout.ask("/invoices/1/pdf/", headers=through_proxy)[1])
    assert layout.ask("/static/icon.svg", headers=through_proxy)[0] == 200

    doctor = layout.run("web", ["yakkan", "doctor"])
    assert doctor.returncode == 0, doctor.stdout
    assert states(doctor)["workers"] == states(doctor)["scheduler"] == "ok"

    def logged(name):
        return [json.loads(line) for line in layout.log(name).splitlines() if line.startswith("{")]

    [issue] = [line for line in logged("web") if line.get("method") == "POST"]
    assert (issue["user"], issue["status"]) == ("shonin", 302)
    assert "private-search" not in layout.log("web")
    assert {line["task"] for line in logged("pdf-worker") if "state" in line} == {"billing.tasks.render_pdfs"}
    assert ("billing.tasks.work_chunk", "SUCCESS") in {
        (line.get("task"), line.get("state")) for line in logged("worker")
    }

    layout.stop("scheduler", "worker", "pdf-worker")
    layout.stop("redis")
    assert layout.ask("/readyz")[0] == 503
    layout.stop("postgres")
    assert layout.ask("/healthz")[0] == 200
    doctor = layout.run("web", ["yakkan", "doctor"])
    assert doctor.returncode == 1
    assert [name for name, state in states(doctor).items() if state == "FAULT"] == ["database", "broker"]
    assert states(doctor)["storage"] == "ok"
    assert "password" not in doctor.stdout + doctor.stderr + layout.log("web")


def test_the_image_has_the_system_packages_and_no_service_runs_as_root():
    dockerfile = (CODE_DIR / "Dockerfile").read_text()
    packages = re.search(r"runtime_packages=\((.*)\)", (CODE_DIR / "scripts/setup.sh").read_text())[1].split()
    assert set(packages) <= set(dockerfile.split())
    image_user = re.findall(r"^USER (\S+)", dockerfile, re.MULTILINE)[-1]
    services = yaml.safe_load(COMPOSE)["services"].values()
    users = {service.get("user", image_user if "build" in service else "root") for service in services}
    assert users == {"yakkan", "postgres", "redis"}


def test_logs_and_workers_are_bounded_and_the_database_has_one_folder_whatever_its_version():
    services = yaml.safe_load(COMPOSE)["services"]
    assert all({"max-size", "max-file"} <= service["logging"]["options"].keys() for service in services.values())
    for name in ("worker", "pdf-worker"):
        assert f"--max-memory-per-child={LARGEST_CHILD_KIB}" in services[name]["command"].split()
    assert services["postgres"]["volumes"] == [f"database:{services['postgres']['environment']['PGDATA']}"]
