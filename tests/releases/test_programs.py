"""Programs written against a release keep working. `interface.py` wrote the snapshot from that release's code."""

import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.urls import resolve, reverse

from billing.models import InvoicePdf
from billing.services import runs
from common.models import JobRun, Upload
from config.celery import app
from config.environment import CODE_DIR
from config.runtime.locks import wait_until
from tariffs.months import Month
from tests.releases import interface
from tests.support.builders import bill, make_contract, read, set_prices

RELEASED = json.loads((Path(__file__).parent / "cb4ab3f" / "interface.json").read_text())
# These patched WeasyPrint's insides, and offered no name.
RELEASED["modules"] = {
    module: names for module, names in RELEASED["modules"].items() if names or "pdf.shortcuts" not in module
}
NOVEMBER = Month(2026, 11)
IMPORT_EACH = """
import importlib, sys
for name in sys.argv[1:]:
    try:
        importlib.import_module(name)
    except ImportError as error:
        print(f"{name}: {error}")
"""


def check_imports(modules, *, first):
    command = [sys.executable, "-c", first + IMPORT_EACH, *modules]
    done = subprocess.run(command, cwd=CODE_DIR, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert not done.stdout, done.stdout


def look_up(module, name):
    thing = importlib.import_module(module)
    for part in name.split("."):
        is_instance_field = inspect.isclass(thing) and part in interface.attributes_of(thing)
        thing = getattr(thing, part, None) if is_instance_field else getattr(thing, part)
    return thing


def check_old_calls_bind(parameters, thing):
    """The shortest and the longest old call, by position and by name, give each value to the parameter it went to."""
    old = inspect.signature(eval(f"lambda {parameters.replace('=', '=None')}: None")).parameters.values()
    new = inspect.signature(thing)
    for each in old:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            assert any(now.kind == each.kind for now in new.parameters.values()), f"{each} is gone"
    every = [each for each in old if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    for given in (every, [each for each in every if each.default is each.empty]):
        for placed in (
            (inspect.Parameter.POSITIONAL_ONLY,),
            (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD),
        ):
            by_place = [each.name for each in given if each.kind in placed]
            by_name = {each.name: each.name for each in given if each.kind not in placed}
            bound = new.bind(*by_place, **by_name).arguments
            moved = [name for name in by_place if name in new.parameters and bound.get(name) != name]
            assert not moved, f"{moved} changed places"


def test_every_module_imports_under_its_old_name_in_a_program_of_its_own():
    check_imports(RELEASED["modules"], first="import django; django.setup()")


def test_the_tariffs_modules_import_under_their_old_names_without_django():
    modules = [name for name in RELEASED["modules"] if name.startswith("tariffs")]
    check_imports(modules, first="import sys; sys.modules['django'] = None")


def test_every_name_resolves_and_takes_the_calls_that_it_took():
    broken = []
    for module, names in RELEASED["modules"].items():
        for name, parameters in names.items():
            try:
                thing = look_up(module, name)
                if parameters is not None:
                    check_old_calls_bind(parameters, thing)
            except (ImportError, AttributeError, TypeError, AssertionError) as error:
                broken.append(f"{module}.{name}: {error}")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    "changed",
    [
        lambda month, group=None, *, actor, today: None,
        lambda month, group, *, actor: None,
        lambda month, *, group=None, actor: None,
        lambda month, day=None, group=None, *, actor: None,
        lambda period, group=None, *, actor: None,
        lambda month, group=None: None,
    ],
)
def test_a_change_that_breaks_an_old_call_is_noticed(changed):
    check_old_calls_bind("month, group=, *, actor", lambda month, group=None, day=None, *, actor, today=None: None)
    with pytest.raises((TypeError, AssertionError)):
        check_old_calls_bind("month, group=, *, actor", changed)


def test_every_route_keeps_its_name_and_its_path():
    for name, (path, arguments) in RELEASED["routes"].items():
        assert reverse(name, kwargs=arguments) == path
        assert name == "api-unknown" or resolve(path).url_name != "api-unknown", path


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_takes_its_old_arguments_and_needs_no_new_one(command):
    old, new = RELEASED["commands"][command], interface.arguments_of(command)
    for name, kind in old.items():
        assert new.get(name) in (kind, kind.replace("required", "optional")), name
    assert [name for name in new.keys() - old.keys() if "required" in new[name]] == []


def test_every_environment_variable_is_still_read():
    assert set(RELEASED["variables"]) - set(interface.variables()) == set()


def test_every_kind_of_import_keeps_its_page(client_of):
    client = client_of("admin")
    assert [kind for kind in RELEASED["imports"] if client.get(f"/imports/new/{kind}/").status_code != 200] == []


def test_each_old_job_name_starts_a_job_of_its_own(client_of):
    client = client_of("admin")
    for started, name in enumerate(RELEASED["jobs"], start=1):
        assert client.post(f"/jobs/{name}/").status_code == 302, name
        assert JobRun.objects.filter(cursor=0).count() == started, name


def test_a_message_queued_under_each_old_task_name_is_worked(worker, staff):
    sent = set()

    def send(task, *arguments, queue="default", until):
        assert not until(), task
        app.send_task(task, arguments, queue=queue)
        assert wait_until(until, seconds=30), task
        sent.add(task)

    # With the worker paused, the messages that today's code queues are dropped, so only the old ones do the work.
    worker.pause()
    set_prices(NOVEMBER, NOVEMBER + 1)
    contract = make_contract()
    read(contract, NOVEMBER, 9000)
    bill(NOVEMBER)
    read(contract, NOVEMBER + 1, 9000)
    run = runs.start_run(month=NOVEMBER + 1, actor="clerk")
    upload = Upload(kind="parallel", uploaded_by=staff["clerk"], state="checking", business_date=NOVEMBER.day(20))
    upload.language = "en"
    upload.file.save(
        "amounts.csv", ContentFile(f"供給地点特定番号,請求月,料金\n{contract.supply_point.number},2026-11,1".encode())
    )
    JobRun.objects.create(name="forecasts", business_date=NOVEMBER.day(20), cursor=0, started_at=upload.uploaded_at)
    worker.resume()

    send("billing.tasks.render_pdfs", queue="pdf", until=InvoicePdf.objects.exclude(sha256="").exists)
    send("billing.tasks.work_chunk", run.chunks.get().pk, until=run.drafts.exists)
    send("common.tasks.work_upload", upload.pk, until=Upload.objects.filter(state="preview").exists)
    send("common.tasks.step_job", "forecasts", until=JobRun.objects.filter(cursor=None).exists)
    send("common.tasks.tick", until=lambda: JobRun.objects.count() > 1)
    assert sent == set(RELEASED["tasks"])
