from celery import shared_task

from corrections.services import batches


@shared_task
def work_batch(batch_id: int) -> None:
    batches.work_batch(batch_id=batch_id)
