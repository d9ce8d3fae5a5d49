import json
import logging
from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from common.database.bulk import copy_rows
from common.models import JobRun, User
from common.pdf import fonts
from common.tasks import work_upload
from config import logs
from operations.selectors import doctor


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_probes_need_no_user_utility_host_name_or_tls(db, client, settings, path):
    settings.SECURE_SSL_REDIRECT = True
    response = client.get(path, headers={"Host": "container.invalid:8000"})
    assert (response.status_code, response.content, response.cookies) == (200, b"ok\n", {})
    assert client.post(path).status_code == 405


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO, logs.logger.name)
    caplog.handler.setFormatter(logs.JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def test_a_request_is_logged_by_its_route_without_its_query_or_body(client_of, lines):
    response = client_of("clerk").post("/runs/new/?q=private", {"month": "private"})
    [line] = lines()
    assert (line["user"], line["method"], line["route"], line["status"]) == ("clerk", "POST", "/runs/new/", 200)
    assert line["request_id"] == response["X-Request-ID"]
    assert isinstance(line["duration_ms"], int)
    assert "private" not in str(line)


@pytest.mark.parametrize(("offered", "is_kept"), [("from-the-proxy-1", True), ('not "an" id', False)])
def test_every_line_of_a_request_has_its_id(client_of, lines, offered, is_kept):
    response = client_of("clerk").get("/runs/999/", headers={"X-Request-ID": offered})
    assert [line["request_id"] for line in lines()] == [response["X-Request-ID"]] * 2
    assert (response["X-Request-ID"] == offered) is is_kept


def test_a_task_that_fails_is_logged_and_hands_celery_no_traceback(db, lines):
    outcome = work_upload.apply(["not an id"])
    failure, summary = lines()
    assert (outcome.result, outcome.traceback) == (None, None)
    assert (failure["task"], failure["error"].partition(":")[0]) == ("common.tasks.work_upload", "DataError")
    assert summary["state"] == "FAILURE"


def test_an_error_of_copy_is_logged_without_the_row(db, lines):
    with pytest.raises(IntegrityError, match="private") as caught, transaction.atomic():
        copy_rows(User, ["username"], [["private"]])
    logs.logger.error("Failed: %r", caught.value, exc_info=caught.value)
    [line] = lines()
    assert line["error"].startswith("IntegrityError: null value")
    assert "private" not in str(line)


def test_the_doctor_says_what_to_do_about_each_fault(db, settings, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    settings.MEDIA_ROOT = tmp_path / "file"
    monkeypatch.setattr(fonts, "BIZ_UD_DIRECTORY", tmp_path)
    monkeypatch.setattr(doctor, "QUEUES", ("unserved",))
    yesterday = timezone.now() - timedelta(1)
    JobRun.objects.create(name="sweep", business_date=yesterday.date(), started_at=yesterday)

    found = {name: (state, text) for state, name, text in doctor.examine()}

    for name, state, advice in [
        ("fonts", "warning", "apt-get install fonts-morisawa-bizud-gothic"),
        ("workers", "FAULT", "none answers for the queue unserved. Start"),
        ("scheduler", "FAULT", "services scheduler and worker"),
        ("storage", "FAULT", "this user's rights"),
        ("migrations", "ok", "all applied"),
    ]:
        assert found[name][0] == state
        assert advice in found[name][1]
