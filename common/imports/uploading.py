"""An upload's life in the browser: checked, previewed, then saved. A large file is worked by Celery."""

import io
import logging
import shutil
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from datetime import date
from tempfile import TemporaryFile
from typing import IO, Any
from uuid import uuid4

from django.core.files import File
from django.db import DEFAULT_DB_ALIAS, InterfaceError, OperationalError, connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.approvals import NeedsApprover, Preview, Request, Subject, close_overtaken
from common.approvals.services import ask, waiting
from common.audit import acting_as
from common.errors import Refusal
from common.imports.capped import OutOfTime
from common.imports.importing import IMPORTERS, Importer, may_save_losses, run_import
from common.imports.layouts import remembered_choices
from common.jobs.queueing import queue_missing_on_commit, queue_on_commit
from common.models import Approval, Upload, User
from common.tables import Choices, Problem

logger = logging.getLogger(__name__)

# Up to this size a file takes a few seconds at most, so the clerk simply waits.
LARGEST_IN_REQUEST = 100_000
# A small file that takes longer to parse goes to a worker after all.
SECONDS_BEFORE_WORKER = 10
ATTEMPTS = 3
WORKING = (Upload.State.CHECKING, Upload.State.SAVING)


class _Cancelled(Exception):
    pass


def start_upload(*, importer: Importer, file: File, user: User, today: date, choices: Choices | None = None) -> Upload:
    """Without `choices`, the remembered ones apply."""
    return dispatch(store(importer, file, user, today, choices))


def send_for_approval(
    *, importer: Importer, file: File, user: User, today: date, choices: Choices | None = None
) -> Approval:
    """For a file that did not come through the browser. It is checked at once, whatever its size."""
    upload = store(importer, file, user, today, choices)
    work_upload(upload_id=upload.pk)
    upload.refresh_from_db()
    request = SaveUpload(upload.pk)
    return ask(request=request, preview=request.preview(today), user=user, today=today)


def store(importer: Importer, file: File, user: User, today: date, choices: Choices | None, name: str = "") -> Upload:
    if file.size > importer.limits.max_bytes:
        message = _("The file is larger than %(limit)s MB. Split it into smaller files.")
        raise Refusal(message % {"limit": f"{importer.limits.max_bytes // 2**20:,}"}, field="file")
    upload = Upload(
        kind=importer.kind, name=(name or file.name or "")[:255], uploaded_by=user, state=Upload.State.CHECKING
    )
    upload.business_date, upload.language = today, translation.get_language() or "ja"
    upload.choices = asdict(choices or remembered_choices(importer.kind))
    # A bucket cannot reserve a name, so two clerks must never ask for the same one.
    try:
        upload.file.save(f"{importer.kind}-{uuid4().hex}", file, save=False)
    except Exception as error:  # A folder and a bucket fail with unrelated classes.
        logger.exception("Could not store an upload")
        message = _("The file store cannot be reached, so nothing was imported. Try again later.")
        raise Refusal(message, field="file") from error
    upload.save()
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
        report = upload.report
        if _is_small(upload):
            with suppress(OutOfTime):
                report = _copy_and_import(upload, SECONDS_BEFORE_WORKER)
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
    previewed = Upload.objects.filter(pk=upload.pk, state=Upload.State.PREVIEW)
    checked = previewed.first()
    given_up = given_up_by(checked.report) if checked else None
    if given_up and not may_save_losses(user):
        raise NeedsApprover(SaveUpload(upload.pk), given_up)
    afresh = {"rows_read": 0, "percent_read": 0, "attempts": 0}
    if previewed.update(state=Upload.State.SAVING, uploaded_by=user, business_date=today, **afresh):
        close_overtaken(SaveUpload(upload.pk), today=today)
        return dispatch(upload)
    upload.refresh_from_db()
    if upload.state == Upload.State.SAVED:
        raise Refusal(_("This file has already been saved."))
    return upload


@transaction.atomic
def cancel_upload(*, upload: Upload) -> None:
    """Whoever is working on it notices, and rolls back."""
    state = Upload.objects.select_for_update().values_list("state", flat=True).get(pk=upload.pk)
    if state == Upload.State.SAVED:
        raise Refusal(_("This file has already been saved."))
    if waiting(SaveUpload.kind, str(upload.pk)).exists():
        raise Refusal(_("This file is waiting under Approvals. The request must first be withdrawn or refused."))
    Upload.objects.filter(pk=upload.pk).update(state=Upload.State.CANCELLED, causes={})


def _is_small(upload: Upload) -> bool:
    try:
        return bool(upload.file.size <= LARGEST_IN_REQUEST)
    except OSError:
        return False  # A worker waits for the store, so that the clerk need not.


def dispatch(upload: Upload) -> Upload:
    if not (_is_small(upload) and _is_worked_at_once(upload)):
        queue_on_commit("common.tasks.work_upload", upload.pk)
    upload.refresh_from_db()
    return upload


def _is_worked_at_once(upload: Upload) -> bool:
    try:
        work_upload(upload_id=upload.pk, seconds=SECONDS_BEFORE_WORKER)
    except OutOfTime:
        return False
    return True


class _Onlooker:
    """It has a connection of its own, since the import's transaction shows nothing until it ends, and may be busy."""

    def __init__(self, upload: Upload, source: IO[bytes], side: BaseDatabaseWrapper) -> None:
        self._upload, self._source, self._side = upload, source, side
        self._size = source.seek(0, io.SEEK_END) or 1

    def show_progress(self, rows: int) -> None:
        with self._side.cursor() as cursor:
            cursor.execute(
                "UPDATE common_upload SET rows_read = %s, percent_read = %s WHERE id IN "
                "(SELECT id FROM common_upload WHERE id = %s FOR UPDATE SKIP LOCKED)",
                [rows, min(self._source.tell() * 100 // self._size, 99), self._upload.pk],
            )

    def stop_if_cancelled(self) -> None:
        with self._side.cursor() as cursor:
            cursor.execute("SELECT state FROM common_upload WHERE id = %s", [self._upload.pk])
            if cursor.fetchone() == (Upload.State.CANCELLED,):
                raise _Cancelled


def _claim(upload_id: int) -> Upload | None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('yakkan.upload'), %s::int)", [upload_id])
        is_ours = cursor.fetchone()[0]
    return Upload.objects.filter(pk=upload_id, state__in=WORKING).first() if is_ours else None


def _failure(message: str) -> dict[str, Any]:
    return {"problem_count": 1, "problems": [[None, "", message]]}


def _storable(value: Any) -> Any:
    """PostgreSQL's JSON holds neither a NUL nor half a character, which a file's headings and cells may."""
    if isinstance(value, str):
        return value.replace("\0", "\ufffd").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {key: _storable(each) for key, each in value.items()}
    return [_storable(each) for each in value] if isinstance(value, list) else value


def _import_report(upload: Upload, source: IO[bytes], seconds: float | None) -> dict[str, Any]:
    shown = given_up_by(upload.report)
    upload.causes = {}
    try:
        with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as side:
            onlooker = _Onlooker(upload, source, side)
            return run_import(
                IMPORTERS[upload.kind],
                source,
                user=upload.uploaded_by,
                today=upload.business_date,
                keep=upload.state == Upload.State.SAVING,
                progress=onlooker.show_progress,
                seen=shown.seen if shown else "",
                choices=Choices(**upload.choices),
                causes=upload.causes,
                seconds=seconds,
                watch=onlooker.stop_if_cancelled,
            )
    except _Cancelled:
        return _failure(_("This file is no longer waiting to be saved."))
    except (InterfaceError, OperationalError, OutOfTime):
        raise
    except Exception as error:
        logger.exception("Upload %s failed", upload.pk)
        message = _("The import failed unexpectedly (%(error)s). An administrator will find the details in the log.")
        return _failure(message % {"error": type(error).__name__})


def _copy_and_import(upload: Upload, seconds: float | None) -> dict[str, Any] | None:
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
        return _import_report(upload, copy, seconds)


def work_upload(*, upload_id: int, seconds: float | None = None) -> None:
    """The rows and the upload's new state commit together, so after a crash it is simply done again, a few times.

    While the store fails the state stays as it is, and each sweep tries again.
    """
    if _begin_attempt(upload_id):
        _attempt(upload_id, seconds)


def too_many_attempts() -> str:
    message = _(
        "The work on this file was interrupted %(count)s times, so it was given up. "
        "Split the file and try again, or tell an administrator."
    )
    return message % {"count": ATTEMPTS}


@transaction.atomic
def _begin_attempt(upload_id: int) -> bool:
    """The count commits before the work begins, so it outlives a process that the file kills."""
    upload = _claim(upload_id)
    if upload is None:
        return False
    unfinished = Upload.objects.filter(pk=upload_id, state__in=WORKING)
    if upload.attempts < ATTEMPTS:
        return bool(unfinished.update(attempts=upload.attempts + 1))
    logger.error("Upload %s is given up after %s attempts", upload_id, upload.attempts)
    with translation.override(upload.language):
        unfinished.update(state=Upload.State.REFUSED, report=_failure(too_many_attempts()))
    return False


@transaction.atomic
def _attempt(upload_id: int, seconds: float | None) -> None:
    upload = _claim(upload_id)
    if upload is None:
        return
    as_claimed = Upload.objects.filter(pk=upload_id, state=upload.state)
    with translation.override(upload.language), acting_as(upload.uploaded_by.username):
        report = _copy_and_import(upload, seconds)
        if report is None:
            upload.report |= {"waits_for_store": True}
            upload.attempts -= 1
        elif report["problem_count"] and report.get("gives_up"):
            # Nothing is wrong with the file, but it gives up other figures than were shown. It is checked anew.
            upload.state = Upload.State.CHECKING
            upload.report = (_copy_and_import(upload, seconds) or report) | {"figures_moved": True}
            upload.state = Upload.State.REFUSED if upload.report["problem_count"] else Upload.State.PREVIEW
        elif report["problem_count"]:
            upload.report, upload.state = report, Upload.State.REFUSED
        else:
            is_kept = upload.state == Upload.State.SAVING
            upload.report = report
            upload.state = Upload.State.SAVED if is_kept else Upload.State.PREVIEW
        found = {"report": _storable(upload.report), "causes": _storable(upload.causes)}
        if not as_claimed.update(state=upload.state, attempts=upload.attempts, **found):
            transaction.set_rollback(True)  # It was cancelled meanwhile.


def resume_uploads() -> None:
    unfinished = Upload.objects.filter(state__in=WORKING).values_list("pk", flat=True)
    queue_missing_on_commit("common.tasks.work_upload", unfinished)
