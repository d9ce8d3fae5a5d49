from datetime import date

import pytest

from common.jobs import scheduling
from common.jobs.scheduling import Job
from common.models import JobRun

MONDAY, TUESDAY = date(2026, 12, 21), date(2026, 12, 22)


@pytest.fixture
def steps(db, monkeypatch):
    """Two daily jobs of two steps each; the first fails while `steps` ends with "fail"."""
    taken = []

    def job(name):
        def step(today, cursor):
            if taken[-1:] == ["fail"]:
                raise OSError("disk full")
            taken.append((name, today, cursor))
            return None if cursor else 7

        return Job(name, name, step)

    monkeypatch.setattr(scheduling, "JOBS", {name: job(name) for name in ("first", "second")})
    return taken


def work(today):
    scheduling.tick(today=today)
    for name in scheduling.JOBS:
        while scheduling.step_job(name=name):
            pass


def test_daily_jobs_run_once_a_day_and_in_order(steps):
    for day in (MONDAY, MONDAY, MONDAY, TUESDAY):
        work(day)

    assert steps == [
        *((name, MONDAY, cursor) for name in ("first", "second") for cursor in (0, 7)),
        ("first", TUESDAY, 0),
        ("first", TUESDAY, 7),
    ]


def test_a_failed_step_is_recorded_and_carried_on_from_its_place(steps):
    scheduling.tick(today=MONDAY)
    scheduling.step_job(name="first")
    steps.append("fail")
    scheduling.step_job(name="first")
    assert JobRun.objects.get().error == "OSError: disk full"

    steps.clear()
    work(MONDAY)

    assert steps[0] == ("first", MONDAY, 7)
    assert JobRun.objects.get(name="first").error == ""
