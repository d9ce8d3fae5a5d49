"""Translation catalogs: one for each app, compiled without the gettext programs."""

import os
import tempfile
from pathlib import Path

from config.environment import ASSETS_DIR

LOCALE_DIR = ASSETS_DIR / "locale"


def sources(locale_dir: Path = LOCALE_DIR) -> list[Path]:
    return sorted(locale_dir.glob("*/*/LC_MESSAGES/django.po"))


def compile_catalog(source: Path, target: Path) -> None:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with source.open("rb") as text:
        catalog = read_po(text, abort_invalid=True)
    # Processes start together, and none may read half a file.
    with tempfile.NamedTemporaryFile(dir=target.parent, suffix=".mo", delete=False) as draft:
        write_mo(draft, catalog)
    os.chmod(draft.name, 0o644)
    os.replace(draft.name, target)


def locale_paths(locale_dir: Path = LOCALE_DIR) -> list[Path]:
    """Django's LOCALE_PATHS. A wheel carries compiled catalogs only; a checkout's are compiled here when stale."""
    for source in sources(locale_dir):
        target = source.with_suffix(".mo")
        if not target.exists() or target.stat().st_mtime_ns <= source.stat().st_mtime_ns:
            compile_catalog(source, target)
    return sorted({compiled.parents[2] for compiled in locale_dir.glob("*/*/LC_MESSAGES/django.mo")})
