"""An upload's life in the browser: checked, previewed, then saved. A large file is worked by Celery."""

import io
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from tempfile import TemporaryFile
from typing import IO, Any
from uuid import uuid4

from django.core.files import File
from django.db import DEFAULT_DB_ALIAS, InterfaceError, OperationalError, connection, connections, transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.approvals import NeedsApprover, Preview, Request, Subject, close_overtaken
from common.approvals.services import ask
from common.audit import acting_as
from common.errors import Refusal
from common.imports.importing import IMPORTERS, Importer, may_save_losses, run_import
from common.jobs.queueing import queue_missing_on_commit, queue_on_commit
from common.models import Approval, Upload, User
from common.tables import Problem

logger = logging.getLogger(__name__)

# Up to this size a file takes a few seconds at most, so the clerk simply waits.
LARGEST_IN_REQUEST = 100_000
WORKING = (Upload.State.CHECKING, Upload.State.SAVING)


def start_upload(*, importer: Importer, file: File, user: User, today: date) -> Upload:
    return _dispatch(_store(importer, file, user, today))


def send_for_approval(*, importer: Importer, file: File, user: User, today: date) -> Approval:
    """For a file that did not come through the browser. It is checked at once, whatever its size."""
    upload = _store(importer, file, user, today)
    work_upload(upload_id=upload.pk)
    upload.refresh_from_db()
    request = SaveUpload(upload.pk)
    return ask(request=request, preview=request.preview(today), user=user, today=today)


def _store(importer: Importer, file: File, user: User, today: date) -> Upload:
    if file.size > importer.limits.max_bytes:
        message = _("The file is larger than %(limit)s MB. Split it into smaller files.")
        raise Refusal(message % {"limit": f"{importer.limits.max_bytes // 2**20:,}"}, field="file")
    upload = Upload(kind=importer.kind, name=(file.name or "")[:255], uploaded_by=user, state=Upload.State.CHECKING)
    upload.business_date, upload.language = today, translation.get_language() or "ja"
    # A bucket cannot reserve a name, so two clerks must never ask for the same one.
    try:
        upload.file.save(f"{importer.kind}-{uuid4().hex}", file)
    except Exception as error:  # A folder and a bucket fail with unrelated classes.
        logger.exception("Could not store an upload")
        message = _("The file store cannot be reached, so nothing was imported. Try again later.")
        raise Refusal(message, field="file") from error
    return upload


def given_up_by(report: dict[str, Any]) -> Preview | None:
    return Preview.from_json(report["gives_up"]) if report.get("gives_up") else None


@dataclass
class SaveUpload(Request):
    upload_id: int

    kind = "import"
    label = gettext_lazy("Import that gives up money")
    always_needs_approver = True

    def subject(self) -> Subject:
        upload = Upload.objects.get(pk=self.upload_id)
        return Subject(str(upload.pk), upload.name, upload.get_absolute_url())

    def preview(self, today: date) -> Preview:
        """A large file is not read again here. The worker saves it only if its figures are still the same."""
        upload = Upload.objects.get(pk=self.upload_id)
        if upload.state != Upload.State.PREVIEW:
            raise Refusal(_("This file is no longer waiting to be saved."))
        upload.business_date = today
        report = _copy_and_import(upload) if _is_small(upload) else upload.report
        if report is None:
            raise Refusal(_("The file store cannot be reached, so nothing was imported. Try again later."))
        if report["problem_count"]:
            raise Refusal(*(str(Problem(*problem)) for problem in report["problems"][:10]))
        return given_up_by(report) or Preview((), ())

    def carry_out(self, user: User, today: date) -> Upload:
        uploads = Upload.objects.filter(pk=self.upload_id)
        uploads.update(report=uploads.get().report | {"gives_up": self.preview(today).to_json()})
        return confirm_upload(upload=uploads.get(), user=user, today=today)


def confirm_upload(*, upload: Upload, user: User, today: date) -> Upload:
    waiting = Upload.objects.filter(pk=upload.pk, state=Upload.State.PREVIEW)
    checked = waiting.first()
    given_up = given_up_by(checked.report) if checked else None
    if given_up and not may_save_losses(user):
        raise NeedsApprover(SaveUpload(upload.pk), given_up)
    if waiting.update(state=Upload.State.SAVING, uploaded_by=user, business_date=today, rows_read=0, percent_read=0):
        close_overtaken(SaveUpload(upload.pk), today=today)
        return _dispatch(upload)
    upload.refresh_from_db()
    if upload.state == Upload.State.SAVED:
        raise Refusal(_("This file has already been saved."))
    return upload


def _is_small(upload: Upload) -> bool:
    try:
        return bool(upload.file.size <= LARGEST_IN_REQUEST)
    except OSError:
        return False  # A worker waits for the store, so that the clerk need not.


def _dispatch(upload: Upload) -> Upload:
    if _is_small(upload):
        work_upload(upload_id=upload.pk)
    else:
        queue_on_commit("common.tasks.work_upload", upload.pk)
    upload.refresh_from_db()
    return upload


@contextmanager
def _progress_of(upload: Upload, source: IO[bytes]) -> Iterator[Callable[[int], None]]:
    """Progress is written on a connection of its own, since the import's transaction shows nothing until it ends."""
    size = source.seek(0, io.SEEK_END) or 1
    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as side:

        def report(rows: int) -> None:
            with side.cursor() as cursor:
                cursor.execute(
                    "UPDATE common_upload SET rows_read = %s, percent_read = %s WHERE id IN "
                    "(SELECT id FROM common_upload WHERE id = %s FOR UPDATE SKIP LOCKED)",
                    [rows, min(source.tell() * 100 // size, 99), upload.pk],
                )

        yield report


def _claim(upload_id: int) -> Upload | None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('yakkan.upload'), %s::int)", [upload_id])
        is_ours = cursor.fetchone()[0]
    return Upload.objects.filter(pk=upload_id, state__in=WORKING).first() if is_ours else None


def _failure(message: str) -> dict[str, Any]:
    return {"problem_count": 1, "problems": [[None, "", message]]}


def _import_report(upload: Upload, source: IO[bytes]) -> dict[str, Any]:
    shown = given_up_by(upload.report)
    try:
        with _progress_of(upload, source) as progress:
            return run_import(
                IMPORTERS[upload.kind],
                source,
                user=upload.uploaded_by,
                today=upload.business_date,
                keep=upload.state == Upload.State.SAVING,
                progress=progress,
                seen=shown.seen if shown else "",
            )
    except (InterfaceError, OperationalError):
        raise
    except Exception as error:
        logger.exception("Upload %s failed", upload.pk)
        message = _("The import failed unexpectedly (%(error)s). An administrator will find the details in the log.")
        return _failure(message % {"error": type(error).__name__})


def _copy_and_import(upload: Upload) -> dict[str, Any] | None:
    """The report, or None while the store fails. The file is copied first, so that no such failure is blamed on it."""
    with TemporaryFile() as copy:
        try:
            with upload.file.open("rb") as stored:
                shutil.copyfileobj(stored, copy)
        except FileNotFoundError:
            return _failure(_("The file is no longer in the file store. Upload it again."))
        except OSError as error:
            logger.warning("Upload %s waits for the file store: %s", upload.pk, error)
            return None
        return _import_report(upload, copy)


@transaction.atomic
def work_upload(*, upload_id: int) -> None:
    """The rows and the upload's new state commit together, so after a crash it is simply done again.

    While the store fails the state stays as it is, and each sweep tries again.
    """
    upload = _claim(upload_id)
    if upload is None:
        return
    with translation.override(upload.language), acting_as(upload.uploaded_by.username):
        report = _copy_and_import(upload)
        if report is None:
            upload.report |= {"waits_for_store": True}
        elif report["problem_count"] and report.get("gives_up"):
            # Nothing is wrong with the file, but it gives up other figures than were shown. It is checked anew.
            upload.state = Upload.State.CHECKING
            upload.report = (_copy_and_import(upload) or report) | {"figures_moved": True}
            upload.state = Upload.State.REFUSED if upload.report["problem_count"] else Upload.State.PREVIEW
        elif report["problem_count"]:
            upload.report, upload.state = report, Upload.State.REFUSED
        else:
            is_kept = upload.state == Upload.State.SAVING
            upload.report = report
            upload.state = Upload.State.SAVED if is_kept else Upload.State.PREVIEW
        upload.save(update_fields=["report", "state"])


def resume_uploads() -> None:
    unfinished = Upload.objects.filter(state__in=WORKING).values_list("pk", flat=True)
    queue_missing_on_commit("common.tasks.work_upload", unfinished)
