from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import READ, STAFF, allow
from common.jobs import overruns, scheduling
from common.models import JobRun
from common.ui.pages import page_before


@allow(READ)
def job_list(request: HttpRequest) -> HttpResponse:
    runs = JobRun.objects.in_bulk()
    jobs = [(job, runs.get(job.name)) for job in scheduling.JOBS.values()]
    overrun = JobRun.objects.filter(overruns.recent()).order_by("-failed_at")
    return render(request, "common/jobs.html", {"title": _("Scheduled jobs"), "jobs": jobs, "overrun": overrun})


@allow(STAFF)
@require_POST
def job_start(request: HttpRequest, name: str) -> HttpResponse:
    name = scheduling.current_name(name)
    if name not in scheduling.JOBS:
        raise Http404
    scheduling.start_job(name=name, today=clock.today())
    messages.success(request, _("Started: %(job)s.") % {"job": scheduling.JOBS[name].label})
    return redirect(page_before(request) or "jobs")
