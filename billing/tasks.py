from celery import shared_task

from billing.services import pdfs, runs


@shared_task
def work_chunk(chunk_id: int) -> None:
    runs.work_chunk(chunk_id=chunk_id)


@shared_task
def render_pdfs() -> None:
    pdfs.render_waiting()
