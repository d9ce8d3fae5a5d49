"""What `yakkan doctor` looks at. It starts nothing, so that it sees the installation as it is."""

import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from datetime import timedelta
from io import StringIO
from typing import Literal

from celery import current_app
from django.conf import settings
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.mail import get_connection
from django.core.mail.backends import smtp
from django.utils import timezone

from billing.selectors.mail import has_mail_server, sender
from common.encryption import columns, keys
from common.models import JobRun
from common.pdf import fonts
from config import environment
from config.runtime import versions
from contracts.selectors.customers import unreadable_versions
from operations.selectors import health

QUEUES = ("default", "pdf")
MISSED_TICKS = 10

State = Literal["ok", "warning", "FAULT", "skipped"]


class Failure(Exception):
    pass


class Drawback(Exception):
    """Yakkan works, but less well."""


@dataclass(frozen=True)
class Check:
    """`look` says what it found, or raises; then `remedy` is what to do."""

    name: str
    look: Callable[[], str]
    remedy: str
    needs: tuple[str, ...] = ()


def _fonts() -> str:
    families = [face.family for face in fonts.typefaces()]
    if fonts.BIZ_UD not in families:
        raise Drawback(f"{fonts.BIZ_UD} is missing, so PDFs are much slower")
    if fonts.typefaces()[-1].files[0].parent != fonts.NOTO_DIRECTORY:
        raise Drawback("Rare characters are set in a third party's copy of Noto Sans CJK, which has no bold")
    return ", ".join(families)


def _pango() -> str:
    # WeasyPrint gives its own advice when a library is missing.
    with redirect_stdout(StringIO()), warnings.catch_warnings(action="ignore"):
        from weasyprint.text.ffi import pango

    version = pango.pango_version()
    return f"version {version // 10000}.{version // 100 % 100}"


def _subsetting() -> str:
    from weasyprint.text.ffi import harfbuzz, harfbuzz_subset

    if not (harfbuzz_subset and harfbuzz.hb_version_atleast(4, 1, 0)):
        raise Drawback("HarfBuzz 4.1 or newer with its subsetter is missing, so PDFs are slower")
    return "subsets the fonts"


def _database() -> str:
    with health.open_database() as database:
        version = database.info.server_version // 10000
    versions.check_postgres(version)
    return f"PostgreSQL {version}"


def _migrations() -> str:
    if missing := health.missing_migrations():
        raise Failure(f"{len(missing)} not applied")
    return "all applied"


def _tariffs() -> str:
    if unreadable := unreadable_versions():
        raise Drawback(f"{', '.join(map(str, unreadable))} cannot be read, so whatever needs it is held")
    return "every stored version can be read"


def _key() -> str:
    counts, current = columns.values_by_key(), keys.current_key().id
    if missing := keys.lacking(counts.keys() - {columns.PLAIN}):
        raise Failure(f"the database is encrypted with {', '.join(missing)}, which is not here. {columns.WAYS_OUT}")
    if others := counts.total() - counts[current]:
        raise Drawback(f"values not yet under the key {current}: {others:,}. Run `yakkan key rotate`")
    return f"{current} reads every stored secret; keep a copy of `yakkan key show`"


def _broker() -> str:
    try:
        health.reach_broker()
    except Exception as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise Failure(f"{error} {environment.PRIVATE_CA_ADVICE}") from error
        raise
    return "answers"


def _limits() -> str:
    cache.ping()  # type: ignore[attr-defined]
    if "ssl_check_hostname=false" in settings.CELERY_BROKER_URL:
        raise Drawback("counted, but REDIS_URL switches a check of the server's certificate off")
    return "the rate limits are counted"


def _mail() -> str:
    """Goes as far as naming the sender, and sends nothing."""
    if not has_mail_server():
        raise Drawback("no mail server is set, so invoices by e-mail wait")
    _name, address = sender()
    backend = get_connection()
    if not isinstance(backend, smtp.EmailBackend):
        raise Drawback("EMAIL_URL names no SMTP server")
    try:
        backend.open()
        assert backend.connection
        backend.connection.ehlo_or_helo_if_needed()
        code, reply = backend.connection.mail(address)
    finally:
        with suppress(OSError):
            backend.close()
    if code != 250:
        raise Failure(f"the server refuses mail from {address}: {code} {reply.decode(errors='replace')}")
    if address.endswith("@localhost"):
        raise Drawback(f"customers' servers are likely to refuse mail from {address}")
    return f"{backend.host} takes mail from {address}"


def _workers() -> str:
    replies = current_app.control.inspect(timeout=health.PATIENCE_SECONDS).active_queues() or {}
    served = {queue["name"] for queues in replies.values() for queue in queues}
    if unserved := [queue for queue in QUEUES if queue not in served]:
        raise Failure(f"none answers for the queue {' or '.join(unserved)}")
    return ", ".join(sorted(replies))


def _scheduler() -> str:
    last = JobRun.objects.filter(name="sweep").values_list("started_at", flat=True).first()
    allowed = timedelta(seconds=max(60, MISSED_TICKS * settings.CELERY_BEAT_SCHEDULE["tick"]["schedule"]))
    if last is None:
        raise Failure("the sweep has never run")
    found = f"the sweep last began at {timezone.localtime(last):%Y-%m-%d %H:%M:%S}"
    if timezone.now() - last > allowed:
        raise Failure(found)
    return found


def _storage() -> str:
    content = uuid.uuid4().hex
    name = default_storage.save(f"doctor-{content}", ContentFile(content.encode()))
    try:
        with default_storage.open(name) as file:
            if file.read() != content.encode():
                raise Failure("a file came back changed")
    finally:
        default_storage.delete(name)
    return "a file was written, read and deleted"


_START = "Start `yakkan serve`"
CHECKS = (
    Check("fonts", _fonts, "Run: apt-get install fonts-morisawa-bizud-gothic fonts-noto-cjk"),
    Check("Pango", _pango, "Run: apt-get install libpango-1.0-0 libpangoft2-1.0-0"),
    Check("HarfBuzz", _subsetting, "Run: apt-get install libharfbuzz-subset0", needs=("Pango",)),
    Check("database", _database, f"{_START}, or check DATABASE_URL and its server."),
    Check("migrations", _migrations, "Run: yakkan migrate", needs=("database",)),
    Check("tariffs", _tariffs, "Its page, under Tariffs, shows why and what to do.", needs=("migrations",)),
    Check("key", _key, "Every machine needs the same key.", needs=("migrations",)),
    Check("broker", _broker, f"{_START}, or check REDIS_URL and its server."),
    Check("limits", _limits, "Check the options in REDIS_URL.", needs=("broker",)),
    Check("workers", _workers, f"{_START}, or the services worker and pdf-worker.", needs=("broker",)),
    Check(
        "scheduler",
        _scheduler,
        f"{_START}, or the services scheduler and worker, and allow a minute.",
        needs=("migrations",),
    ),
    Check("storage", _storage, "Check the free space and this user's rights where the documents are kept."),
    Check("mail", _mail, "Check EMAIL_URL, YAKKAN_MAIL_FROM and the mail server."),
)


def examine() -> Iterator[tuple[State, str, str]]:
    """Each check's state, name and finding."""
    working: set[str] = set()
    for check in CHECKS:
        if unmet := [name for name in check.needs if name not in working]:
            yield "skipped", check.name, f"See the line for {unmet[0]} first."
            continue
        try:
            found = check.look()
        except Exception as error:
            cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
            yield "warning" if isinstance(error, Drawback) else "FAULT", check.name, f"{cause}. {check.remedy}"
        else:
            working.add(check.name)
            yield "ok", check.name, found
