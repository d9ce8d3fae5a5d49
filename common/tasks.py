from celery import shared_task

from common import clock
from common.imports import uploading
from common.jobs import scheduling


@shared_task
def tick() -> None:
    scheduling.tick(today=clock.today())


@shared_task
def step_job(name: str) -> None:
    if scheduling.step_job(name=name):
        scheduling.wake_job(name)


@shared_task
def work_upload(upload_id: int) -> None:
    uploading.work_upload(upload_id=upload_id)
