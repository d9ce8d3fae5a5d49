"""Nothing waits for ever, and whoever gives up is told."""

from contextlib import contextmanager
from datetime import timedelta

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django.http import HttpResponse
from django.utils import timezone

from common import clock, tasks
from common.database.timeouts import Limits, current_limits, is_timeout, limited
from common.jobs.scheduling import wake_job
from common.models import JobRun, Upload
from common.ui.waiting import time_limits
from config import database
from config.celery import app
from config.environment import StartupError
from config.runtime.locks import wait_until
from contracts.models import Customer
from contracts.services import customers
from tests.api.caller import Caller
from tests.common.clerk import shown, submit, text
from tests.support.builders import make_contract
from tests.support.services import database_url

OVERRUN = "Background work that ran out of time"


@contextmanager
def holding(statement):
    with psycopg.connect(database_url(connection.settings_dict["NAME"])) as holder:
        holder.execute(statement)
        yield


def test_a_request_that_meets_a_lock_saves_nothing_and_can_be_sent_again(
    transactional_db, client_of, staff, settings, monkeypatch
):
    settings.LOCK_SECONDS = 0.02
    customer, admin, api = make_contract(name="旧社名").customer, client_of("admin"), Caller(staff["clerk"])
    admin.raise_request_exception = False
    page, save = admin.get(f"/customers/{customer.pk}/edit/"), customers.save_customer
    user_page = admin.get(f"/users/{staff['viewer'].pk}/")

    def save_after_another_write(**arguments):
        Customer.objects.get_or_create(number="half", name="half")
        return save(**arguments)

    with holding("SELECT FROM contracts_customer FOR UPDATE"), monkeypatch.context() as patch:
        answer = api.send("patch", f"customers/{customer.pk}/", {"name": "乙社"})
        patch.setattr(customers, "save_customer", save_after_another_write)
        busy = submit(page, name='"><b>甲社')
    assert (answer.status_code, answer["Retry-After"], answer.json()["error"]["code"]) == (503, "5", "busy")
    assert (busy.status_code, busy["Retry-After"]) == (503, "5")
    assert "Nothing was saved" in text(busy)
    assert "<b>" not in busy.text
    assert Customer.objects.get().name == "旧社名"
    assert submit(busy).redirect_chain
    assert Customer.objects.get().name == '"><b>甲社'

    # Not even the user can be read, which fails before any view.
    with holding("LOCK common_user"):
        assert "Try again" in text(admin.get("/"))
        busy = submit(user_page, new_password="a made-up secret")
        button = admin.post("/jobs/sweep/", headers={"Referer": "http://testserver/runs/"})
    assert "a made-up secret" not in busy.text
    assert 'type="password" name="new_password"' in busy.text
    assert "csrfmiddlewaretoken" not in shown(button)
    assert submit(button).redirect_chain == [("http://testserver/runs/", 302)]

    with holding("LOCK common_upload"):
        busy = admin.post("/imports/new/customers/", {"file": SimpleUploadedFile("顧客.csv", b"a\n1\n")})
    assert "Choose the file 顧客.csv again" in text(busy)
    assert not Upload.objects.exists()


def test_a_slow_statement_is_ended_and_a_command_is_left_alone(transactional_db):
    with connection.cursor() as cursor:
        with limited(Limits(lock=0, statement=0.02, idle=0)), pytest.raises(OperationalError) as raised:
            cursor.execute("SELECT pg_sleep(60)")
        assert is_timeout(raised.value)
        cursor.execute("SELECT current_setting('lock_timeout'), current_setting('statement_timeout')")
        assert cursor.fetchall() == [("10min", "0")]
        cursor.execute("VACUUM common_jobrun")


def test_the_last_thread_does_not_wait_long(rf):
    waits = []

    def view(request):
        waits.append(current_limits().lock)
        if len(waits) < 4:
            middleware(request)
        if len(waits) == 4 and current_limits().lock == 10:
            middleware(request)
        return HttpResponse(status=503)

    middleware = time_limits(view)
    middleware(rf.get("/"))
    middleware(rf.get("/"))
    assert waits == [10, 10, 10, 1, 0.1, 10]


def test_a_task_that_reaches_a_limit_is_reported_for_a_while(transactional_db, client_of, settings):
    settings.TASK_LOCK_SECONDS, clerk = 0.02, client_of("clerk")
    tasks.tick()
    JobRun.objects.update(cursor=None)
    with holding("SELECT FROM common_jobrun FOR UPDATE"):
        tasks.tick()
    assert OVERRUN in text(clerk.get("/"))
    assert "tick: canceling statement due to lock timeout" in text(clerk.get("/jobs/"))
    JobRun.objects.exclude(error="").update(failed_at=timezone.now() - timedelta(hours=2))
    assert OVERRUN not in text(clerk.get("/"))


def test_a_task_that_overruns_is_stopped_reported_and_done_later(worker, client_of):
    assert (app.conf.task_soft_time_limit, app.conf.task_time_limit) == (3600, 3660)
    JobRun.objects.create(name="sweep", business_date=clock.today(), cursor=0, started_at=timezone.now())
    sweep = JobRun.objects.filter(name="sweep")
    with holding("LOCK billing_chunk"):
        app.send_task("common.tasks.step_job", ["sweep"], ignore_result=True, soft_time_limit=0.5)
        assert wait_until(JobRun.objects.filter(error__contains="sweep: still running after").exists, seconds=60)
    assert OVERRUN in text(client_of("clerk").get("/"))
    assert wait_until(lambda: wake_job("sweep") or sweep.filter(cursor=None, error="").exists(), seconds=60)


@pytest.mark.parametrize("value", ["soon", "-1", "nan", "1e9"])
def test_a_limit_that_is_no_number_of_seconds_is_refused_by_name(value, monkeypatch):
    monkeypatch.setenv("YAKKAN_CONNECT_SECONDS", value)
    with pytest.raises(StartupError, match="YAKKAN_CONNECT_SECONDS must be a number of seconds"):
        database.connection_settings()
